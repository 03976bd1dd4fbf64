"""Starts the page beside a run. Its link, token and all, travels only through a pipe."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread, Timer

from bench.config.plugins import packed
from metrology.errors import ThermobenchError

_PATIENCE = 30.0  # seconds
# Apart from the console, so that it lives to show what Ctrl-C did to the run.
_NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@contextmanager
def page_beside(folder: Path, recipes: Path | None = None) -> Iterator[str]:
    """Yields the link. Afterwards the page shows the ending to whoever is watching, and closes."""
    folders = [str(each.resolve()) for each in (folder, recipes) if each]
    plugins = packed() if recipes else ""  # a recipe that is added may need a laboratory's method
    page = subprocess.Popen(
        [sys.executable, "-P", "-m", "bench.monitor", *folders],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=_NO_CONSOLE,
    )
    assert page.stdin and page.stdout
    Thread(target=page.wait, daemon=True).start()  # collects it whenever it ends
    give_up = Timer(_PATIENCE, page.kill)
    give_up.daemon = True
    give_up.start()
    with page.stdin, page.stdout:
        link = page.stdout.readline().decode("ascii", errors="replace").strip()
        give_up.cancel()
        if not link.startswith("http://"):
            raise ThermobenchError(
                "the live page did not start, so nothing was measured; leave out --monitor, "
                "and 'thermobench monitor DIR' will say why"
            )
        with suppress(OSError):  # a page that has died does not keep the run from starting
            page.stdin.write(f"{plugins}\n".encode("ascii"))
            page.stdin.flush()
        yield link
