"""Whether `compare` finds a 0.3 % change of R between two runs of one bench, and no other.

python -m benchmarks.coverage.compare [BENCHES]
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bench.lab.assembly import Lab, Twins
from bench.methods.contract import Evidence
from bench.report.about import About
from bench.results.comparison import compare_runs
from bench.results.opening import Opened
from bench.running.rehearsal import rehearse
from benchmarks.coverage.predict import NINE
from benchmarks.module_truth import drawn_bench, grid
from metrology.records import Record

TWO = grid("tem-fast", "303 K", "25 K, 45 K")
RUNS = (NINE, 1.0), (TWO, 1.0), (TWO, 1.003)
"""The first, an unchanged second, and one with more resistance."""
_DAYS_LATER = 283_000.0  # s; the room and the terminals have drifted on


def measure(seed: int, number: int) -> list[Record]:
    recipe, factor = RUNS[number]
    twins = Twins(seed, start=number, time=number * _DAYS_LATER)
    with rehearse(Lab(recipe, drawn_bench(seed, factor), twins))[1] as store:
        return store.records()


def study(benches: int, records_of: Callable[[int, int], Sequence[Record]] = measure) -> None:
    """Every second bench also has the changed run."""
    pairs = defaultdict(list)
    for seed in range(benches):
        runs = []
        for number, (recipe, _) in enumerate(RUNS[: 3 - seed % 2]):
            wiring = drawn_bench(seed).wiring("tem")
            evidence = Evidence(records_of(seed, number), recipe.recipe, wiring, 100)
            results = recipe.method.analyse(evidence)
            about = About("tem", "", outputs=recipe.method.outputs, sources=recipe.method.sources)
            runs.append(Opened(Path(str(number)), about, results, evidence))
        for shared in ("device", "mounting"):
            found = compare_runs(runs, shared).pairs
            for case, pair in zip(("unchanged", "R + 0.3 %"), found, strict=False):
                pairs[case, shared].append((pair.overall, pair.judged("changed")))
    for (case, shared), found in pairs.items():
        changed = sum(bool(names) for _, names in found)
        print(f"{case}, --shared {shared}: {changed} of {len(found)} pairs are said to differ")
        for name in found[0][0]:
            rows = [(o[name].value, o[name].u, name in names) for o, names in found if o]
            value, u, said = np.array(rows).T
            print(
                f"  {name:22} {said.sum():3.0f} changed; mean {100 * value.mean():+.3f} %, "
                f"scatter {100 * value.std():.3f} %, median u {100 * np.median(u):.3f} %"
            )


if __name__ == "__main__":
    study(int(sys.argv[1]) if sys.argv[1:] else 200)
