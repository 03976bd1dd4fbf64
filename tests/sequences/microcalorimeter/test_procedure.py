"""The sequence on twins: what it finds, and what it does when the bench misbehaves."""

import pytest

from metrology.errors import InputError
from sim.twins.rf.keysight_11713 import Keysight11713Twin
from tests.rehearsing import lab_for, scheduling
from tests.sequences.microcalorimeter.benches import STILL, Rehearsed, recipe, simulating

ONE = recipe(cycles=1)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"asymptotes": "end", "half_cycle": "8 h", "cycles": 1},
        {"asymptotes": "single-cycle", "cycles": 1},
    ],
    ids=["fit", "end", "single-cycle"],
)
def test_each_way_finds_every_truth_on_a_still_bench(keys):
    run = Rehearsed(recipe(drift_bound="0 nV", **keys), *STILL)
    for name, found in run.point.quantities.items():
        assert name == "mvm.efficiency" or abs(found.value - found.truth) <= 3 * found.u, name
    assert run.point.quantities["svm.efficiency"].u < 3e-4


def test_another_bench_altogether():
    run = Rehearsed(
        recipe(power="0.5 mW"),
        *STILL,
        simulating("responsivity: -90 uV/mW"),
        ("hf_position: closed", "hf_position: open"),
        ("model: 11713A", "model: 11713B"),
        ("keysight-3458a       # or fluke-8846a\n", "fluke-8846a\n"),
        ("sensor_loss: 4.98 %", "sensor_loss: 11 %"),
    )
    assert run.point.quantities["svm.efficiency"].value == pytest.approx(0.89, abs=4e-4)
    assert run.point.flags == []


def test_the_switch_moves_only_with_both_generators_off(monkeypatch):
    lab, hot, move = lab_for(recipe()), [], Keysight11713Twin._move
    sources = [lab.rig._twins[name] for name in ("rf_generator", "lf_generator")]

    def watched(twin, output, closed):
        hot.append(any(source.energised for source in sources))
        move(twin, output, closed)

    monkeypatch.setattr(Keysight11713Twin, "_move", watched)
    run = Rehearsed(lab)
    assert len(hot) > 8 and not any(hot)
    assert not any(source.energised for source in sources)
    levelled = next(r.meta["levelled"] for r in run.records if "levelled" in r.meta)
    assert levelled["lf_output"] == pytest.approx(levelled["hf_output"], rel=0.0015)


@pytest.mark.parametrize(
    ("change", "keys", "cause"),
    [
        (simulating("feed_loss: 9 dB"), {}, "rf_generator would need 8."),
        (simulating("feed_loss: 60 dB"), {}, "does not answer to rf_generator"),
        (scheduling("{instrument: rf_switch, kind: stuck, at: 0 s, duration: 9 d}"), {}, "switch"),
        (STILL[0], {"levelling": "{tolerance: 0.01 ppm, tries: 3}"}, "after 3 tries"),
    ],
)
def test_failed_levelling_names_its_cause(change, keys, cause):
    run = Rehearsed(recipe(**keys), change)
    assert run.ending.status == "failed"
    assert "18 GHz: levelling failed" in run.ending.reason
    assert cause in run.ending.reason
    assert run.records and not run.ending.unsafe


@pytest.mark.parametrize(
    "fault",
    [
        "{instrument: rf_generator, kind: power_cycle, at: 5 h}",
        "{instrument: rf_generator, kind: power_cycle, at: 19.5 h}",
        "{instrument: rf_switch, kind: stuck, at: 5 h}",
        "{instrument: nanovoltmeter, kind: open_sensor, at: 5 h, duration: 20 min}",
    ],
)
def test_a_fault_costs_one_cycle_and_no_accuracy(fault):
    run = Rehearsed(ONE, *STILL, scheduling(fault))
    assert len({attempt.step for attempt in run.broken}) == 1
    assert run.error < 4e-4


def test_glitches_on_every_link_cost_nothing():
    kinds = ("timeout", "late_reply", "split_reply", "garbage", "dropped_connection")
    names = ("nanovoltmeter", "sensor_meter", "shield_meter", "rf_generator", "lf_generator")
    faults = [
        f"{{instrument: {name}, kind: {kind}, at: {240 + 25 * place + 5 * turn} min}}"
        for place, kind in enumerate(kinds)
        for turn, name in enumerate(names[:4])
    ]
    faults.append("{instrument: lf_generator, kind: garbage, at: 7 h}")
    run = Rehearsed(ONE, *STILL, scheduling(*faults))
    assert sum(event.kind == "glitch" for event in run.events) >= 15
    assert not run.broken and run.error < 4e-4


def test_a_stalled_computer_leaves_a_named_gap():
    lab = lab_for(recipe(cycles=1, interval="4 min"), *STILL)
    meter, clock, stalls = lab.rig._twins["nanovoltmeter"], lab.rig.clock, [2700]
    voltage = meter.voltage

    def stalling():
        if clock.now() > 17000 and stalls:
            clock.sleep(stalls.pop())
            meter.sync()
        return voltage()

    meter.voltage = stalling
    run = Rehearsed(lab)
    assert "gap" in run.point.flags and run.error < 4e-4


def test_too_much_power_at_the_sensor_stops_the_run():
    lab = lab_for(ONE)
    generator, clock = lab.rig._twins["rf_generator"], lab.rig.clock
    level = generator.level
    generator.level = lambda: level() * (3 if clock.now() > 18000 else 1)
    assert Rehearsed(lab).ending.reason.startswith("power interlock")
    assert not generator.energised


def test_a_short_that_was_never_fitted_stops_the_run_within_the_check():
    lab = lab_for(ONE)
    lab._plant.operate = lambda action, details: None
    run = Rehearsed(lab)
    assert "fit the reflecting load" in run.ending.reason
    assert run.results.incomplete and run.results.points[0].flags == ["no_short"]


def test_a_short_left_from_the_last_run_is_asked_about():
    lab = lab_for(ONE)
    lab._plant.operate("fit_load", {"load": "short"})
    run = Rehearsed(lab)
    asked = [event.message for event in run.events if event.kind == "operator_done"]
    assert len(asked) == 2 and "sensor under test" in asked[0]
    assert run.joint_error < 3


def test_a_line_that_is_lossy_at_lf_fails_the_check():
    run = Rehearsed(ONE, *STILL, simulating("lf_loss: 0.5 %"))
    assert "lf_check_failed" in run.point.flags
    assert run.results.details["lf_check"]["own"]["shift"] == pytest.approx(417e-9, rel=0.05)
    assert 0.003 < run.error < 2 * run.point.quantities["svm.efficiency"].u


def test_a_jump_between_two_frequencies_enters_the_drift_bound():
    jump = ("step: 0 mK", "step: 30 mK"), ("step_at: 24 h", "step_at: 8.1 h")
    run = Rehearsed(recipe(frequencies="[18 GHz, 26.5 GHz]", cycles=1), *STILL, *jump)
    later = run.results.points[1]
    seen = later.details["asymptotes"]["e1"]["drift_bounds"]["seen"]
    assert seen == pytest.approx(1.5e-6, rel=0.3)
    assert later.quantities["e1"].low < later.quantities["e1"].truth < later.quantities["e1"].high


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"frequencies": "[50 GHz]"}, "max_frequency is 40 GHz"),
        ({"frequencies": "[1 GHz, 1000 MHz]"}, "listed twice"),
        ({"power": "2 mW"}, "max_power"),
        ({"half_cycle": "30 min", "interval": "1 min"}, "too short to fit"),
        ({"half_cycle": "50 min"}, "8 intervals"),
        ({"asymptotes": "end"}, "400 min"),
        ({"asymptotes": "single-cycle"}, "must be 1"),
        ({"short_from": "nowhere"}, "nowhere"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused_at_once(keys, cause):
    with pytest.raises(InputError, match=cause):
        lab_for(recipe(**keys))
