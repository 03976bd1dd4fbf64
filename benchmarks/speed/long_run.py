"""Memory over 72 simulated hours of the module method, and the cost of a look at the live run.

Fails if memory grows by more than 2 MB from hour 12, when caches are full, to hour 72; or by as
much, or by a thread or a file, from the 100th to the 500th of a row of runs, each stopped at once.
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import psutil

from bench.lab.assembly import prepare_lab
from bench.running.measuring import Observer, start
from bench.safety.threads import every
from bench.store.reader import StoreReader

HOURS = 72
EVERY = 12  # hours between two looks at the memory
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


class Stopper(Observer):
    @contextmanager
    def watching(self, session, store, folder):
        session.controls.stop = "the benchmark"
        yield


def many_runs_grow():
    process, held = psutil.Process(), {}
    for number in range(1, 501):
        with tempfile.TemporaryDirectory() as scratch:
            start(prepare_lab("tem-quick", None, sim=True), Path(scratch), Stopper())
        if number in (100, 500):
            time.sleep(1.0)  # for the last run's threads to end
            files = process.num_handles() if psutil.WINDOWS else process.num_fds()
            held[number] = process.memory_info().rss, process.num_threads(), files
    memory, threads, files = (after - before for before, after in zip(*held.values(), strict=True))
    print(
        f"growth from run 100 to run 500: {memory / 1e6:.1f} MB, {threads} threads, {files} files"
    )
    return memory > FLAT or threads > 0 or files > 0


def one_run_grows():
    with tempfile.TemporaryDirectory() as scratch, get_context("spawn").Pool(1) as reader:
        gauge = Gauge(reader)
        recipe = Path(scratch, "long.yaml")
        recipe.write_text(RECIPE, encoding="utf-8")
        ending = start(prepare_lab(recipe, None, sim=True), Path(scratch, "run"), gauge)
    if len(gauge.memory) < HOURS // EVERY:
        sys.exit(f"the run ended early: {ending.status} {ending.reason}")
    growth = gauge.memory[-1] - gauge.memory[0]
    print(f"growth from hour {EVERY} to hour {HOURS}: {growth / 1e6:.1f} MB")
    return growth > FLAT


if __name__ == "__main__":
    sys.exit(int(one_run_grows() | many_runs_grow()))
