"""Readings into a record, through the store, and back as inputs of a model."""

import math

import numpy as np
import pytest
from GTC import type_a as gtc_type_a
from GTC import ureal
from pytest import approx

from drivers.errors import ReadingError
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.errors import AnalysisError
from metrology.signals import Readings, readings_of
from metrology.uncertainty import evaluate, type_b
from sequences.errors import ProcedureError
from sequences.plan import Step
from sequences.recording import Recording
from tests.sequences.fakes import Toy

LOW = Accuracy(1.0, gain=1e-3, offset=1e-4, noise=2e-5)
HIGH = Accuracy(10.0, gain=2e-3, offset=1e-3, quantisation=5e-4, noise=3e-4)
ROOT3 = math.sqrt(3)


def stored(action):
    toy = Toy()
    toy.steps = lambda history: [Step("p", "P", lambda session: action(toy, session), 1.0)]
    toy.run()
    return toy.store.records()


def signal(values, accuracies, name="v"):
    return Readings(name, np.array(values), np.zeros(len(values)), accuracies)


def result(model, **inputs):
    return evaluate(model, inputs, trials=None).quantity()


def test_signals_of_any_length_come_back_with_their_times_and_ranges():
    def measure(toy, session):
        def slowly():
            toy.clock.sleep(2.0)
            return Reading(0.5, LOW)

        recording = Recording(session)
        assert recording.read("v", slowly, toy.heater) == 0.5
        recording.add("v", Reading(5.0, HIGH, time=toy.clock.now() - 0.25))
        recording.add("v", 6.0)
        recording.add("count", 7)
        recording.commit("point", {"note": 1}, [toy.bath])
        assert not recording
        recording.add("v", Reading(0.25, LOW), toy.heater)
        recording.commit("point")

    records = stored(measure)
    v, count = readings_of(records, "v"), readings_of(records[0], "count")
    assert (v.values.tolist(), v.times.tolist()) == ([0.5, 5, 6, 0.25], [1, 1.75, 2, 2])
    assert (v.accuracies, v.meter) == ([LOW, HIGH, None, LOW], "heater")
    assert (count.values.tolist(), count.each().u.tolist(), count.mean().u) == ([7], [0], 0)
    assert list(records[0].meta["instruments"]) == ["bath", "heater"]
    with pytest.raises(AnalysisError, match="no reading of 'w'"):
        readings_of(records, "w")


def test_a_reading_that_is_no_number_is_asked_again_and_then_refused():
    def measure(toy, session):
        recording = Recording(session)
        recording.read("v", iter([math.nan, 2.0]).__next__)
        with pytest.raises(ReadingError, match="v: the reading is inf"):
            recording.add("v", math.inf)
        with pytest.raises(ProcedureError, match="signal 'v' gave None"):
            recording.read("v", lambda: None)
        recording.commit("point")

    assert readings_of(stored(measure), "v").values.tolist() == [2.0]


def test_gain_and_offset_are_common_on_a_range_and_noise_is_not():
    def own(accuracy):
        return ureal(0, accuracy.noise) + ureal(0, accuracy.quantisation / ROOT3)

    values, accuracies = [0.2, 0.9, 3.0, 8.0], [LOW, LOW, HIGH, HIGH]
    errors = {a: (ureal(0, a.gain / ROOT3), ureal(0, a.offset / ROOT3)) for a in (LOW, HIGH)}
    peer = [
        x * (1 + errors[a][0]) + errors[a][1] + own(a)
        for x, a in zip(values, accuracies, strict=True)
    ]

    def model(v):
        return (v[1] - v[0]) / (v[3] + v[2])

    found = result(model, v=signal(values, accuracies).each("voltmeter"))
    assert (found.value, found.u) == approx((model(peer).x, model(peer).u))
    assert found.budget.keys() == {"voltmeter", "v_scatter"}


@pytest.mark.parametrize(("shared", "gains"), [("dmm/V", 0), (None, 2)])
def test_a_meters_gain_cancels_in_the_ratio_of_two_of_its_signals(shared, gains):
    meter = Accuracy(1.0, gain=1e-3)
    a, b = (signal([x], [meter], name).mean("dmm", shared) for name, x in (("a", 0.8), ("b", 0.4)))
    assert result(lambda a, b: a / b, a=a, b=b).u == approx(2e-3 * (gains / 3) ** 0.5, abs=1e-9)


def test_a_mean_takes_its_noise_from_the_scatter_and_only_once():
    values = [5.0012, 5.0035, 4.9989, 5.0013]
    scatter = gtc_type_a.estimate(values)
    limits = (HIGH.gain * scatter.x, HIGH.offset, HIGH.quantisation)
    peer = scatter + sum(ureal(0, limit / ROOT3) for limit in limits)
    found = result(lambda v: v, v=signal(values, [HIGH] * 4).mean("dmm"))
    assert (found.value, found.u, found.extra["dof"]) == approx((peer.x, peer.u, peer.df))
    assert found.budget["v_scatter"] == approx((scatter.u / peer.u) ** 2)


@pytest.mark.parametrize("count", [1, 4])
def test_readings_without_scatter_take_the_data_sheets_noise(count):
    meter = Accuracy(1.0, noise=1e-3)
    assert signal([0.1] * count, [meter] * count).mean().u == approx(1e-3 / count**0.5)


def test_a_reading_in_a_meters_over_range_is_valid():
    milliampere = Accuracy(1e-3, gain=3.4e-4, offset=2e-7)
    expected = math.hypot(3.4e-4 * 1.00026e-3, 2e-7) / ROOT3
    assert type_b(1.00026e-3, [Accuracy(1e-4), milliampere]).u == approx(expected)
    assert signal([1.00026e-3], [milliampere]).mean().u == approx(expected)
    assert "beyond every range" in type_b(1.3e-3, [milliampere]).fault
