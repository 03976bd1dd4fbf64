"""A thermometer works loose on either bundled Seebeck rig: which wrong points stay unflagged?

python -m benchmarks.coverage.seebeck_loose [FIRST_SEED]
"""

import sys
from itertools import count, product

from bench.config.bench_file import parse_bench
from bench.config.bundled import bundled_document
from bench.config.recipe_file import parse_recipe
from bench.files.document import parse_document
from bench.lab.assembly import Lab, Twins
from bench.running.verification import try_lab

_METERS = {"seebeck": "scanner", "seebeck-cryostat": "cryostat"}
_SIZES = (0.033, 0.1, 0.15, 0.3)
_MINUTES = (0, 15, 22, 30, 40)  # before the first point, in a sweep, and between points


def main(first: int = 0) -> None:
    text = bundled_document("recipes", "seebeck").text.replace("200..380 K", "300..340 K")
    recipe, seeds = parse_recipe(parse_document(text, "recipe.yaml")), count(first)
    for (rig, meter), size in product(_METERS.items(), _SIZES):
        silent, flagged, failed = [], 0, 0
        for channel, minute in product(("hot", "cold"), _MINUTES):
            fault = f"kind: loose_sensor, channel: {channel}, at: {minute} min, size: {size}"
            schedule = f"simulation:\n  faults: [{{instrument: {meter}, {fault}}}]\n"
            text = bundled_document("benches", rig).text.replace("simulation:\n", schedule)
            bench, seed = parse_bench(parse_document(text, "bench.yaml")), next(seeds)
            trial = try_lab(Lab(recipe, bench, Twins(seed)), seed)
            found = [q for name, q in trial.quantities if name == "seebeck"]
            errors = [
                q.value / q.truth - 1
                for q, doubts in zip(found, trial.doubts, strict=True)
                if q.truth and not doubts and abs(q.value - q.truth) > 2.5 * q.u
            ]
            silent += [f"{channel} at {minute} min: {max(errors, key=abs):+.1%}"] if errors else []
            flagged += any(trial.doubts)
            failed += bool(trial.failure)
        print(f"{rig}, size {size}: of 10 nights {flagged} flagged and {failed} stopped")
        print(f"  over 2.5 u off with no flag: {'; '.join(silent) or 'none'}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
