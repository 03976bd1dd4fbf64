"""Seeded nights of every method, and of a plug-in.

Of twenty nights, thirteen have a fault in a sensor or an actuator and some in links, on in-process
twins with the bundled bench, and two have none. The others get real signals: two runs on served
twins, two runs that are amended afterwards, and one commissioning.

lost:   a record that the store acknowledged is missing or altered, or the store is damaged
unsafe: a source goes on after a stop, an output is on 15 s after a blow, or any source once the
        run and its guardian are gone
stale:  a result file or the list of runs tells of a revision that is not the latest
hangs:  a start does not end within 5 minutes, or the night is not done after six starts
wrong:  a result without a flag lies over 4 u from the truth, or a complete run lacks a point

Wrong results are listed by the kind and size of the fault. With no fault, they fail the soak.
A seed fixes the bench, the faults and the blows; exactly where a blow lands is up to the PC.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.soak.faults import SIZES, describe
from benchmarks.soak.rota import ROTA, appointment, every_case, spend_night

VERDICTS = {
    "lost": "nights with something lost",
    "unsafe": "unsafe nights",
    "stale": "nights with something stale",
    "hangs": "nights that hang",
}
MOST_FALSE_FLAGS = 0.02


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--nights", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first night's seed")
    parser.add_argument("--every", type=int, default=1, help="the step between seeds")
    parser.add_argument("--jobs", type=int, default=1, help="nights at a time")
    parser.add_argument("--kind", choices=set(ROTA), help="only those nights that are of it")
    parser.add_argument("--method", help="only those nights that are of it")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.nights * options.every, options.every)
    seeds = [seed for seed in seeds if options.kind in (None, appointment(seed)[0])]
    seeds = [seed for seed in seeds if options.method in (None, appointment(seed)[1])]
    nights = []
    with (
        tempfile.TemporaryDirectory() as locks,
        ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool,
    ):
        os.environ["THERMOBENCH_LOCKS"] = locks
        for night in pool.map(spend_night, seeds):
            print(told(night), flush=True)
            nights.append(night)
    return summarise(nights)


def told(night):
    keys = (*VERDICTS, "wrong", "false_flags")
    findings = [f"{key}: {text}" for key in keys for text in getattr(night, key)]
    fault = describe(night.faults[0]) if night.faults else night.kind
    heading = f"night {night.seed}, {night.method}, {'served, ' if night.kind == 'served' else ''}"
    return "\n    ".join(
        [f"{heading}{fault}: {night.ending} ({night.processor_time:.1f} s)", *findings]
    )


def summarise(nights):
    """Prints the totals, and returns the exit status."""
    counts = Counter(f"{name} nights" for night in nights for name in (night.method, night.kind))
    counts = sum((night.counts for night in nights), counts)
    print(", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
    struck = [night for night in nights if night.faults and night.faults[0] in night.struck]
    tried = {(night.method, night.case) for night in struck} & set(every_case())
    print(f"{sum(len(night.struck) for night in nights)} faults struck")
    print(f"{len(tried)} of the {len(every_case())} cases in sensors and actuators struck")
    print_silently_wrong(struck)
    totals = {VERDICTS[key]: sum(bool(getattr(night, key)) for night in nights) for key in VERDICTS}
    totals["wrong with no such fault"] = sum(bool(n.wrong) for n in nights if n not in struck)
    print(", ".join(f"{name}: {total}" for name, total in totals.items()))
    flags, points = sum(len(night.false_flags) for night in nights), counts["fault-free points"]
    worst = max((night.worst_z for night in nights if not night.faults), default=0.0)
    print(f"fault-free nights: {flags} of {points} points flagged; the worst is {worst:.1f} u off")
    return int(any(totals.values()) or flags > MOST_FALSE_FLAGS * points)


def print_silently_wrong(struck):
    """A row for each kind of fault, and then one for each place where it ever went unseen."""
    rows = defaultdict(list)
    for night in struck:
        rows[night.case.kind].append(night)
    for night in struck:
        instrument, kind, channel, _ = night.case
        rows[f"- {night.method}: {kind} on {instrument} {channel}".strip()].append(night)
    print("\nWrong with no flag, of the nights on which the fault struck:\n")
    print(f"| Fault | {' | '.join(SIZES)} | has no size |\n{'|---' * (len(SIZES) + 2)}|")
    for name, nights in sorted(rows.items(), key=lambda row: (row[0][0] == "-", row[0])):
        if name[0] != "-" or any(night.wrong for night in nights):
            cells = [_cell([n for n in nights if n.case.size == size]) for size in (*SIZES, "")]
            print(f"| {name} | {' | '.join(cells)} |")
    print()


def _cell(nights):
    wrong = [night.worst_z for night in nights if night.wrong]
    worst = f", up to {max(wrong):.0f} u" if wrong else ""
    return f"{len(wrong)} of {len(nights)}{worst}" if nights else ""


if __name__ == "__main__":
    sys.exit(main())
