"""`safe` on a faulty bench file, `check` without a method, and the rehearsal's bounds."""

import re

import pytest
import yaml

from bench.cli import main
from bench.commissioning.contact import contacting
from bench.commissioning.sources import switch_on
from bench.config.bench_file import bundled_bench, load_bench
from bench.config.salvage import salvage_bench
from benchmarks.soak.stage import Stage
from tests.support import edited, write

SOURCES = ["current_source", "heater_supply"]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    text = bundled_bench("seebeck-cryostat").document.text
    with Stage(tmp_path_factory.mktemp("cryostat"), text, "", 1e5) as stage:
        yield stage


def switched_on(stage):
    with contacting(load_bench(stage.lab.bench_path), stage.run, SOURCES, False) as contact:
        for source in contact.rig.in_use:
            switch_on(source)
    assert sorted(stage.outputs_on()) == SOURCES


HEATER = "  heater_supply:\n"
FAULTS = {
    "a typo in a method's section": ("\nseebeck:\n", "\nseebeck:\n  typo: 1\n", 0, []),
    "an unknown section": ("\nseebeck:\n", "\nsebeck: 1\nseebeck:\n", 0, []),
    "a faulty general key": ("\ninstruments:\n", "\nnotifications: 7\ninstruments:\n", 0, []),
    "a misspelt heading": ("\ninstruments:\n", "\ninstrumets:\n", 0, []),
    "a meter's entry": (
        "driver: keithley-2182a",
        "driver: keithley-2182a\n    a: 1\n    b: 2",
        0,
        [],
    ),
    "one key of a meter": ("driver: keithley-2182a", "driver: keithley-2182a\n    a: 1", 0, []),
    "one unknown key in a source": (HEATER, f"{HEATER}    colour: red\n", 1, []),
    "a misspelt limit of a source": ("max_current: 150 mA", "max_curent: 150 mA", 1, []),
    "a limit with no unit": ("max_current: 150 mA", "max_current: 150", 1, []),
    "an absent plug-in": ("driver: scpi-supply", "driver: ours", 1, ["heater_supply"]),
    "broken YAML elsewhere": ("\nseebeck:\n", "\nseebeck:\n  a: [1, 2\n", 1, []),
    "broken YAML in a source": (HEATER, f"{HEATER}    a: [1,\n", 1, ["heater_supply"]),
    "a repeated key": ("\nseebeck:\n", "\nname: again\nseebeck:\n", 1, []),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_safe_switches_off_all_that_it_can_make_out(served, tmp_path, capsys, fault):
    old, new, status, left_on = FAULTS[fault]
    text = served.lab.bench_path.read_text(encoding="utf-8").replace(old, new, 1)
    assert new in text
    switched_on(served)
    assert main(["safe", "--bench", str(write(tmp_path / "bench.yaml", text))]) == status
    out, err = capsys.readouterr()
    assert served.outputs_on() == left_on and "current_source: safe" in out
    assert ("DANGER" in err) == bool(status)
    assert not any(f"{name}: safe" in out for name in left_on)


def test_a_board_whose_name_is_misspelt_is_not_looked_for_under_the_default(tmp_path):
    text = edited(bundled_bench("tem").document.text, ("device: Dev1", "devce: Dev2"))
    found = salvage_bench(write(tmp_path / "bench.yaml", text))
    assert "daq" not in found.instruments and "chamber" in found.instruments


@pytest.mark.parametrize("words", [[], ["--sim"]])
def test_check_lists_every_instrument_of_a_file_with_no_method(served, tmp_path, capsys, words):
    data = yaml.safe_load(served.lab.bench_path.read_text(encoding="utf-8"))
    path = write(
        tmp_path / "bench.yaml", yaml.safe_dump({k: data[k] for k in ("served", "instruments")})
    )
    assert main(["check", "--bench", str(path), *words]) == 0
    out = capsys.readouterr().out
    assert all(re.search(rf"^{name} +ok", out, re.MULTILINE) for name in data["instruments"])


def test_an_endless_rehearsal_is_announced_and_given_up(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("bench.running.preflight.LONGEST_REHEARSAL", 0.5)
    recipe = {
        "method": "seebeck",
        "temperatures": [f"{300 + n / 100} K" for n in range(1000)],
        "sample": {"width": "3 mm", "thickness": "2 mm", "spacing": "4 mm"},
        "sweep": {"cycles": 100, "scans": 1000},
    }
    assert main(["check", str(write(tmp_path / "r.yaml", yaml.safe_dump(recipe))), "--sim"]) == 0
    out = capsys.readouterr().out
    assert out.startswith("Rehearsing ") and "rehearsal was given up at" in out
