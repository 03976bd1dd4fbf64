"""`tem-fast` on benches built as laboratories build them, far beyond our advice.

    python -m benchmarks.coverage.module_benches [BENCHES [FIRST_SEED]]

Each night has six points, and is analysed twice: with `tem.build` stated, and without it.
"""

import json
import re
import sys
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bench.config.bench_file import BenchFile, parse_bench
from bench.config.bundled import bundled_document
from bench.files.document import parse_document
from bench.lab.assembly import Lab, Twins
from bench.methods.contract import Evidence
from bench.methods.tem.method import Tem
from bench.results.analysis import join_truth
from bench.running.rehearsal import rehearse
from bench.running.verification import Trial, summarise
from benchmarks.module_truth import grid
from drivers.clock import VirtualClock
from metrology.basis import say_what_was_assumed
from metrology.tem.build import Build
from sim.world import World

RECIPE = grid("tem-fast", "283 K, 323 K", "10 K, 25 K, 45 K")
_TRIALS = 4000
_HUM = 2e-3  # V; each bench has from none to twice as much


def drawn_build(draw: np.random.Generator) -> tuple[dict, str]:
    """The facts as a user would write them, and the thermocouples' type."""
    atmosphere = draw.choice(["air", "nitrogen", "argon", "vacuum"], p=[0.75, 0.1, 0.05, 0.1])
    letter = draw.choice(["J", "K", "T"], p=[0.45, 0.4, 0.15])
    # A dry thermocouple in vacuum, or a dry one of copper, would read the air more than its plate.
    dry = draw.random() < 0.35 and atmosphere != "vacuum" and letter != "T"
    overhang = draw.choice([0, 1, 2, 5], p=[0.5, 0.15, 0.15, 0.2])
    build = {
        "module": {
            "width": "30 mm",
            "height": f"{draw.uniform(3.2, 4.8):.1f} mm",
            "ceramic_thickness": f"{draw.uniform(0.55, 0.95):.1f} mm",
        },
        "leads": {
            "length": f"{np.exp(draw.uniform(np.log(2), np.log(40))):.0f} cm",
            "gauge": f"AWG {draw.choice([18, 20, 22, 24, 26])}",
        },
        "thermocouples": {
            "gauge": f"AWG {draw.choice([24, 26, 28, 30, 36], p=[0.3, 0.1, 0.1, 0.35, 0.15])}",
            "depth": f"{draw.integers(7, 16)} mm",
            "greased": not dry,
        },
        "wrap": f"{draw.choice([0, 3, 6, 10, 25], p=[0.3, 0.1, 0.2, 0.25, 0.15])} mm",
        "overhang": f"{overhang} mm",
        "atmosphere": str(atmosphere),
    }
    if overhang == 5 and draw.random() < 0.6:
        material = str(draw.choice(["nylon", "stainless"]))
        build["screws"] = {"count": 4, "diameter": "3 mm", "material": material}
    return build, str(letter)


@lru_cache(maxsize=1)
def laboratory(seed: int) -> BenchFile:
    world = World(VirtualClock(), seed)
    draw = world.errors("laboratory")
    build, letter = drawn_build(draw)
    text = bundled_document("benches", "tem").text.replace("type: J", f"type: {letter}")
    text = re.sub(r"(?m)^  build:\n(    .*\n)+", f"  build: {json.dumps(build)}\n", text)
    bench = parse_bench(parse_document(text, "bench.yaml"))
    plant = bench.plants["tem"]
    effects = plant.effects.model_copy(update={"hum": _HUM})
    plant = Tem().draw_device(plant.model_copy(update={"effects": effects}), world)
    # In most real modules α rises with temperature, and in the bundled one it falls.
    module = plant.module.model_copy(update={"seebeck_change": draw.uniform(-0.0015, 0.002)})
    return replace(bench, plants={"tem": plant.model_copy(update={"module": module})})


def measure(seed: int):
    """The records and the truths of a night, and why it failed, if it did."""
    ending, store = rehearse(Lab(RECIPE, laboratory(seed), Twins(seed)))
    with store:
        return store.records(), store.truths(), "" if ending.status == "complete" else ending.reason


def analyse(seed: int, night, stated: bool) -> tuple[Trial, bool]:
    """Also says whether the user was told to state the build."""
    records, truths, failure = night
    if failure:
        return Trial(seed, [], failure), False
    method, wiring = Tem(), laboratory(seed).wiring("tem")
    if not stated:
        wiring = wiring.model_copy(update={"build": Build()})
    results = method.analyse(Evidence(records, RECIPE.recipe, wiring, _TRIALS))
    results.heed(method.flags)
    say_what_was_assumed(results, method.outputs, method.sources, [wiring, RECIPE.recipe])
    join_truth(method, results, truths)
    trial = Trial(
        seed,
        [item for point in results.points for item in point.quantities.items()],
        failure=" ".join(results.warnings) if results.incomplete else "",
        doubts=tuple(tuple(results.doubts(point)) for point in results.points),
    )
    return trial, any("Defaults" in line and "build." in line for line in results.warnings)


def report(label: str, analysed: list[tuple[Trial, bool]]) -> None:
    found = summarise(trial for trial, _ in analysed)
    print(
        f"{label}: {found['benches']} benches, {sum(told for _, told in analysed)} told to state "
        f"their build; {found['flagged_points']} of {found['points']} points flagged "
        f"{found['flags']}; failures {dict(Counter(each['cause'] for each in found['failures']))}"
    )
    for name, each in found["quantities"].items():
        print(
            f"  {name:22} coverage {each['coverage']:6.1%}, error/u: mean {each['z_mean']:+.2f}, "
            f"rms {each['z_rms']:.2f}; median u {each['relative_u']:.3%}"
        )


if __name__ == "__main__":
    benches = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    with_facts, without = [], []
    for seed in range(first, first + benches):
        night = measure(seed)
        with_facts.append(analyse(seed, night, stated=True))
        without.append(analyse(seed, night, stated=False))
    report("With the facts", with_facts)
    report("With nothing stated", without)
