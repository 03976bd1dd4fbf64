"""`thermobench consensus` with its report, start-up included: 114 and 1140 data sets."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.metrology.consensus.synthetic import round_robin, write_table
from tests.support import ROOT

COMMAND = [sys.executable, "-c", "import sys, bench.cli; sys.exit(bench.cli.main())", "consensus"]


def seconds(files, out):
    """The best wall time of three, and the CPU time of that run where the system reports it."""
    runs = []
    for _ in range(3):
        before, start = psutil.Process().cpu_times(), time.perf_counter()
        subprocess.run([*COMMAND, files, "--out", out], cwd=ROOT, check=True, capture_output=True)
        wall, after = time.perf_counter() - start, psutil.Process().cpu_times()
        runs.append((wall, sum(after[2:4]) - sum(before[2:4])))
    return min(runs)


def one_table(folder, curves):
    return write_table(folder / "all.csv", curves)


def a_file_each(folder, curves):
    for curve in curves:
        write_table(folder / f"{curve.dataset}.csv", [curve])
    return folder / "*.csv"


if __name__ == "__main__":
    for write in (one_table, a_file_each):
        walls = []
        for sets in (114, 1140):
            with tempfile.TemporaryDirectory() as name:
                files = write(Path(name), round_robin(sets, labs=sets // 11))
                wall, cpu = seconds(files, Path(name, "out"))
            walls.append(wall)
            print(f"{write.__name__:12}{sets:5} sets of 40 points: {wall:.2f} s ({cpu:.2f} s CPU)")
        print(f"{write.__name__:12} ratio {walls[1] / walls[0]:.1f}")
