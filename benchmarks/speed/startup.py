"""Seconds until each `--help` has answered: the median of five."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from bench.cli import COMMANDS

COMMAND = Path(sys.executable).with_name("thermobench")


def seconds(*arguments: str | Path) -> float:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - started)
    return median(times)


def main() -> None:
    print(f"{seconds(sys.executable, '-c', 'pass'):.3f} s  Python alone")
    for words in ([], *([name] for name in COMMANDS), ["sim", "serve"]):
        print(f"{seconds(COMMAND, *words, '--help'):.3f} s  thermobench", *words, "--help")


if __name__ == "__main__":
    main()
