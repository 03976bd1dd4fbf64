"""The page of `run --monitor`: prints its link, and serves until its input closes."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Thread

from bench.monitor.server import PageServer, give_way

_SLOWEST_VISITOR = 70.0  # seconds; a browser wakes a hidden tab once a minute
_LAST_REQUESTS = 3.0


def main(folder: Path, recipes: Path | None = None) -> None:
    server = PageServer()
    print(server.links()[0], flush=True)
    give_way()
    from bench.config.plugins import unpack
    from bench.monitor.answers import Answers

    with suppress(Exception):  # the page shows any run without them
        unpack(sys.stdin.readline().strip())
    answers = Answers(folder, recipes)
    Thread(target=server.serve, args=(answers,), daemon=True).start()
    os.read(sys.stdin.fileno(), 1)  # returns when the run ends, however it ends
    answers.closing = True
    watched = time.monotonic() - answers.last_visit < _SLOWEST_VISITOR
    if watched and answers.told_the_end.wait(_SLOWEST_VISITOR):
        time.sleep(_LAST_REQUESTS)
    while answers.may_be_on and time.monotonic() - answers.last_visit < _SLOWEST_VISITOR:
        if answers.told_the_end.wait(1.0):  # until then, whoever looks can make the bench safe
            time.sleep(_LAST_REQUESTS)
    os._exit(0)  # an analysis may still be at work, and nothing here needs saving


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
