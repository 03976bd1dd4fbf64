"""Each effect of the module's twin at three times its size, with the others drawn as in `verify`.

    python -m benchmarks.coverage.module_effects [BENCHES]

Every effect meets the same benches, so a row differs from the first by that effect alone.
"""

import sys
from dataclasses import replace

from bench.lab.assembly import Lab, Twins
from bench.running.verification import Trial, try_lab
from benchmarks.module_truth import NINE_POINTS, drawn_bench, grid
from sim.tem.effects import SIZES, Effects


def trial(effect: str | None, seed: int) -> Trial:
    recipe, bench = grid("tem-fast", *NINE_POINTS), drawn_bench(seed)
    plant = bench.plants["tem"]
    if effect:
        effects = plant.effects.model_copy(update={effect: 3 * getattr(Effects(), effect)})
        plant = plant.model_copy(update={"effects": effects})
    return try_lab(Lab(recipe, replace(bench, plants={"tem": plant}), Twins(seed)), seed)


def row(effect: str | None, benches: int) -> str:
    held: dict[str, list[bool]] = {}
    trials, worst = [trial(effect, seed) for seed in range(benches)], 0.0
    for each in trials:
        per_point = len(each.quantities) // max(len(each.doubts), 1)
        for n, (name, q) in enumerate(each.quantities):
            assert q.truth is not None
            flagged = bool(each.doubts[n // per_point])
            held.setdefault(name, []).append(flagged or q.low <= q.truth <= q.high)
            worst = max(worst, abs(q.value - q.truth) / q.u) if not flagged else worst
    shares = {name: sum(found) / len(found) for name, found in held.items()}
    least = min(shares, key=lambda name: shares[name])
    flagged_points = sum(bool(flags) for each in trials for flags in each.doubts)
    return (
        f"{effect or 'none':18} covered or flagged: {shares[least]:4.0%} at least ({least}); worst "
        f"unflagged {worst:.1f} u; {flagged_points} points flagged; "
        f"{sum(bool(each.failure) for each in trials)} runs failed"
    )


if __name__ == "__main__":
    for name in (None, *SIZES):
        print(row(name, int(sys.argv[1]) if sys.argv[1:] else 8), flush=True)
