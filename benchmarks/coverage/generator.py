"""How often a generator's intervals hold, on each kind of stand.

python -m benchmarks.coverage.generator BENCHES FIRST_SEED [STAND ...]
"""

import sys

import yaml

from bench.config.bundled import bundled_document
from bench.files.document import parse_document
from bench.running.verification import summarise, try_bench

_SOURCE_METER = {
    "driver": "keysight-b2901a",
    "address": "GPIB0::23::INSTR",
    "max_current": "1.5 A",
    "max_voltage": "12 V",
    "four_wire": True,
}
_GUARD = {
    "supply": "guard_supply",
    "thermometer": "guard_pt100",
    "resistance": "30 Ω",
    "max_power": "100 W",
    "heat_capacity": "120 J/K",
}
_CONTROLLER = {
    "driver": "modbus-controller",
    "preset": "eurotherm-3200",
    "protocol": "rtu",
    "address": "COM8",
    "unit": 1,
    "decimals": 1,
    "min_temperature": "10 °C",
    "max_temperature": "220 °C",
}
STANDS = ("bundled", "source-meter", "guard", "no-blank", "no-voltmeter", "controller", "to-200")


def stand(kind):
    """A recipe and a bench file, as plain data."""
    recipe, bench = (
        yaml.safe_load(yaml.safe_dump(bundled_document(folder, "generator").data))
        for folder in ("recipes", "benches")
    )
    instruments, wiring = bench["instruments"], bench["generator"]
    if kind == "source-meter":
        instruments["electronic_load"] = _SOURCE_METER
    if kind in ("source-meter", "no-voltmeter"):
        del wiring["voltmeter"], instruments["module_voltmeter"]
        instruments["electronic_load"]["four_wire"] = True
    if kind == "guard":
        instruments["guard_supply"] = instruments["block_supply"] | {"address": "GPIB0::5::INSTR"}
        instruments["guard_pt100"] = instruments["hot_pt100"] | {"address": "ASRL12::INSTR"}
        wiring["guard"] = _GUARD
    if kind == "no-blank":
        recipe["blank"] = {"enabled": False}
    if kind == "controller":
        del wiring["heater"], instruments["block_supply"]
        instruments["plate"], wiring["hot_controller"] = _CONTROLLER, "plate"
    if kind == "to-200":
        recipe["t_hot"] = ["80 °C", "140 °C", "200 °C"]
        wiring["heater"] |= {"resistance": "9 Ω", "max_power": "350 W"}
        instruments["block_supply"]["max_current"] = "7 A"
    return recipe, bench


def main(benches, first_seed, *kinds):
    for kind in kinds or STANDS:
        documents = [parse_document(yaml.safe_dump(each), kind) for each in stand(kind)]
        seeds = range(int(first_seed), int(first_seed) + int(benches))
        found = summarise(try_bench(*documents, seed) for seed in seeds)
        hours = found["longest_run_s"] / 3600
        print(f"{kind}: at most {hours:.1f} h, flags {found['flags']}, {found['failures']}")
        for name, each in found["quantities"].items():
            print(
                f"  {name:22} holds {each['coverage']:6.1%}  z rms {each['z_rms']:.2f}  "
                f"z mean {each['z_mean']:+.2f}  median u {each['relative_u']:.3%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
