"""The worked examples of JCGM 106, and the rules of ILAC G8."""

import numpy as np
import pytest
from scipy import stats

from metrology.conformity import Tolerance, decide, probability_of_conformity, process_risks
from metrology.lots import outliers
from metrology.outputs import Flag, Output
from metrology.results import Point, Quantity, Results
from metrology.specification import Specification, judge


def measured(value, u):
    return Quantity(value, "Ω", u, *stats.norm.interval(0.95, value, u))


@pytest.mark.parametrize(
    ("value", "u", "tolerance", "probability"),
    [
        (-5.47, 0.05, Tolerance(high=-5.40), 0.919),  # the diode
        (509.7, 8.6, Tolerance(low=490), 0.989),  # the container
        (13.6, 1.8, Tolerance(12.5, 16.3), 0.663),  # the oil
    ],
)
def test_probability_of_conformity(value, u, tolerance, probability):
    found = probability_of_conformity(measured(value, u), tolerance)
    assert found == pytest.approx(probability, abs=5e-4)


def test_the_risks_of_the_resistors():
    tolerance = Tolerance(1499.8, 1500.2)
    process = stats.norm(1500, 0.12).pdf
    risks = process_risks(process, (1499, 1501), tolerance, tolerance.narrowed(0.02), 0.04)
    assert risks == pytest.approx((0.0099, 0.069), rel=0.01)


def test_the_risks_of_the_bearings():
    process = stats.gamma(4, scale=0.25).pdf
    risks = process_risks(process, (0, 10), Tolerance(high=2), Tolerance(high=1.675), 0.25)
    assert risks == pytest.approx((0.0010, 0.075), rel=0.03)


@pytest.mark.parametrize(
    ("value", "guarded", "simple"),
    [
        (2.2, "pass", "pass"),
        (2.3803, "pass", "pass"),
        (2.3805, "undecided", "pass"),
        (2.4195, "undecided", "fail"),
        (2.4197, "fail", "fail"),
        (1.9, "fail", "fail"),
    ],
)
def test_the_rules(value, guarded, simple):
    found = [decide(measured(value, 0.01), Tolerance(2.0, 2.4), r) for r in ("guarded", "simple")]
    assert found == [guarded, simple]


def test_limits_closer_than_two_u_pass_nothing():
    assert decide(measured(2.2, 0.2), Tolerance(2.0, 2.4), "guarded") == "undecided"


def judged(points, complete=True, withheld=()):
    results = Results(points, withheld=list(withheld), routine_flags={"usual"})
    flags = {"usual": Flag("", "note"), "odd": Flag(""), "warm": Flag("", "caution")}
    flags["open"] = Flag("", "withhold", defect=True)
    specification = Specification(limits={"r": {"min": "2000 mΩ", "max": "2.4 Ω"}})
    judge(results, specification, {"r": Output("Resistance", "R", "Ω")}, flags, complete)
    return results


@pytest.mark.parametrize(
    ("value", "flags", "verdict"),
    [
        (2.2, ["usual"], "pass"),
        (2.2, ["odd"], "undecided"),
        (2.2, ["warm"], "undecided"),
        (2.2, ["never declared"], "undecided"),
        (3.0, ["odd"], "undecided"),
        (3.0, ["warm"], "fail"),
    ],
)
def test_a_flagged_value_never_passes(value, flags, verdict):
    results = judged([Point({"r": measured(value, 0.01)}, flags)])
    assert results.verdict == results.points[0].verdict == verdict


def test_what_is_missing_never_passes():
    def good():
        return Point({"r": measured(2.2, 0.01)})

    assert judged([good()], complete=False).verdict == "undecided"
    assert judged([good(), Point({})]).verdict == "undecided"
    assert judged([]).verdict == "undecided"
    results = judged([good()], withheld=[Point({}, ["open"])])
    assert (results.verdict, results.points[0].verdict) == ("fail", "pass")


def test_no_point_passes_without_a_result_that_has_a_limit():
    results = Results([Point({"r": measured(2.2, 0.01)})])
    specification = Specification(limits={"r": {"max": "3 Ω"}, "zt": {"min": "0.5"}})
    outputs = {"r": Output("Resistance", "R", "Ω"), "zt": Output("Figure of merit", "ZT")}
    judge(results, specification, outputs, {}, complete=True)
    assert results.points[0].verdict == results.verdict == "undecided"


def test_outliers_do_not_hide_each_other():
    values = [*np.random.default_rng(1).normal(2.2, 0.02, 45), 2.5, 2.6, 2.7, 9.0, 1.9]
    found = outliers([measured(value, 0.005) for value in values])
    assert {n: found.get(n) for n in range(45, 50)} == dict.fromkeys(range(45, 49), True) | {
        49: False
    }
    assert len(found) <= 6
