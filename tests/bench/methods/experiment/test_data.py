"""What `data` hands a model, against closed forms."""

from dataclasses import asdict

import numpy as np
import pytest

import thermobench as tb
from drivers.bases.meter import as_temperature
from metrology.signals import READINGS

GAIN, OFFSET = 1e-3, 1e-4
METER = asdict(tb.Accuracy(10.0, GAIN, OFFSET))
RECTANGLE = 3**-0.5


def analysed(points, role=tb.Voltmeter, **members):
    """`points` are dicts of readings, all from one meter."""

    class Wiring(tb.Wiring):
        meter: tb.Annotated[str, tb.Plays(role)]

    declared = {
        "name": "toy",
        "Wiring": Wiring,
        "signals": {"a": tb.Signal("V"), "b": tb.Signal("V")},
        "outputs": {"y": tb.Output("Result", "y")},
        "flags": {level: tb.Flag("it is so", level) for level in ("note", "doubt", "withhold")},
        "points": lambda self, recipe: {str(n): n for n in range(len(points))},
        "measure": lambda self, run, setting: None,
    }
    meta = {"accuracy": {"a": METER, "b": METER}, "meters": {"a": "dmm", "b": "dmm"}}
    records = [
        tb.Record(str(n), READINGS, 0.0, {k: np.array(v, float) for k, v in point.items()}, meta)
        for n, point in enumerate(points)
    ]
    method = type("Toy", (tb.Experiment,), declared | members)()
    return method.analyse(tb.Evidence(records, None, Wiring(meter="dmm")))


def first_order(model, **inputs):
    return tb.evaluate(lambda **given: {"y": model(**given)}, inputs, trials=None)


@pytest.mark.parametrize(("role", "offsets"), [(tb.Voltmeter, 0.0), (tb.Scanner, 2**0.5)])
def test_a_difference_cancels_a_meters_offset_but_not_its_channels(role, offsets):
    def evaluate(self, data):
        return first_order(lambda a, b: a - b, a=data.mean("a"), b=data.mean("b"))

    found = analysed([{"a": [3.0], "b": [2.9]}], role, evaluate=evaluate).summary["y"]
    assert found.u == pytest.approx(RECTANGLE * np.hypot(0.1 * GAIN, offsets * OFFSET))


def test_means_share_their_meter_and_keep_their_own_scatter():
    def evaluate(self, data):
        return first_order(lambda a: a.sum(axis=0), a=data.means("a"))

    found = analysed([{"a": [0.99, 1.01]}, {"a": [1.98, 2.02]}], evaluate=evaluate).summary["y"]
    meter = RECTANGLE * np.hypot(3 * GAIN, 2 * OFFSET)
    assert (found.value, found.u) == pytest.approx((3.0, np.sqrt(meter**2 + 0.01**2 + 0.02**2)))


def test_flags_pass_on_and_unusable_points_stay_out():
    def evaluate_point(self, data):
        if data.setting == 3:
            raise tb.AnalysisError("it is no good")
        data.flag(("note", "doubt", "withhold")[data.setting])
        return {"y": data.values("a")[0]}

    def evaluate(self, data):
        return {"y": data.values("a").sum()}

    points = [{"a": [value]} for value in (1, 2, 4, 8)]
    results = analysed(points, evaluate_point=evaluate_point, evaluate=evaluate)
    assert [point.step for point in results.points] == ["0", "1"]
    assert [point.step for point in results.withheld] == ["2"]
    assert results.rejected == {"3": "it is no good"} and results.incomplete
    assert results.summary["y"].value == 3 and results.flags == ["doubt"]
    assert "The result for the whole run rests on 2 of the 4 points." in results.warnings


def test_a_result_that_is_no_number_is_never_stated():
    results = analysed([{"a": [1.0]}], evaluate_point=lambda self, data: {"y": float("nan")})
    assert not results.points and "not a finite number" in results.rejected["0"]


def test_a_pt100s_meter_keeps_its_gain_apart_from_its_offset():
    ohms = tb.Reading(100.0, tb.Accuracy(100.0, gain=1e-4, offset=4e-3))
    found, ohms_per_kelvin = as_temperature("dmm", ohms), 0.39083
    assert found.accuracy.gain * found.value == pytest.approx(0.01 / ohms_per_kelvin)
    assert found.accuracy.offset == pytest.approx(4e-3 / ohms_per_kelvin)
