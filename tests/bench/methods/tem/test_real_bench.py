"""Tables of an imperfect bench from a model that shares no code with ours, and one twin's night
with its records spoilt afterwards."""

from dataclasses import replace

import numpy as np
import pytest

import bench
from metrology.tem.analysis import AnalysisOptions, analyse
from metrology.tem.equations import UNITS
from metrology.tem.run import PhysicalRun, RunModel
from tests.rehearsing import Rehearsal
from tests.sequences.tem.benches import MATCHED, UNMATCHED, Rehearsed, simulating
from tests.support import EXAMPLES, EXPECTED

GRID = "method: tem\nt_cold: [290 K, 310 K]\ndelta_t: [12 K, 25 K, 40 K]\ncontrol: {period: 8 s}\n"
KELVIN = 53e-6  # of a type J thermocouple


def table(name, tmp_path):
    results = bench.analyze(EXAMPLES / name, recipe="tem", out=tmp_path, trials=1000).results
    assert not any(point.flags for point in results.points)
    return results, list(zip(results.points, EXPECTED[name], strict=True))


def test_the_heat_flow_sensors_are_calibrated_in_place(tmp_path):
    results, points = table("tem-mounted.csv", tmp_path)
    for point, expected in points:
        for zt in (point.quantities["cs.zt"], point.quantities["ss.zt"]):
            assert abs(zt.value - expected["zt"]) < 2.5 * zt.u
        assert point.quantities["cs.zt"].value == pytest.approx(expected["zt"], rel=0.004)
    assert results.details["heat_calibration"]["hot"]["value"] > 1.05 / 8.15
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "inner faces" in report and "Hot heat-flow sensor" in report


def test_hum_is_measured_and_both_stimuli_hold(tmp_path):
    for point, expected in table("tem-hum.csv", tmp_path)[1]:
        assert point.details["hum"]["frequency"] == pytest.approx(50.03, abs=0.1)
        assert point.details["hum"]["load"] == pytest.approx(2.5e-3 / 2**0.5, rel=0.1)
        for ohms in (point.quantities["ss.resistance"], point.quantities["cs.resistance"]):
            assert abs(ohms.value - expected["resistance"]) < 2.5 * ohms.u


@pytest.fixture(scope="module")
def night():
    night = Rehearsal(GRID)
    night.trials = 1000
    night.steps = [record.step for record in night.records if record.kind == "steady"]
    return night


def spoilt(night, channel, change, where):
    def spoil(record):
        if channel not in record.columns or not where(record):
            return record
        return replace(record, columns={**record.columns, channel: change(record.columns[channel])})

    return [spoil(record) for record in night.records]


def flags(night, records):
    return PhysicalRun(records, night.lab.wiring).flags


def test_a_sound_night_holds_the_truth_with_no_flag(night):
    assert not night.results.warnings
    for point in night.results.points:
        assert all(abs(q.value - q.truth) < 3.5 * q.u for q in point.quantities.values())
        assert point.quantities["cs.zt"].u < 0.01 * point.quantities["cs.zt"].value


def test_the_named_errors_add_up_to_the_stated_uncertainty(night):
    run = PhysicalRun(night.records, night.lab.wiring)
    linear = [run.points[point.step].linearised() for point in night.results.points]
    for point, errors in zip(night.results.points, linear, strict=True):
        assert errors.u == pytest.approx([point.quantities[name].u for name in UNITS], rel=0.1)
    row = list(UNITS).index("t_cold")
    first, last = linear[0], linear[-1]
    shared = sum(
        e[row] @ last.effects[c][row] for c, e in first.effects.items() if c.scope != "point"
    )
    assert 0.5 < shared / (first.u[row] * last.u[row]) < 1


def test_the_closing_check_takes_out_a_drift_of_the_terminals(night):
    last, late = (
        night.steps[-1],
        lambda record: record.step == night.steps[-1] or record.kind == "closing",
    )
    sound, drifted = (
        PhysicalRun(records, night.lab.wiring).points[last]
        for records in (night.records, spoilt(night, "t3", lambda v: v + 0.1 * KELVIN, late))
    )
    assert drifted.uncorrected["delta_t"] - sound.uncorrected["delta_t"] > 0.09
    assert abs(drifted.values()["delta_t"] - sound.values()["delta_t"]) < 0.08


def test_a_drift_of_the_boards_zero_is_taken_out(night):
    def warmed(record):
        if record.kind not in ("steady", "closing"):
            return record
        zeros = {n: v + 30e-6 * n.startswith("t") for n, v in record.meta["zeros"].items()}
        columns = {n: v + 30e-6 * (n in zeros and n[0] == "t") for n, v in record.columns.items()}
        return replace(record, columns=columns, meta={**record.meta, "zeros": zeros})

    runs = (
        PhysicalRun(r, night.lab.wiring) for r in (night.records, [*map(warmed, night.records)])
    )
    sound, drifted = (run.points[night.steps[0]].values()["t_cold"] for run in runs)
    assert drifted == pytest.approx(sound, abs=1e-6)


@pytest.mark.parametrize("channel", ["t1", "t2", "t3", "t4"])
def test_a_thermocouple_that_has_left_its_matching_casts_doubt_on_every_point(night, channel):
    moved = spoilt(night, channel, lambda v: v + 0.8 * KELVIN, lambda r: r.kind == "closing")
    run = PhysicalRun(moved, night.lab.wiring)
    assert all("sensor_drift" in found for found in run.flags.values())
    assert f"{channel} has moved by +0." in run.warnings[0]


@pytest.mark.parametrize(
    ("channel", "change"),
    [
        *((plate, lambda v: v + 2 * KELVIN) for plate in ("t1", "t2", "t3", "t4")),
        ("cold_junction", lambda v: v + 0.02),
        ("load", lambda v: v * 1.01),
        ("shunt", lambda v: v * 1.01),
    ],
)
def test_a_channel_that_is_wrong_for_one_point_is_seen(night, channel, change):
    step = night.steps[4]
    assert flags(night, spoilt(night, channel, change, lambda r: r.step == step))[step]


@pytest.mark.parametrize(
    ("channel", "kind", "why"),
    [
        ("t4", "steady", "t4 is frozen"),
        ("load", "cs", "does not follow the current in the sweep"),
        ("shunt", "ss", "hardly varies in the small signal"),
    ],
)
def test_a_channel_that_is_dead_in_one_record_has_its_point_measured_again(
    night, channel, kind, why
):
    step = night.steps[1]
    dead = spoilt(
        night, channel, lambda v: 0 * v + v[0], lambda r: (r.step, r.kind) == (step, kind)
    )
    results = analyse(dead, night.lab.wiring, AnalysisOptions(trials=200))
    assert list(results.rejected) == [step] and why in results.rejected[step]
    assert len(results.points) == 5 and not any(point.flags for point in results.points)


def test_a_small_signal_that_disagrees_with_the_sweep_is_flagged(night):
    def louder(volts):
        return volts.mean() + 1.02 * (volts - volts.mean())

    found = flags(night, spoilt(night, "load", louder, lambda record: record.kind == "ss"))
    assert all(each == {"stimuli_disagree"} for each in found.values())


def test_the_scatter_of_repeats_is_a_floor_for_the_noise(night):
    odd = spoilt(night, "load", lambda v: v + 0.06, lambda r: r.meta.get("repeat") == 2)
    point = PhysicalRun(odd, night.lab.wiring).points[night.steps[0]]
    expected = np.std([0, 0.06, 0], ddof=1) / 3**0.5
    assert point.linearised("cs.seebeck_voltage").u == pytest.approx([expected], rel=0.1)


def test_an_ambient_sensor_that_is_wrong_in_the_matching_makes_every_point_suspect(night):
    second = [record.step for record in night.records if record.kind == "matching"][1]
    found = flags(night, spoilt(night, "ambient", lambda v: v + 0.015, lambda r: r.step == second))
    assert all("suspect" in each for each in found.values())


def test_a_badly_mounted_stack_fails_the_energy_balance():
    run = Rehearsed(MATCHED.replace("12 K", "30 K"), simulating("mounting: {bad_contact: 6 K/W}"))
    assert run.results.points[0].flags == ["energy_balance"]


def test_the_response_record_shows_the_ceramics_and_the_contacts():
    exact = ("  stack:\n", "  stack:\n    ceramic: 0.02 K/W\n    ceramic_tolerance: 0 %\n")
    run = Rehearsed(UNMATCHED, exact, simulating("effects: {grease: 0 K/W}"))
    response, face, plate = RunModel(run.records, run.lab.wiring).response, 2.5, 4.4
    assert response.shape.time_constant == pytest.approx(
        0.02 * face * plate / (face + plate), rel=0.15
    )
    assert response.shape.fading == pytest.approx(plate / (face + plate), rel=0.1)
    assert response.rate == pytest.approx(2 * 0.054**2 * 296 / face / 3.43, rel=0.1)
    slow, depth = 2 * 0.054**2 * 296 * 0.0058 * 3.2 / 3.43, 0.0058 * (np.pi * 100 * 1.35) ** 0.5
    assert response.contacts == pytest.approx(slow * depth, abs=4e-4)


def test_hum_larger_than_the_small_signal_costs_no_point(night):
    def hummed(record):
        if record.kind not in ("steady", "ss"):
            return record
        mains = next(p for p in night.results.points if p.step == record.step).details["hum"][
            "frequency"
        ]
        wave = np.sin(2 * np.pi * mains * record.columns["time"] + record.time)
        louder = {n: record.columns[n] + v * wave for n, v in (("load", 0.03), ("shunt", 0.03))}
        return replace(record, columns={**record.columns, **louder})

    run = PhysicalRun([*map(hummed, night.records)], night.lab.wiring)
    assert not run.rejected
    for point in night.results.points:
        found, truth = (
            run.points[point.step].linearised("ss.resistance"),
            point.quantities["ss.resistance"].truth,
        )
        assert abs(found.value - truth) < 3 * found.u < 0.02 * truth
