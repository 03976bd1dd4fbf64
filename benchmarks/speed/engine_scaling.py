"""How the engine's time grows with trials and points, and its memory at a million trials."""

import threading
import time

import psutil

from metrology.tem.paper import evaluate_paper
from metrology.tem.readings import Constants
from tests.metrology.tem.module_point import example_point

POINT = example_point(1, noisy=True)


def run(points, trials):
    for seed in range(points):
        evaluate_paper(POINT, Constants(), trials, seed)


def peak_megabytes(trials):
    """Resident memory of the whole process, interpreter included."""
    worker, process, peak = threading.Thread(target=run, args=(1, trials)), psutil.Process(), 0
    worker.start()
    while worker.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.001)
    return peak / 1e6


def cpu_seconds(points, trials):
    start = time.process_time()
    run(points, trials)
    return time.process_time() - start


def main():
    print(f"1,000,000 trials: peak {peak_megabytes(1_000_000):.0f} MB")
    for title, small, large in (
        ("10,000 to 100,000 trials", (1, 10_000), (1, 100_000)),
        ("100,000 to 1,000,000 trials", (1, 100_000), (1, 1_000_000)),
        ("4 to 40 points of 20,000 trials", (4, 20_000), (40, 20_000)),
    ):
        rounds = [(cpu_seconds(*small), cpu_seconds(*large)) for _ in range(5)]
        before, after = (sorted(each)[2] for each in zip(*rounds, strict=True))
        print(f"{title}: {before:.3f} s to {after:.3f} s of CPU, {after / before:.1f} times")


if __name__ == "__main__":
    main()
