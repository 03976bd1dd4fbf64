"""Hum, droop, the board's zero and the matching, on records that are made from a formula."""

import numpy as np
import pytest
from pytest import approx

from metrology import Accuracy, AnalysisError, thermocouple
from metrology.records import Record
from metrology.tem.board import without_drift
from metrology.tem.droop import Response, Shape
from metrology.tem.hum import Hum
from metrology.tem.lines import fit_stimulus
from metrology.tem.matching import Matching
from metrology.tem.readings import ELECTRICAL, PLATES, Segment

TIME = np.arange(1600) / 1000


def electrical(time, load, shunt):
    volts = {"load": load + 0 * time, "shunt": shunt + 0 * time}
    return Segment(time, volts, dict.fromkeys(ELECTRICAL, Accuracy(range=10.0)))


@pytest.mark.parametrize("mains", [49.8, 60.2])
def test_hum_is_told_from_noise(mains):
    noise = np.random.default_rng(0).normal(0, 1e-4, (2, len(TIME)))
    angle = 2 * np.pi * mains * TIME
    waves = 4e-3 * np.sin(angle + 1) + 3e-3 * np.cos(3 * angle)
    hum = Hum.measure(electrical(TIME, 5 + waves + noise[0], 1 + waves / 5 + noise[1]))
    assert hum.frequency == approx(mains, abs=0.005)
    assert hum.rms == approx([5e-3 / 2**0.5, 1e-3 / 2**0.5], rel=0.01)
    assert hum.noise == approx((1e-4, 1e-4), rel=0.06)


def test_the_droop_after_a_step_is_a_ramp_and_a_part_that_fades():
    # The record is 800 time constants long, past where a plain exponential overflows.
    fading, seconds = 0.7, 0.02
    time = np.linspace(0, 800 * seconds, 80_001)
    expected = (1 - fading) * time + fading * seconds * (1 - np.exp(-time / seconds))
    assert Shape(fading, seconds).regressor(time, np.ones_like(time)) == approx(expected, rel=1e-4)


def test_a_line_is_found_under_a_droop_that_biases_a_plain_fit():
    resistance, seebeck_voltage, current, ramp, droop = 3.0, 1.2, 1.0, -0.8, 0.5
    time = np.linspace(0, 1, 160)
    shunt = current + ramp * time
    load = resistance * shunt + seebeck_voltage + droop * ramp * time**2 / 2
    assert np.polyfit(shunt, load, 1)[0] == approx(resistance + droop / 2)
    steady = electrical(time[:10], load[0], current)
    sweeps, response = [electrical(time, load, shunt)], Response(Shape(), (Shape(),))
    line = fit_stimulus(sweeps, steady, Hum.measure(steady), response, is_sweep=True)
    assert line.coefficients == approx([seebeck_voltage, resistance])


def test_a_sweep_in_which_no_current_changes_is_refused():
    steady = electrical(TIME[:10], 4.2, 1.0)
    with pytest.raises(AnalysisError, match="current hardly varies"):
        fit_stimulus([steady], steady, Hum.measure(steady), Response(Shape(), ()), is_sweep=True)


def test_the_boards_drift_is_taken_from_a_step_and_its_waveforms():
    def state(zero, kelvin):
        return {"zeros": {"load": zero}, "board_temperature": kelvin}

    columns = {"load": np.array([1.0]), "shunt": np.array([0.5])}
    _, steady, sweep, other = without_drift(
        [
            Record("board", "board", 0.0, meta=state(0.01, 300.0)),
            Record("a", "steady", 1.0, columns, state(0.03, 302.0)),
            Record("a", "cs", 2.0, columns),
            Record("b", "cs", 3.0, columns),
        ]
    )
    for record in (steady, sweep):
        assert record.columns["load"] == approx([0.98]) and record.columns["shunt"] == 0.5
        assert record.meta["zeroed"] and record.meta["warming"] == 2
    assert other.columns["load"] == 1 and not other.meta["zeroed"]


def as_read(kelvin):
    """By four thermocouples, each off by its own parabola."""
    away = kelvin - 300
    return kelvin + np.array([1.0, -0.5, 0.2, 0.0]) * (0.5 + 0.01 * away + 2e-4 * away**2)


def isothermal(kelvin):
    law, junction, ones = thermocouple("J"), 298.15, np.ones(2)
    emf = law.voltage(as_read(kelvin)) - law.voltage(junction)
    columns = {plate: volts * ones for plate, volts in zip(PLATES, emf, strict=True)}
    columns |= {"time": np.arange(2.0), "cold_junction": 0.25 * ones}  # an LM35 at 25 °C
    columns |= {"reference": kelvin * ones, "reference_limit": 0.01 * ones}
    return Record(f"{kelvin} K", "matching", 0.0, columns, {"accuracy": {}})


def test_matching_corrects_between_its_temperatures_and_not_beyond():
    matching = Matching([isothermal(kelvin) for kelvin in (280.0, 300.0, 330.0)], "J")
    true = np.array([285.0, 310.0, 325.0, 350.0])
    corrected, matched = matching.correct(as_read(true))
    assert corrected == approx(true, abs=1e-4) and list(matched) == [1, 1, 1, 0]
    beyond = as_read(np.full(4, 350.0))
    assert matching.correct(beyond)[0] == approx(beyond)
