"""A wrong description is refused with its line, as the bench file is read."""

import subprocess
import sys

import pytest

from bench.config.bench_file import load_bench
from drivers.catalogue import CATALOGUE, driver_class
from drivers.meters.fluke_8846a import Fluke8846A
from metrology.errors import InputError
from tests.drivers.described.support import ENTRIES, bench_text, settings_from
from tests.support import ROOT, bundled_text, edited


def load(tmp_path, text):
    (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
    return load_bench(tmp_path / "bench.yaml")


def line_of(words, text):
    return text[: text.index(words)].count("\n") + 1


@pytest.mark.parametrize(
    ("example", "old", "new", "cause"),
    [
        ("meter", "role: voltmeter", "role: voltmetre", "write one of voltmeter, ohmmeter"),
        ("meter", "unit: mV", "unit: mA", "wrong unit"),
        ("meter", "offset: 1 µV", "offset: 1", "has no unit"),
        ("meter", "offset: 1 µV", "offset: 0 V", "above zero"),
        ("meter", "FUNC DCV", "FUNC {device}", "not {device}"),
        ("meter", "FUNC DCV", "FUNC {range.real}", "not {range.real}"),
        ("meter", "FUNC DCV", "FUNC {output}", "no {output}"),
        ("meter", "FUNC DCV", r'"FUNC DCV\nOUT ON"', "one line"),
        ("meter", "prepare:", "prepair:", "nearest valid key is 'prepare'"),
        ("source", "I {value}", "I 0.1", "mark the place of the number"),
        ("source", "I {value}", "I {value:;>9}", "not a number's format"),
        ("source", "I {value}", "I {{value}}", "mark the place of the number"),
        ("oven", "max_temperature: 200", "max_temperature: 400", "range ends at 573.15 K"),
        ("source", "max_current: 50 mA", "max_current: 5 A", "range ends at 0.1 A"),
        ("multimeter", "agilent.Agilent34410A", "subprocess.Popen", "not an instrument under"),
        ("multimeter", "agilent.Agilent34410A", "instrument.VISAAdapter", "not an instrument"),
        ("multimeter", "ask: voltage_dc", "ask: voltage", "no attribute 'voltage'"),
        ("multimeter", "ask: voltage_dc", "ask: READ?", "no command"),
        ("multimeter", "ask: voltage_dc", "ask: __class__", "no command"),
        ("source_meter", "disable_source()", "disable_source", "would do nothing"),
        ("source_meter", "source_mode =", "source_mod =", "no attribute 'source_mod'"),
    ],
)
def test_a_slip_is_named_with_its_line(tmp_path, example, old, new, cause):
    right = bench_text({"it": ENTRIES[example]})
    with pytest.raises(InputError) as refusal:
        load(tmp_path, edited(right, (old, new)))
    assert f"line {line_of(old, right)}: " in str(refusal.value) and cause in str(refusal.value)


@pytest.mark.parametrize("example", ["source", "oven", "load", "source_meter"])
@pytest.mark.parametrize("key", ["switch_off", "send", "ask", "expect", "accuracy"])
def test_no_source_loads_without_a_proven_safe_state_and_an_accuracy(example, key):
    entry = {name: value for name, value in ENTRIES[example].items() if name != key}
    if "switch_off" in entry:
        entry["switch_off"] = {n: value for n, value in entry["switch_off"].items() if n != key}
    with pytest.raises(InputError, match=f"{key}: this key is required"):
        settings_from(entry)


def test_a_command_that_toggles_the_output_is_no_safe_command():
    off = ENTRIES["source"]["switch_off"] | {"send": ["OUT"]}
    with pytest.raises(InputError, match=r"line \d+: .*send: this is the same as switch_on"):
        settings_from(ENTRIES["source"] | {"switch_on": ["OUT"], "switch_off": off})


def test_a_shutdown_that_does_nothing_is_refused():
    with pytest.raises(InputError, match="does nothing to its outputs"):
        settings_from(ENTRIES["multimeter"] | {"prepare": ["shutdown()"]})


def test_several_outputs_need_their_number_in_each_command():
    with pytest.raises(InputError, match=r"needs \{output\}"):
        settings_from(ENTRIES["source"] | {"outputs": [1, 2]})


def test_a_description_may_stand_in_a_file_and_its_errors_name_that_file(tmp_path):
    shared = "role: voltmeter\nidentify: {expect: V7}\n\nread: {ask: VAL, unit: mV}\n"
    shared += "timeout: 9 s\naccuracy: {range: 1 V, offset: 1 µV}\n"
    entry = {"driver": "described", "description": "v7.yaml", "timeout": "4 s"}
    text = bench_text({"it": entry | {"address": "GPIB0::3::INSTR"}})
    with pytest.raises(InputError, match=r"line 4: instruments.it.description: there is no file"):
        load(tmp_path, text)
    (tmp_path / "v7.yaml").write_text(shared, encoding="utf-8")
    settings = load(tmp_path, text).instruments["it"]
    assert (settings.read.unit, settings.timeout) == ("mV", 4)
    (tmp_path / "v7.yaml").write_text(shared.replace("mV", "K"), encoding="utf-8")
    with pytest.raises(InputError, match=r"^v7.yaml, line 4: read.unit: "):
        load(tmp_path, text)


def test_an_unknown_driver_brings_those_that_could_play_its_role(tmp_path):
    text = edited(bundled_text("benches", "thermopile"), ("driver: fluke-8846a", "driver: acme-v7"))
    with pytest.raises(InputError) as refusal:
        load(tmp_path, text)
    said = str(refusal.value)
    assert "serve as Voltmeter" in said and "keysight-34401a" in said and "described" in said
    assert "scpi-supply" not in said and "nearest" not in said


def test_a_laboratorys_driver_keeps_a_name_that_we_ship_a_description_under(monkeypatch):
    monkeypatch.setitem(CATALOGUE.given, "keysight-34401a", Fluke8846A)
    assert driver_class("keysight-34401a") is Fluke8846A


def test_analysis_never_imports_pymeasure(tmp_path):
    text = bundled_text("benches", "seebeck")
    added = bench_text({"spare": ENTRIES["multimeter"]})
    (tmp_path / "bench.yaml").write_text(edited(text, ("instruments:\n", added)), encoding="utf-8")
    table = ROOT / "tests" / "data" / "examples" / "seebeck.csv"
    words = ["analyze", table, "--recipe", "seebeck", "--bench", "bench.yaml", "--out", "out"]
    program = "import sys, bench.cli; print(bench.cli.main(), 'pymeasure' in sys.modules)"
    program = f"import sys; sys.path.insert(0, {str(ROOT)!r}); {program}"
    command = [sys.executable, "-c", program, *map(str, words), "--trials", "2000"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.stdout.split()[-2:] == ["0", "False"], done.stderr


# The one-year limits at full scale. The 34401A's are the test limits in its service guide.
@pytest.mark.parametrize(
    ("model", "volts", "ohms"),
    [
        ("34401a", (8.5e-6, 47e-6, 400e-6, 5.1e-3), (14e-3, 110e-3, 1.1)),
        ("34461a", (8.5e-6, 47e-6, 400e-6, 5.1e-3), (14e-3, 110e-3, 1.1)),
        ("34460a", (15.5e-6, 90e-6, 800e-6, 9.1e-3), (21e-3, 150e-3, 1.5)),
    ],
)
def test_a_shipped_meter_has_its_data_sheets_accuracy(model, volts, ohms):
    functions = settings_from({"driver": f"keysight-{model}", "address": "ASRL1"}).functions
    for role, spans, limits in [
        ("voltmeter", (0.1, 1, 10, 100), volts),
        ("ohmmeter", (100, 1e3, 1e4), ohms),
        ("pt100", (1e3,), ohms[1:2]),
    ]:
        found = [functions[role].on_range(span).limit(span) for span in spans]
        assert found == pytest.approx(limits)
