"""Planning a run, and repeating its points to meet a target uncertainty."""

import re

import pytest

from bench.methods.tem.outputs import SOURCES
from metrology.outputs import Sources
from metrology.repeats import merge_repeats
from metrology.results import Point, Quantity, Results
from tests.support import bundled_text, edited, results_of, write

NOISY = (
    ("self, source, meter", "self, source, meter, world"),
    ("ohms = 10.0", "ohms, noise = 10.0, world.noise('device')"),
    ("ohms * source.current()", "ohms * source.current() + noise.normal(0, 1e-4)"),
    ('"voltage": meter.voltage', '"voltage": lambda: ohms * source.current()'),
)


def aim(lab, target):
    lab.edit("iv.yaml", ("dwell: 5 s", f"dwell: 5 s\ntarget: {target}"))


def test_points_are_repeated_until_the_target_is_met(lab):
    lab.edit("iv.py", *NOISY)
    lab.edit("iv.yaml", ("-8 mA, -4 mA, 2 mA, ", ""))
    aim(lab, "{u: {voltage: 18 µV}}")  # ten readings give 32 µV
    assert lab.run() == 0, lab.said
    points = results_of(lab.folder / "run")["points"]
    assert [point["step"] for point in points] == ["0.004 A", "0.008 A"]
    for point in points:
        found = point["quantities"]["voltage"]
        assert found["u"] <= 18.5e-6 and abs(found["value"] - found["truth"]) < 4 * found["u"]
        assert 2 <= point["details"]["measurements"] <= 11


def test_repeats_are_left_out_and_measured_again_with_their_point(lab):
    def amended(command, *options):
        assert lab(command, "run", *options, "--reason", "door", "--plugin", "iv.py") == 0, lab.said
        return {point["step"]: point for point in results_of(lab.folder / "run")["points"]}

    lab.edit("iv.py", *NOISY)
    lab.edit("iv.yaml", ("-8 mA, -4 mA, ", ""))
    aim(lab, "{u: {voltage: 10 µV}, max_repeats: 1}")
    assert lab.run() == 0, lab.said
    assert set(amended("analyze", "--exclude", "0.004 A")) == {"0.002 A", "0.008 A"}
    assert amended("analyze", "--include", "0.004 A")["0.004 A"]["details"]["measurements"] == 2
    assert amended("resume", "--redo", "0.004 A")["0.004 A"]["details"]["measurements"] == 2
    assert "0.004 A, repeat 1 is measured again" in lab.said
    once = amended("analyze", "--exclude", "0.004 A, repeat 1")["0.004 A"]
    assert "measurements" not in once.get("details", {})


def test_a_target_that_repeating_cannot_meet_is_said_at_once(lab):
    aim(lab, "{u: {current: 0.001 %}}")
    options = "--bench", "bench.yaml", "--sim", "--plugin", "iv.py"
    assert lab("check", "iv.yaml", *options) == 0 and "cannot be met by repeating" in lab.said
    assert lab.run() == 0 and "mostly from sourcemeter" in lab.said
    results = results_of(lab.folder / "run")
    assert not any("measurements" in point["details"] for point in results["points"])
    first = next(event for event in results["events"] if event["kind"] == "out_of_reach")
    assert first["time"] < results["instrument_time_s"] / 4


def test_a_built_in_method_is_repeated_too(lab):
    recipe = "method: seebeck\ntemperatures: [300 K]\ntarget: {u: {seebeck: %g %%}, max_repeats: 1}"
    write(lab.folder / "s.yaml", recipe % 0.01)
    assert lab("run", "s.yaml", "--sim", "--out", "s") == 0
    assert "cannot be met by repeating 300 K" in lab.said


def test_only_the_noise_of_repeats_averages_out():
    def merged(*values):
        budget = {"meter": 0.36, "v_scatter": 0.64}
        found = [Quantity(v, "V", 1.0, v - 2, v + 2, budget) for v in values]
        steps = ["a", *(f"a, repeat {n}" for n in range(1, len(values)))]
        results = Results([Point({"v": q}, step=s) for q, s in zip(found, steps, strict=True)])
        merge_repeats(results, Sources())
        (point,) = results.points
        return point.quantities["v"]

    calm, wild = merged(10, 10.2, 10.4, 10.2), merged(8, 12, 8, 12)
    assert (calm.value, calm.u**2) == pytest.approx((10.2, 0.36 + 0.64 / 4))
    assert wild.u**2 == pytest.approx(0.36 + 16 / 3 / 4)
    assert sum(wild.budget.values()) == pytest.approx(1)


def test_check_sets_two_benches_side_by_side(lab):
    text = (lab.folder / "bench.yaml").read_text(encoding="utf-8")
    write(lab.folder / "coarse.yaml", edited(text, ("voltage_range: 1 V", "voltage_range: 100 V")))
    options = "--bench", "bench.yaml", "--sim", "--plugin", "iv.py", "--against", "coarse.yaml"
    assert lab("check", "iv.yaml", *options) == 0
    assert re.search(r"u\(R\) ok 0\.02\d* %; of its variance: sourcemeter (99|100) %", lab.said)
    fine, coarse = re.search(r"u\(V\) ([\d.]+) %;.*? % ([\d.]+) %;", lab.said).groups()
    assert float(coarse) > 50 * float(fine)


def test_an_instrument_that_the_run_never_read_is_named(lab):
    write(lab.folder / "t.yaml", bundled_text("recipes", "tem-quick"))
    lab("run", "t.yaml", "--sim", "--out", "t")
    meter = "instruments:\n  probe: {driver: fluke-8846a, address: 'GPIB0::9::INSTR'}\n"
    changes = ("instruments:\n", meter), ("\ntem:\n", "\ntem:\n  reference_thermometer: probe\n")
    write(lab.folder / "more.yaml", edited(bundled_text("benches", "tem"), *changes))
    assert lab("analyze", "t", "--bench", "more.yaml", "--out", "what-if") == 0
    assert "never read 'probe'" in lab.said


def test_a_modules_repeats_become_one_point_in_its_report(lab):
    recipe = bundled_text("recipes", "tem-quick")
    assert lab("run", write(lab.folder / "t.yaml", recipe), "--sim", "--out", "once") == 0
    once = results_of(lab.folder / "once")["points"][0]["quantities"]["ss.zt"]
    noise = sum(part for line, part in once["budget"].items() if SOURCES.is_noise(line))
    target = once["u"] * (1 - 0.45 * noise) ** 0.5  # which takes one repeat
    write(lab.folder / "t.yaml", f"{recipe}\ntarget: {{u: {{ss.zt: {target}}}, max_repeats: 1}}")
    assert lab("run", "t.yaml", "--sim", "--out", "twice") == 0, lab.said
    first, _ = results_of(lab.folder / "twice")["points"]
    found = first["quantities"]["ss.zt"]
    assert first["details"]["measurements"] == 2
    assert abs(found["value"] - found["truth"]) < 3 * found["u"]
