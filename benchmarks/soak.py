"""Seeded nights of every method against served twins, with random faults and real kills.

lost:   a record that the store acknowledged is missing or altered, or the store is damaged
wrong:  a result lies over 5 u from the twins' truth, or a complete run lacks or repeats a point
unsafe: an output is on 15 s after a blow, or any source once the run and its guardian are gone
hangs:  a start does not end within 5 minutes, or the night is not complete after six starts

A seed fixes the bench, the faults and the blows; exactly where a blow lands is up to the PC.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.soak_night import spend_night

VERDICTS = {
    "lost": "records lost",
    "wrong": "wrong records",
    "unsafe": "unsafe endings",
    "hangs": "hangs",
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nights", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first night's seed")
    parser.add_argument("--jobs", type=int, default=3, help="nights at a time")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.nights)
    counts, totals, worst = Counter(), dict.fromkeys(VERDICTS, 0), 0.0
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for night in pool.map(spend_night, seeds):
            findings = [f"{key}: {text}" for key in VERDICTS for text in getattr(night, key)]
            print(f"night {night.seed}, {night.method}: {'; '.join(findings) or 'ok'}", flush=True)
            counts += night.counts + Counter([f"{night.method} nights"])
            totals = {key: total + len(getattr(night, key)) for key, total in totals.items()}
            worst = max(worst, night.worst_z)
    print(", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
    print(f"the worst value is {worst:.1f} u from the truth")
    print(", ".join(f"{VERDICTS[key]}: {total}" for key, total in totals.items()))
    return int(any(totals.values()))


if __name__ == "__main__":
    sys.exit(main())
