"""Seeded nights of every method, each with a fault in a sensor or an actuator, and in links.

Of ten nights, nine run on in-process twins with the bundled bench, two of them without any fault,
and one on served twins with real kills.

lost:   a record that the store acknowledged is missing or altered, or the store is damaged
wrong:  a result without a flag lies over 4 u from the truth, or a complete run lacks a point
unsafe: an output is on 15 s after a blow, or any source once the run and its guardian are gone
hangs:  a start does not end within 5 minutes, or the night is not done after six starts

A seed fixes the bench, the faults and the blows; exactly where a blow lands is up to the PC.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.soak.faults import describe
from benchmarks.soak.night import spend_night
from benchmarks.soak.plans import LONG_PLANS

VERDICTS = {
    "lost": "nights with records lost",
    "wrong": "nights with a wrong result and no flag",
    "unsafe": "nights with an unsafe ending",
    "hangs": "nights that hang",
}
MOST_FALSE_FLAGS = 0.02


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nights", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first night's seed")
    parser.add_argument("--every", type=int, default=1, help="the step between seeds")
    parser.add_argument("--jobs", type=int, default=1, help="nights at a time")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.nights * options.every, options.every)
    nights = []
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for night in pool.map(spend_night, seeds):
            print(told(night), flush=True)
            nights.append(night)
    return summarise(nights)


def told(night):
    keys = (*VERDICTS, "false_flags")
    findings = [f"{key}: {text}" for key in keys for text in getattr(night, key)]
    kind = "served " * night.counts["served nights"]
    fault = describe(night.faults[0]) if night.faults else "no fault"
    heading = f"night {night.seed}, {kind}{night.method}, {fault}: {night.ending}"
    return "\n    ".join([heading, *findings])


def summarise(nights):
    """Prints the totals, and returns the exit status."""
    counts = sum((n.counts + Counter([f"{n.method} nights"]) for n in nights), Counter())
    print(", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
    struck = {(n.method, f.instrument, f.kind, f.channel) for n in nights for f in n.struck}
    every = [(method, *fault) for method, plan in LONG_PLANS.items() for fault in plan.offered[0]]
    missed = [" ".join(fault).strip() for fault in every if fault not in struck]
    print(f"{sum(len(night.struck) for night in nights)} faults struck")
    print(
        f"of {len(every)} in sensors and actuators, these never did: {', '.join(missed) or 'none'}"
    )
    totals = {key: sum(bool(getattr(night, key)) for night in nights) for key in VERDICTS}
    print(", ".join(f"{VERDICTS[key]}: {total}" for key, total in totals.items()))
    flags, points = sum(len(night.false_flags) for night in nights), counts["fault-free points"]
    worst = max((night.worst_z for night in nights if not night.faults), default=0.0)
    print(f"fault-free nights: {flags} of {points} points flagged; the worst is {worst:.1f} u off")
    return int(any(totals.values()) or flags > MOST_FALSE_FLAGS * points)


if __name__ == "__main__":
    sys.exit(main())
