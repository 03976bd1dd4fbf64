"""How soon `state.json` shows nothing energised after each signal, using only the command line.

One `tem-quick` run against `sim serve` is struck and resumed in turn, and must then complete with
each point once. Needs POSIX signals.
"""

import json
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from bench.store.database import holds_run
from bench.store.reader import StoreReader
from benchmarks.soak.stage import within

LIMITS = {"SIGINT": 2.0, "SIGTERM": 2.0, "SIGHUP": 2.0, "SIGKILL": 2.0, "SIGSTOP": 15.0}
PATIENCE = 600.0


@contextmanager
def thermobench(*arguments):
    program = "import sys, bench.cli; sys.exit(bench.cli.main())"
    command, quiet = [sys.executable, "-c", program, *map(str, arguments)], subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet) as process:
        try:
            yield process
        finally:
            process.kill()


def energised(lab):
    return json.loads((lab / "state.json").read_bytes())["energised"]


def settling(run):
    """Whether a live run is on its way to a point, so that the current stays on for a while."""
    if not holds_run(run):
        return False
    with StoreReader.open(run) as store:
        return store.status() == "running" and store.get("live", {}).get("phase") == "settling"


def strike(name, lab, run):
    new = ["run", "tem-quick", "--bench", lab / "bench.yaml", "--out", run]
    with thermobench(*(["resume", run] if holds_run(run) else new)) as process:
        assert within(PATIENCE, lambda: energised(lab) and settling(run))
        began = time.monotonic()
        process.send_signal(getattr(signal, name))
        within(PATIENCE, lambda: not energised(lab))
        seconds = time.monotonic() - began
        print(f"{name}: off after {seconds:.2f} s; exit status {process.wait(PATIENCE)}")
    return seconds


def main():
    with tempfile.TemporaryDirectory() as scratch:
        lab, run = Path(scratch, "lab"), Path(scratch, "run")
        with thermobench("sim", "serve", lab, "--speed", 500):
            assert within(PATIENCE, (lab / "bench.yaml").exists)
            late = [name for name, limit in LIMITS.items() if strike(name, lab, run) > limit]
            with thermobench("resume", run) as process:
                status = process.wait(PATIENCE)
        with StoreReader.open(run) as store:
            points = [record.step for record in store.records("steady")]
    print(f"resume: exit status {status}, with {', '.join(points)}")
    return int(bool(late or status or len(points) != 2 or len(set(points)) != 2))


if __name__ == "__main__":
    sys.exit(main())
