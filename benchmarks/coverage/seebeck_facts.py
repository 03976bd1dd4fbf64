"""Seebeck rigs as laboratories build them, analysed with their facts and with nothing stated.

python -m benchmarks.coverage.seebeck_facts [BENCHES [FIRST_SEED [CONTACT_FACTOR]]]

Contacts are drawn from forces, hardnesses and layers of grease, not from the analysis's figures.
CONTACT_FACTOR makes every one of them that much worse.
"""

import copy
import math
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
import yaml

from bench.config.bench_file import parse_bench
from bench.config.bundled import bundled_document
from bench.config.recipe_file import parse_recipe
from bench.files.document import Document, parse_document
from bench.lab.assembly import Lab, Twins
from bench.methods.contract import Evidence
from bench.results.analysis import join_truth
from bench.running.rehearsal import rehearse
from metrology.basis import say_what_was_assumed
from metrology.results import Results
from sim.seebeck.materials import MATERIALS

Data = dict[str, Any]
_NAMES = ("seebeck", "resistivity", "power_factor", "zt", "temperature")
_DENSITY = 7000.0  # kg/m³


class Draw:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng([seed, 600])

    def one_of(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def size(self, low: float, high: float) -> float:
        """Evenly in its logarithm."""
        return math.exp(self.between(math.log(low), math.log(high)))


@dataclass
class Night:
    bench: Data
    recipe: Data
    group: str


def bead_contact(draw: Draw, fixing: str, diameter: float) -> float:
    """In K/W. Heat crowds into the spot at which the bead is flattened or wetted."""
    radius, conductivity = diameter * draw.between(1.0, 1.5), draw.size(15, 40)
    force, hardness = draw.size(0.05, 2.0), draw.size(0.3e9, 3e9)
    dry = 4 * conductivity * min(math.sqrt(force / math.pi / hardness), radius)
    wetted = 4 * conductivity * radius * draw.between(0.5, 1.0)
    grease = 2 * math.pi * draw.size(0.5, 3.0) * radius * draw.between(1.5, 3.5)
    return 1 / {"pressed": dry, "greased": min(dry + grease, wetted), "soldered": wetted}[fixing]


def draw_night(draw: Draw, worse: float) -> Night:
    in_blocks = draw.between(0, 1) < 0.25
    bench = copy.deepcopy(
        bundled_document("benches", "seebeck-cryostat" if in_blocks else "seebeck").data
    )
    wiring = bench["seebeck"]
    bench["instruments"][wiring["stage"]["controller"]]["max_temperature"] = "620 K"
    wiring["limits"]["max_temperature"] = "650 K"
    atmosphere = draw.one_of(*["vacuum"] * 4, *["air"] * 4, "helium", "argon")
    material = draw.one_of(*["bismuth_telluride"] * 2, "silicon_germanium", "constantan")
    length, width, thickness = draw.between(7, 20), draw.between(2, 4), draw.between(1.5, 3)
    sizes = {"width": width, "thickness": thickness, "spacing": length * draw.between(0.35, 0.6)}
    sizes_mm = {key: f"{size:.2f} mm" for key, size in sizes.items()}
    entry = draw.one_of("whole_face", "whole_face", "edge", "spot")
    diameter, free = 1e-6 * draw.one_of(25, 50, 75, 125, 125, 200, 250), draw.size(0.01, 0.08)
    probe = {
        "wire_diameter": f"{diameter * draw.between(0.9, 1.1)} m",
        "wire_length": f"{free} m",
        "emissivity": f"{draw.between(10, 80)} %",
        "towards_room": f"{draw.between(0, 20)} %",
    }
    twin = bench["simulation"]["seebeck"]
    twin |= {"atmosphere": atmosphere, "probe": twin["probe"] | probe}
    twin["bar"] = sizes_mm | {"material": material, "length": f"{length} mm"}
    twin["bar"] |= {"current_enters": entry, "departure": f"{draw.between(-20, 20)} %"}
    wire = {"diameter": f"{diameter} m", "length": f"{free * draw.size(1 / 1.5, 1.5)} m"}
    wiring["atmosphere"], wiring["probes"]["wire"] = atmosphere, wire
    if in_blocks:
        joints = wiring["probes"]["joints"] = draw.one_of("greased", "soldered")
        layer = draw.size(10e-6, 50e-6) / draw.size(0.7, 3)
        if joints == "soldered":
            layer = draw.size(20e-6, 150e-6) / draw.size(20, 60)
        twin["joint"] = f"{worse * layer / (1e-6 * width * thickness)} K/W"
        twin["probe"]["contact"] = f"{worse * draw.size(10, 80)} K/W"
        metal = draw.one_of("copper", "phosphor_bronze", "manganin")
        wire["metal"] = twin["probe"]["wire_metal"] = metal
    else:
        wiring["thermometers"]["sensor"] = draw.one_of("K", "K", "K", "E", "T", "S")
        fixing = wiring["probes"]["fixing"] = draw.one_of(
            "pressed", "pressed", "greased", "soldered"
        )
        twin["probe"]["contact"] = f"{worse * bead_contact(draw, fixing, diameter)} K/W"
        twin["probe"]["heat_capacity"] = f"{4e6 * math.pi / 6 * (2.5 * diameter) ** 3} J/K"
        twin["probe"]["misplaced"] = f"{diameter * draw.between(0.2, 0.8)} m"
    rough = MATERIALS[material].conductivity(300) * draw.size(1 / 1.5, 1.5)
    sample = sizes_mm | {
        "length": f"{length + draw.between(-0.2, 0.2)} mm",
        "size_tolerance": "0.02 mm",
        "spacing_tolerance": "0.1 mm",
        "current_contacts": "whole_face" if entry == "whole_face" else "partial",
        "conductivity": f"{rough} W/(m·K)",
        "thermal": {
            "table": "flash.csv",
            "density": f"{_DENSITY * draw.random.normal(1, 0.01)} kg/m³",
            "uncertainty": {"diffusivity": "3 %", "heat_capacity": "5 %", "density": "1 %"},
        },
    }
    kelvins = [f"{draw.between(low, low + 100):.0f} K" for low in (300, 400, 500)]
    recipe = {"method": "seebeck", "temperatures": kelvins, "sample": sample}
    recipe["settling"] = {"band": "40 K"}
    recipe["trials"] = "4000"
    return Night(bench, recipe, atmosphere if atmosphere in ("vacuum", "air") else "helium, argon")


def flash_table(draw: Draw, material: str) -> str:
    """Three shots at each temperature, from an instrument with errors of its own."""
    true, step = MATERIALS[material], draw.one_of(25, 50)
    flash, calorimeter = draw.random.normal(1, [0.03, 0.05])
    rows = ["temperature [K],diffusivity [mm²/s],heat capacity [J/gK]"]
    for kelvin in np.repeat(np.arange(290.0, 645.0, step), 3):
        diffusivity = (
            true.conductivity(kelvin) / true.heat_capacity * draw.random.normal(flash, 0.01)
        )
        heat_capacity = true.heat_capacity / _DENSITY * calorimeter
        rows.append(f"{kelvin},{1e6 * diffusivity},{1e-3 * heat_capacity}")
    return "\n".join(rows)


def with_nothing_stated(night: Night) -> Night:
    bare = copy.deepcopy(night)
    wiring, sample = bare.bench["seebeck"], bare.recipe["sample"]
    del wiring["atmosphere"], wiring["probes"], sample["thermal"]["uncertainty"]
    for key in ("tolerance", "slope", "offset_between", "slope_between"):
        del wiring["thermometers"][key]
    for key in (
        "length",
        "size_tolerance",
        "spacing_tolerance",
        "current_contacts",
        "conductivity",
    ):
        del sample[key]
    return bare


def document(data: Data, folder: Path) -> Document:
    return parse_document(yaml.safe_dump(data, allow_unicode=True), "drawn.yaml", folder)


def measure(seed: int, worse: float, folder: Path) -> tuple[str, dict[str, Results] | str]:
    """The night's group, and its results both ways, or why it failed."""
    draw = Draw(seed)
    night = draw_night(draw, worse)
    table = flash_table(draw, night.bench["simulation"]["seebeck"]["bar"]["material"])
    (folder / "flash.csv").write_text(table, encoding="utf-8")
    files = {
        way: (parse_recipe(document(n.recipe, folder)), parse_bench(document(n.bench, folder)))
        for way, n in (("facts stated", night), ("nothing stated", with_nothing_stated(night)))
    }
    ending, store = rehearse(Lab(*files["facts stated"], Twins(seed)))
    with store:
        records, truths = store.records(), store.truths()
    if ending.status != "complete":
        return night.group, ending.reason
    found = {}
    for way, (recipe, bench) in files.items():
        method, wiring = recipe.method, bench.wiring("seebeck")
        results = found[way] = method.analyse(Evidence(records, recipe.recipe, wiring))
        say_what_was_assumed(results, method.outputs, method.sources, [wiring, recipe.recipe])
        join_truth(method, results, truths)
    return night.group, found


def show(title: str, nights: list[Results]) -> None:
    points = [point for results in nights for point in results.points]
    warned = sum(any(w.startswith("Defaults") for w in results.warnings) for results in nights)
    flags = dict(Counter(flag for point in points for flag in point.flags))
    print(f"{title}: {len(nights)} benches, {len(points)} points, {warned} warned of defaults")
    print(f"  flags {flags}, rejected {sum(len(results.rejected) for results in nights)}")
    for name in _NAMES:
        found = [point.quantities[name] for point in points if name in point.quantities]
        pairs = [(q, q.truth) for q in found if q.truth]
        held = fmean(q.low <= truth <= q.high for q, truth in pairs)
        # Of the magnitude, or the errors of n-type and p-type samples would cancel.
        mean = fmean((abs(q.value) - abs(truth)) / q.u for q, truth in pairs)
        u = median(q.u / abs(truth) for q, truth in pairs)
        print(f"  {name:13} held {held:6.1%}  mean error {mean:+.2f} u  median u {u:.2%}")


def main(benches: int = 200, first: int = 0, worse: float = 1.0) -> None:
    groups: dict[str, list[Results]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + benches):
            group, found = measure(seed, worse, Path(folder))
            if isinstance(found, str):
                print(f"seed {seed}, {group}, failed: {found}")
                continue
            for way, results in found.items():
                groups[f"{way}, all"].append(results)
                groups[f"{way}, in {group}"].append(results)
    for title in sorted(groups):
        show(title, groups[title])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *map(float, sys.argv[3:]))
