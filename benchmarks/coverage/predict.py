"""How often `predict` holds what the twin's module does, between the measured points.

python -m benchmarks.coverage.predict [BENCHES [FIRST_SEED]]
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bench.config.recipe_file import RecipeFile
from bench.lab.assembly import Lab, Twins
from bench.methods.contract import Evidence
from bench.running.rehearsal import rehearse
from benchmarks.module_truth import NINE_POINTS, BareModule, drawn_bench, grid
from metrology.module_model.model import ModuleModel
from metrology.module_model.of_run import MISSES, model_of
from metrology.records import Record
from metrology.results import Quantity

NINE = grid("tem", *NINE_POINTS)
_CONDITIONS = 5  # on each bench
_GRIDS = ("nine", ""), ("two", "303/10 303/45"), ("one", "303/25")
"""The points that are used. Every fourth bench is also analysed with the smaller grids."""
Cases = Iterator[tuple[str, Quantity, float]]


def measure(seed: int) -> list[Record]:
    with rehearse(Lab(NINE, drawn_bench(seed), Twins(seed)))[1] as store:
        return store.records()


def predictions(model: ModuleModel, twin: BareModule, ranges: ModuleModel, seed: int) -> Cases:
    """At T_c, ΔT and I drawn independently from those that `ranges` has measured."""
    draw = np.random.default_rng(seed)
    for _ in range(_CONDITIONS):
        cold, delta, current = (
            draw.uniform(*ranges.measured[name]) for name in ("t_cold", "delta_t", "current")
        )
        found = model.predict(t_hot=cold + delta, t_cold=cold, current=current)
        for name, truth in twin.steady(cold + delta, cold, current).items():
            yield name, found.quantities[name], truth


def limits(model: ModuleModel, twin: BareModule) -> Cases:
    """What the twin does at the stated ΔT_max and I_max, far outside the measured range."""
    sheet = model.data_sheet(300.0).quantities
    at = {"t_hot": 300.0, "t_cold": 300 - sheet["delta_t_max"].value}
    found = model.predict(**at, current=sheet["i_max"].value).quantities
    for name, truth in twin.steady(**at, current=sheet["i_max"].value).items():
        yield name, found[name], truth


def study(
    seeds: range, records_of: Callable[[int], Sequence[Record]] = measure, recipe: RecipeFile = NINE
) -> None:
    cases, alarms = defaultdict(list), Counter[str]()
    for seed in seeds:
        bench, records = drawn_bench(seed), records_of(seed)
        twin, models = BareModule(bench, seed), {}
        for label, kept in _GRIDS if seed % 4 == 0 else _GRIDS[:1]:
            steps = tuple(f"point/{each}" for each in kept.split()) or "point/"
            used = [r for r in records if r.step.startswith(steps) or "point/" not in r.step]
            results = recipe.method.analyse(Evidence(used, recipe.recipe, bench.wiring("tem"), 100))
            if "model" not in results.details:
                alarms[f"{label}: no model"] += 1
                continue
            model = models[label] = model_of(results)
            alarms[f"{label}: flagged"] += any(MISSES in point.flags for point in results.points)
            alarms[f"{label}: in doubt"] += bool(model.doubts)
            for place, found in (
                (
                    "over the nine's range",
                    predictions(model, twin, models.get("nine", model), seed),
                ),
                ("at ΔT_max", limits(model, twin)),
            ):
                for name, q, truth in found:
                    held, z = q.low <= truth <= q.high, (q.value - truth) / q.u
                    cases[label, place, name].append((held, z, q.u))
    for key, rows in cases.items():
        held, z, u = np.array(rows).T
        print(
            f"{', '.join(key):40} coverage {100 * held.mean():.1f} %, "
            f"rms of error/u {np.sqrt(np.mean(z**2)):.2f}, median u {np.median(u):.2g}"
        )
    print(f"Of {len(seeds)} sound benches:", dict(alarms))


if __name__ == "__main__":
    given = [int(each) for each in sys.argv[1:]]
    benches, first = (*given, *(200, 0)[len(given) :])
    study(range(first, first + benches))
