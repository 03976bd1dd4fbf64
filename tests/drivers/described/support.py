"""The manual's descriptions, each with the loopback instrument that it describes."""

import re
from contextlib import contextmanager
from functools import partial

import yaml

from bench.config.bench_file import parse_bench
from bench.files.document import parse_document
from drivers.catalogue import driver_for
from tests.drivers.described import loopback
from tests.drivers.support import NAME, Pair, Ports
from tests.support import ROOT

_PAGE = (ROOT / "docs" / "guides" / "own-instrument.md").read_text(encoding="utf-8")
ENTRIES = {
    name: entry
    for block in re.findall(r"```yaml\n(instruments:.*?)```", _PAGE, re.DOTALL)
    for name, entry in parse_document(block, "the manual").data["instruments"].items()
}
_OF_A_SOURCE = ("voltage_limit", "max_voltage", "bipolar")
ENTRIES["load"] = {k: v for k, v in ENTRIES["source"].items() if k not in _OF_A_SOURCE}
ENTRIES["load"]["role"] = "load"
BOXES = {
    "load": loopback.AcmeLoad,
    "meter": loopback.AcmeMeter,
    "source": loopback.AcmeSource,
    "oven": loopback.AcmeOven,
    "source_meter": loopback.SourceMeter,
    "multimeter": partial(loopback.Multimeter, "34410A"),
}
for model in ("34401A", "34461A"):
    ENTRIES[model] = {"driver": f"keysight-{model.lower()}"}
    BOXES[model] = partial(loopback.Multimeter, model)
for model, maker, box in [
    ("DP832", "rigol", loopback.Dp832),
    ("E36312A", "keysight", loopback.E36312a),
]:
    ENTRIES[model] = {"driver": f"{maker}-{model}", "max_current": "1 A", "max_voltage": "12 V"}
    BOXES[model] = box


def bench_text(instruments, **sections):
    data = {"instruments": instruments, **sections}
    return yaml.safe_dump(data, allow_unicode=True, sort_keys=False)


def settings_from(entry):
    return parse_bench(parse_document(bench_text({NAME: entry}), "bench.yaml")).instruments[NAME]


def driver_from(entry):
    settings = settings_from(entry)
    return driver_for(settings)(NAME, settings, Ports())


@contextmanager
def on_loopback(example, **changes):
    """Its `twin` is the loopback instrument."""
    box = BOXES[example]()
    with loopback.listening(box) as address:
        entry = ENTRIES[example] | {"address": address, "timeout": "2 s"} | changes
        driver = driver_from(entry)
        try:
            yield Pair(driver, box, entry)
        finally:
            driver.close()
