"""Seconds for `thermobench runs` to list 1,000 runs.

python -m benchmarks.speed.runs [RUN]

Each is a hard link to RUN, by default a simulated night of 40 points, so the files are cached.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bench

RUNS = 1000
COMMAND = Path(sys.executable).with_name("thermobench")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        top, first = Path(scratch, "runs"), Path(scratch, "first")
        if sys.argv[1:]:
            shutil.copytree(sys.argv[1], first)
        else:
            bench.run("tem-fast", sim=True, out=first)
        for number in range(RUNS):
            shutil.copytree(first, top / f"run-{number}", copy_function=os.link)
        print(f"each results.json has {(first / 'results.json').stat().st_size / 1e3:.0f} kB")
        for _ in range(3):
            started, before = time.perf_counter(), os.times()
            listed = subprocess.run([COMMAND, "runs", top], check=True, capture_output=True).stdout
            seconds, cpu = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
            assert listed.count(" ± ".encode()) == RUNS + 1
            print(f"{RUNS} runs in {seconds:.2f} s, with {cpu:.2f} s of CPU")


if __name__ == "__main__":
    main()
