"""Coverage of `harman` over laboratories' instruments, and over modules of two sizes.

python -m benchmarks.coverage.harman 40mm|4mm|40mm-sink|40mm-sealed FIRST_SEED BENCHES
"""

import random
import sys

import yaml

from bench.config.bundled import bundled_document
from bench.files.document import parse_document
from bench.running.verification import summarise, try_bench

SMALL_SIZES = {"side": "4 mm", "couples": 18, "leg_width": "0.4 mm", "leg_height": "0.5 mm"}
SMALL_MODULE = {
    "seebeck": "7.38 mV/K",
    "resistance": "1.24 Ω",
    "thermal_resistance": "58 K/W",
    "face_capacity": "0.0145 J/K",
    "leg_time": "0.2 s",
}
SMALL_BUILD = {
    "side": "4 mm",
    "legs": 36,
    "leg_width": "0.4 mm",
    "leg_height": "0.5 mm",
    "wire": "0.2 mm",
}
TRACERS = ("keithley-2400", "keithley-2450", "keysight-b2901a", "source-and-meter")


def files(kind, tracer="keithley-2450", volts="2 V"):
    """A recipe and a bench file, as data."""
    recipe = yaml.safe_load(bundled_document("recipes", "harman").text)
    bench = yaml.safe_load(bundled_document("benches", "harman").text)
    instruments, plant = bench["instruments"], bench["simulation"]["harman"]
    del instruments["face_meter"], bench["harman"]["face"], bench["harman"]["max_face_temperature"]
    instruments["module_source"] |= {"driver": tracer, "max_voltage": volts}
    if tracer == "source-and-meter":
        limits = {"max_current": "100 mA", "max_voltage": volts}
        instruments["source"] = {"driver": "keithley-6220", "address": "GPIB0::12::INSTR"} | limits
        instruments["meter"] = {
            "driver": "keysight-34465a",
            "address": "GPIB0::13::INSTR",
            "voltage_range": "1 V",
        }
        instruments["module_source"] = {"driver": tracer, "source": "source", "meter": "meter"}
    if kind.startswith("4mm"):
        recipe["module"] |= SMALL_SIZES
        plant["module"] |= SMALL_MODULE
        plant["build"] = dict(SMALL_BUILD)
    if kind.endswith("sink"):
        recipe["mounting"], plant["sink"] = (
            "sink",
            "2 K/W" if kind.startswith("4mm") else "0.05 K/W",
        )
    if kind.endswith("sealed"):
        recipe["module"]["seal"] = plant["build"]["seal"] = "1 mm"
    return recipe, bench


def documents(recipe, bench):
    return [parse_document(yaml.safe_dump(each), "file") for each in (recipe, bench)]


def trial(kind, seed):
    tracer = random.Random(seed).choice(TRACERS)
    return try_bench(*documents(*files(kind, tracer)), seed)


if __name__ == "__main__":
    kind, first, benches = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    found = summarise(trial(kind, seed) for seed in range(first, first + benches))
    print(f"{kind}: longest {found['longest_run_s']:.1f} s, flags {found['flags']}")
    print(f"failures: {found['failures']}")
    for name, each in found["quantities"].items():
        print(
            f"{name:20} coverage {100 * each['coverage']:5.1f} %  z {each['z_mean']:+.2f}, "
            f"rms {each['z_rms']:.2f}  median u {100 * each['relative_u']:.2f} %"
        )
