"""The live page's refresh after 1 h and after 72 h, and memory over a long queue.

python -m benchmarks.speed.monitor [--runs N]
"""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path

import psutil

from bench.lab.assembly import prepare_lab
from bench.monitor import answers
from bench.monitor.answers import Answers
from bench.queueing.ordering import Queue, opened_ledger, read_order
from bench.queueing.runner import QueueObserver, Runner
from bench.running.measuring import Observer, start
from bench.store.reader import StoreReader

RECIPE = """\
method: tem
t_cold: [300 K]
delta_t: [12 K]
matching: {enabled: false}
self_calibrate: false
sweep: {repeats: 1, identify_response: false}
analysis: {trials: 2000}
"""
REFRESHES = 200


def night(folder: Path, hours: int) -> Answers:
    """One point that is held for so long, with the telemetry of every control period."""
    recipe = folder / f"{hours}-hours.yaml"
    recipe.write_text(f"{RECIPE}steady: {{hold: {hours * 60 - 16} min}}\n", encoding="utf-8")
    run = folder / recipe.stem
    ending = start(prepare_lab(recipe, None, sim=True), run, Observer())
    assert ending.status == "complete", ending
    with StoreReader.open(run) as store:
        size = (run / "run.sqlite").stat().st_size / 1e6
        print(f"{store.last_time() / 3600:5.1f} h of bench time: a store of {size:.1f} MB")
    page = Answers(run)
    while (state := json.loads(page.state()))["steps_analysed"] != state["steps_done"]:
        time.sleep(0.1)
    return page


def refresh(folder: Path) -> None:
    answers.FRESH_FOR = -1.0  # every refresh reads the store
    pages = [night(folder, hours) for hours in (1, 72)]
    for span, recent in (("recent", True), ("whole run", False)):
        seconds: list[list[float]] = [[], []]
        sizes = [0, 0]
        for _ in range(REFRESHES):
            for number, page in enumerate(pages):
                began = time.perf_counter()
                sizes[number] = len(page.state()) + len(page.levels(recent))
                seconds[number].append(time.perf_counter() - began)
        short, long = map(statistics.median, seconds)
        print(
            f"refresh, {span}: {short * 1e3:.1f} ms and {sizes[0] / 1e3:.0f} kB after 1 h, "
            f"{long * 1e3:.1f} ms and {sizes[1] / 1e3:.0f} kB after 72 h: ratio {long / short:.2f}"
        )


class Weigher(QueueObserver):
    def __init__(self) -> None:
        self.megabytes: list[float] = []

    def analysed(self, analysis: object, folder: Path) -> None:
        self.megabytes.append(psutil.Process().memory_info().rss / 1e6)
        (folder / "report.html").unlink()  # 5 MB each


def long_queue(folder: Path, runs: int) -> None:
    recipe = folder / "short.yaml"
    recipe.write_text(RECIPE, encoding="utf-8")
    order, weigher = read_order([str(recipe)] * runs, None, sim=True), Weigher()
    with opened_ledger(order, folder / "queue") as ledger:
        Runner(Queue(ledger, None), weigher).run()
    assert set(ledger.outcomes) == {"complete"}
    for number in sorted({1, *(max(1, runs * tenths // 10) for tenths in (1, 5, 10))}):
        print(f"memory after run {number} of the queue: {weigher.megabytes[number - 1]:.1f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="length of the queue; 0 for none")
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as scratch:
        if runs:
            long_queue(Path(scratch), runs)
        refresh(Path(scratch))
