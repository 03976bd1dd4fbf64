"""thermobench in a process of its own, and waiting for what it does."""

import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

THERMOBENCH = [sys.executable, "-c", "import sys, bench.cli; sys.exit(bench.cli.main())"]
PATIENCE = 60.0

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@contextmanager
def thermobench(*words, **options):
    with subprocess.Popen(
        [*THERMOBENCH, *map(str, words)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def served(folder, *words):
    """`sim serve`, at full speed. Yields its bench file."""
    with thermobench("sim", "serve", folder, "--speed", 1e5, *words) as server:
        wait_until((folder / "bench.yaml").exists, process=server)
        yield folder / "bench.yaml"


def wait_until(condition, patience=PATIENCE, process=None):
    end = time.monotonic() + patience
    while not (found := condition()):
        assert not process or process.poll() is None, process.stdout.read()
        assert time.monotonic() < end, f"not within {patience:g} s"
        time.sleep(0.02)
    return found
