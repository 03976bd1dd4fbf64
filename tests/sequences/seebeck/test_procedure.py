"""The sequence on twins: rigs of each kind, mistakes in the wiring, and faults."""

import numpy as np
import pytest

from metrology.errors import InputError
from tests.rehearsing import scheduling
from tests.sequences.seebeck.benches import (
    CRYOSTAT,
    NO_SOURCE,
    NO_STAGE,
    SMALL,
    Rehearsed,
    lab,
    twin,
)
from tests.support import edited

TWO = edited(SMALL, ("[300 K]", "[300 K, 310 K]"))
PT100S = (
    ("sensor: K ", "sensor: pt100 "),
    ("positive_legs: {meter: scanner, channel: 103}", "leads: {meter: scanner, channel: 103}"),
    ("    negative_legs: {meter: scanner, channel: 104}\n", ""),
)
IN_ICE = ("pt100: {meter: scanner, channel: 105}", "temperature: 0 °C")


def mistake(name):
    return twin(f"mistakes: [{name}]")


def outputs_on(run):
    return [name for name, each in run.lab.rig._twins.items() if each.energised]


@pytest.mark.parametrize(
    "changes",
    [
        (),
        PT100S,
        (IN_ICE, ("sensor: K ", "sensor: T "), ("bismuth_telluride", "constantan")),
        (("sensor: K ", "sensor: S "), ("bismuth_telluride", "silicon_germanium")),
        (("max_power: 1 W", "max_power: 20 mW"),),
    ],
    ids=["type K", "Pt100s and leads", "constantan, type T in ice", "SiGe, type S", "weak heaters"],
)
def test_four_probe_rigs_find_the_truth(changes):
    run = Rehearsed(*changes)
    run.assert_holds_the_truth()
    assert len(run.results.points[0].quantities) == 4 and not outputs_on(run)


def test_the_cryostat_finds_the_truth_with_one_heater():
    run = Rehearsed(bench=CRYOSTAT, recipe=edited(SMALL, ("300 K", "150 K")))
    run.assert_holds_the_truth()
    assert run.results.points[0].details["lever"] == pytest.approx(0.5, abs=0.1)


def test_with_no_controller_and_no_source_it_gives_s_at_room_temperature():
    run = Rehearsed(NO_STAGE, NO_SOURCE, recipe=TWO)
    run.assert_holds_the_truth()
    found = run.results.points[0].quantities
    assert list(found) == ["temperature", "seebeck"] and 295 < found["temperature"].value < 303
    assert "room temperature" in run.results.notes[0]


def test_a_sample_that_anneals_shows_hysteresis():
    recipe = TWO + "and_back: true\n"
    run = Rehearsed(("length: 8 mm", "anneals_above: 305 K"), recipe=recipe)
    assert [point.flags for point in run.results.points] == [["hysteresis"], [], ["hysteresis"]]
    change = run.results.points[2].details["hysteresis"]
    assert change["change"] == pytest.approx(0.05 * 222e-6, abs=3 * change["u"])


def test_a_barrier_is_flagged():
    run = Rehearsed(("length: 8 mm", "barrier: 10 mΩ"))
    assert run.results.points[0].flags == ["not_ohmic"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([mistake("swapped_leads")], "swapped at the meter"),
        ([mistake("swapped_leads"), NO_SOURCE], "both pairs are swapped"),
        ([mistake("swapped_negative_legs"), NO_SOURCE], "one pair is swapped"),
        ([mistake("swapped_current")], "or the current leads are"),
        ([mistake("swapped_thermometers")], "the thermometers are swapped"),
        ([mistake("swapped_thermometers, swapped_leads")], "the thermometers are swapped"),
        ([mistake("reversed_thermocouples"), NO_STAGE], "two wires are swapped"),
        ([mistake("open_contact")], "channel 103): a contact or a wire is open"),
        ([mistake("open_current_contact")], "the current source is at its voltage limit"),
        ([("max_voltage: 15 V", "max_voltage: 1 V")], "at its limit of 1 V"),
        (
            [scheduling("{instrument: stage_controller, kind: stuck, at: 0 s, duration: 1 h}")],
            "the stage cannot reach 300.0 K",
        ),
        ([mistake("open_heater")], "the hot heater takes too little current"),
        ([mistake("detached_heater")], "it is dead, too weak or off the sample"),
    ],
)
def test_a_mistake_is_named_and_gives_no_value(changes, cause):
    run = Rehearsed(*changes)
    assert run.ending.status == "failed" and cause in run.ending.reason
    assert not run.records and not outputs_on(run)


def test_leads_that_the_rig_cannot_check_are_caught_by_the_sample_s_type():
    recipe = edited(SMALL, ("sample: {", "sample: {type: n, "))
    run = Rehearsed(*PT100S, NO_SOURCE, mistake("swapped_leads"), recipe=recipe)
    assert run.results.points[0].flags == ["wrong_sign"]


@pytest.mark.parametrize("channel", ["hot", "cold", "positive_legs", "negative_legs"])
def test_a_channel_that_freezes_in_a_sweep_is_measured_again(channel):
    sweep = next(record for record in Rehearsed().records if record.kind == "sweep")
    fault = f"kind: frozen_sensor, channel: {channel}, at: {sweep.time - 70:.0f} s, duration: 60 s"
    recipe = edited(SMALL, ("retries: 0", "retries: 1"))
    run = Rehearsed(scheduling(f"{{instrument: scanner, {fault}}}"), recipe=recipe)
    run.assert_holds_the_truth()
    assert any("froze" in event.message for event in run.events)


@pytest.mark.parametrize(
    ("changes", "recipe", "cause"),
    [
        ([("channel: 102", "channel: 101")], SMALL, "already wired as thermometers.hot"),
        ([("channel: 102", "channel: 9")], SMALL, r"thermometers\.cold\.channel"),
        ([("sensor: K ", "sensor: pt100 ")], SMALL, "only thermocouples have legs"),
        ([("output: 2", "output: 3")], SMALL, "has no output 3"),
        ([("sensor: K ", "sensor: N ")], SMALL, "wires.positive_leg_table"),
        ([], edited(SMALL, ("300 K", "500 K")), "outside the limits of stage_controller"),
        ([], edited(SMALL, ("readings: 8", "current: 1 A")), "above the limit of sourcemeter"),
        ([], edited(SMALL, ("width: 3.5 mm, ", "")), "a resistivity needs"),
    ],
)
def test_files_that_cannot_work_are_refused(changes, recipe, cause):
    with pytest.raises(InputError, match=cause):
        lab(*changes, recipe=recipe)


THREE = edited(SMALL, ("[300 K]", "[300 K, 320 K, 340 K]"))


def loosened(after, channel, size, meter="scanner"):
    fault = f"kind: loose_sensor, channel: {channel}, at: {after:.0f} s, size: {size}"
    return scheduling(f"{{instrument: {meter}, {fault}}}")


def flagged(run):
    return ["probe_moved" in point.flags for point in run.results.points]


@pytest.mark.parametrize(("channel", "size"), [("hot", 0.1), ("cold", 0.033), ("hot", 0.15)])
def test_a_probe_that_works_loose_is_flagged_from_there_on(channel, size):
    first = Rehearsed().records[-1].time
    run = Rehearsed(loosened(first + 30, channel, size), recipe=THREE)
    assert flagged(run) == [False, True, True]
    found = [point.details["mismatch"] for point in run.results.points[1:]]
    assert found == pytest.approx([size if channel == "hot" else -size] * 2, rel=0.2)
    assert f"the {channel} thermometer" in run.results.warnings[0] or size < 0.05


def test_a_probe_that_was_loose_from_the_start_is_flagged_at_a_single_point():
    assert flagged(Rehearsed(loosened(0, "hot", 0.1))) == [True]


def test_with_one_heater_a_loose_thermometer_shows_in_the_swing_per_watt():
    sound = Rehearsed(bench=CRYOSTAT, recipe=THREE)
    sound.assert_holds_the_truth(points=3)
    second = max(record.time for record in sound.records if record.step == "320 K")
    run = Rehearsed(loosened(second + 30, "hot", 0.1, "cryostat"), bench=CRYOSTAT, recipe=THREE)
    assert flagged(run) == [False, False, True]


def test_with_one_heater_one_that_was_always_loose_falls_behind_as_the_stage_moves():
    run = Rehearsed(loosened(0, "hot", 0.1, "cryostat"), bench=CRYOSTAT, recipe=THREE)
    assert flagged(run) == [True, True, True]


def test_a_source_at_its_voltage_limit_gets_a_smaller_current():
    run = Rehearsed(("max_voltage: 2 V", "max_voltage: 20 mV"))
    run.assert_holds_the_truth()
    assert any("lowered to 5 mA" in event.message for event in run.events)


def test_a_thin_bar_gets_a_smaller_current_and_keeps_its_results():
    sizes = ("3.5 mm, thickness: 2.5 mm", "0.5 mm, thickness: 20 µm, size_tolerance: 0 mm")
    run = Rehearsed(sizes, recipe=edited(SMALL, sizes))
    assert run.ending.status == "complete", run.ending
    found = run.results.points[0].quantities
    assert all(abs(found[n].value - found[n].truth) < 3 * found[n].u for n in found)
    assert "resistivity" in found and any("lowered to" in e.message for e in run.events)
    reversal = next(record for record in run.records if record.kind == "resistance")
    assert np.ptp(reversal.columns["voltage_positive"]) / 2 == pytest.approx(5e-3, rel=0.1)
