"""Memory over 72 simulated hours of the module method, and the cost of a look at the live run.

Fails if memory grows by more than 2 MB from hour 12, when caches are full, to hour 72.
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import psutil

from bench.operations import prepare_lab
from bench.running.measuring import Observer, start
from bench.running.threads import every
from bench.store.reader import StoreReader

HOURS, EVERY = 72, 12
FLAT = 2e6
RECIPE = f"""
method: tem
t_cold: [{", ".join(f"{kelvin} K" for kelvin in range(283, 324))}]
delta_t: [{", ".join(f"{kelvin} K" for kelvin in range(8, 46, 2))}]
"""


def seconds_to_read(folder):
    began = time.process_time()
    with StoreReader.open(folder) as reader:
        reader.read_telemetry()
    return time.process_time() - began


class Gauge(Observer):
    def __init__(self, reader):
        self.reader = reader  # another process, as a monitor is
        self.memory = []

    @contextmanager
    def watching(self, session, store, folder):
        def look():
            hour = EVERY * (len(self.memory) + 1)
            if session.progress.time < hour * 3600 or hour > HOURS:
                return
            self.memory.append(psutil.Process().memory_info().rss)
            reading = self.reader.apply(seconds_to_read, [folder])
            size = sum(path.stat().st_size for path in folder.glob("run.sqlite*"))
            print(
                f"hour {hour}: {session.progress.steps_done} steps, "
                f"{self.memory[-1] / 1e6:.1f} MB of memory, {size / 1e6:.0f} MB on disk, "
                f"{reading * 1e3:.0f} ms to read the telemetry for a plot"
            )
            if hour == HOURS:
                session.controls.stop = "the benchmark"

        with every(0.05, look):
            yield


def main():
    with tempfile.TemporaryDirectory() as scratch, get_context("spawn").Pool(1) as reader:
        gauge = Gauge(reader)
        recipe = Path(scratch, "long.yaml")
        recipe.write_text(RECIPE, encoding="utf-8")
        ending = start(prepare_lab(recipe, None, sim=True), Path(scratch, "run"), gauge)
    if len(gauge.memory) < HOURS // EVERY:
        sys.exit(f"the run ended early: {ending.status} {ending.reason}")
    growth = gauge.memory[-1] - gauge.memory[0]
    print(f"growth from hour {EVERY} to hour {HOURS}: {growth / 1e6:.1f} MB")
    return int(growth > FLAT)


if __name__ == "__main__":
    sys.exit(main())
