"""Faults that no instrument reports: each is measured round, stops the run, or is flagged."""

import pytest

from sequences.microcalorimeter.procedure import MicrocalorimeterProcedure
from tests.rehearsing import scheduling
from tests.sequences.microcalorimeter.benches import STILL, Rehearsed, recipe
from tests.support import bundled_text

QUICK = {"half_cycle": "80 min", "lead_in": "2 h", "zero": "{band: 1 uV}", "faults": "{retries: 1}"}
ONE, TWO = recipe(cycles=1, **QUICK), recipe(**QUICK)
FAST = bundled_text("recipes", "microcalorimeter-fast")


def fault(instrument, kind, hours, lasting="9 d", size=1):
    keys = f"kind: {kind}, at: {hours} h, duration: {lasting}, size: {size}"
    return scheduling(f"{{instrument: {instrument}, {keys}}}")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (fault("rf_switch", "stuck", 6), "HF with the short heats no more than LF"),
        (fault("nanovoltmeter", "frozen_sensor", 1.5), "HF with the sensor heats no more than LF"),
        (fault("nanovoltmeter", "frozen_sensor", 11), "HF with the short heats no more than LF"),
        (fault("sensor_meter", "frozen_sensor", 3), "sensor_meter is frozen"),
        (fault("shield_meter", "runaway", 1), "temperature interlock"),
    ],
    ids=range(5),
)
def test_a_lasting_fault_stops_the_run_and_no_efficiency_is_stated(change, cause):
    run = Rehearsed(ONE, change)
    assert run.ending.status == "failed" and cause in run.ending.reason
    assert not any("efficiency" in name for p in run.results.points for name in p.quantities)


@pytest.mark.parametrize("hours", [6, 20], ids=["sensor", "short"])
def test_a_stuck_switch_costs_minutes_at_each_try(hours):
    run = Rehearsed(FAST, fault("rf_switch", "stuck", hours))
    assert run.ending.status == "failed" and "check the switch" in run.ending.reason
    assert len({attempt.step for attempt in run.broken}) == 1
    retries = run.broken if hours == 20 else run.broken[1:]  # the first has a lead-in under LF
    assert max(attempt.ended - attempt.started for attempt in retries) < 15 * 60


def test_a_switch_that_sticks_only_at_a_faint_frequency_is_found_by_the_analysis():
    two = recipe(frequencies="[50 MHz, 18 GHz]", cycles=1, **QUICK)
    began = next(a.started for a in Rehearsed(two).attempts if a.step == "short/50000000/1")
    run = Rehearsed(two, fault("rf_switch", "stuck", (began - 60) / 3600))
    assert list(run.results.rejected) == ["short/50000000/1"]


def test_one_faint_cycle_without_heat_is_not_averaged_with_a_sound_one():
    quiet = ("walk: 10 nV", "walk: 7 nV")
    began = Rehearsed(FAST, quiet).attempts[-1].started
    run = Rehearsed(FAST, quiet, fault("rf_switch", "stuck", (began - 60) / 3600))
    assert "joint_failed" in run.point.flags and "at 50 MHz" in " ".join(run.results.warnings)


def test_a_restless_zero_withholds_no_sound_point():
    run = Rehearsed(FAST, ("walk: 10 nV, flicker: 2 nV", "walk: 60 nV, flicker: 12 nV"))
    assert not run.broken and run.joint_error < 3
    assert [run.results.doubts(point) for point in run.results.points] == [[], [], []]


def test_a_slow_drift_of_the_gain_shows_between_the_rounds_with_the_short():
    run = Rehearsed(FAST, fault("nanovoltmeter", "drifting_sensor", 20, size=0.005))
    assert "joint_failed" in run.point.flags and "grow or shrink" in " ".join(run.results.warnings)


def test_a_sensor_that_thaws_costs_a_cycle_and_no_accuracy():
    run = Rehearsed(ONE, fault("sensor_meter", "frozen_sensor", 3.5, "50 min"))
    assert len(run.broken) == 1 and run.joint_error < 3
    assert not run.results.doubts(run.point)


@pytest.mark.parametrize("bench", [(), STILL], ids=["real", "still"])
def test_the_analysis_finds_a_stuck_switch_that_the_run_let_pass(monkeypatch, bench):
    for test in ("_require_warming", "_require_heating"):
        monkeypatch.setattr(MicrocalorimeterProcedure, test, lambda *_: None)
    results = Rehearsed(ONE, *bench, fault("rf_switch", "stuck", 6)).results
    assert results.incomplete and list(results.rejected) == ["short/18000000000/1"]
    assert "no_hf_heating" in results.points[0].flags
    assert not any("efficiency" in name for name in results.points[0].quantities)


def test_a_gain_that_drifts_with_the_short_leaves_the_papers_result_and_a_flag():
    run = Rehearsed(TWO, fault("nanovoltmeter", "drifting_sensor", 10, size=0.02))
    assert "joint_failed" in run.point.flags and "grow or shrink" in run.results.warnings[-1]
    assert (
        "svm.efficiency" in run.point.quantities and "joint.efficiency" not in run.point.quantities
    )


def test_a_gain_that_drifts_with_the_sensor_is_flagged():
    run = Rehearsed(TWO, fault("nanovoltmeter", "drifting_sensor", 0, size=0.03))
    assert {"large_drift", "joint_failed"} & set(run.point.flags)


def test_a_jump_of_the_thermostat_does_not_reach_the_joint_result():
    run = Rehearsed(ONE, ("step: 0 mK", "step: 10 mK"), ("step_at: 24 h", "step_at: 3.5 h"))
    assert run.error > 0.005 and run.joint_error < 3


def test_the_cycles_behind_an_efficiency_above_one_are_to_be_measured_again():
    lossy_short = ("absorbs: 0.5 %", "absorbs: 0 %"), ("short_loss: 0.5 %", "short_loss: 15 %")
    results = Rehearsed(ONE, *lossy_short).results
    assert "above_unity" in results.points[0].flags
    assert list(results.rejected) == ["sensor/18000000000/1", "short/zero", "short/18000000000/1"]
