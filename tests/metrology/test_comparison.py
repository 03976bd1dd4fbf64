"""Differences of runs, against sums done by hand."""

import math

import pytest

from metrology.comparison import change, difference, from_budgets, verdicts
from metrology.results import Quantity


def run(*values, dof=None):
    """u = 0.5: 0.4 from a meter, and 0.3 of scatter."""
    budget = {"meter": 0.64, "scatter": 0.36}
    return [Quantity(v, "V", 0.5, v - 1, v + 1, budget, {"dof": dof}) for v in values]


def compared(first, second, shared=(), sound=None):
    sums = (from_budgets(each, ["scatter"]) for each in (first, second))
    apart = difference(*sums, lambda cause: cause.source in shared)
    return change(first, second, apart, sound or [True] * len(first))


def test_with_nothing_shared_it_is_the_en_of_iso_13528():
    (found,) = compared(run(100.0), run(101.0)).at_points
    assert found.extra["en"] == pytest.approx(1 / math.hypot(1.0, 1.0), rel=1e-4)


def test_a_shared_error_cancels_and_scatter_never_does():
    (found,) = compared(run(100.0), run(101.0), ["meter", "scatter"]).at_points
    assert (found.u, found.budget) == (pytest.approx(0.3 * 2**0.5), {"scatter": pytest.approx(1)})


def test_only_scatter_averages_out_over_the_points():
    overall = compared(run(*[100.0] * 9), run(*[101.0] * 9)).overall
    assert (overall.value, overall.u) == pytest.approx((0.01, 2**0.5 * math.hypot(0.4, 0.1) / 100))


def test_scatter_from_few_readings_widens_the_limit_once_the_rest_has_cancelled():
    dof = 3.001 / 0.36**2  # three of the scatter, as Welch and Satterthwaite pass them on
    (found,) = compared(run(100.0, dof=dof), run(101.0, dof=dof), ["meter"]).at_points
    assert (found.high - found.value) / found.u == pytest.approx(2.447, abs=1e-3)  # t for 6


@pytest.mark.parametrize(
    "second, sound, verdict",
    [
        ((100.1, 100.1), None, "same"),
        ((100.61, 100.61), None, "unclear"),
        ((101.0, 101.0), None, "changed"),
        ((98.0, 102.0), None, "changed"),
        ((100.0, 110.0), [True, False], "same"),
        ((110.0, 110.0), [False, False], None),
    ],
)
def test_verdicts(second, sound, verdict):
    assert verdicts([compared(run(100.0, 100.0), run(*second), ["meter"], sound)]) == [verdict]


def test_a_scale_error_does_not_cancel_where_a_quantity_changes_sign():
    def scaled(by):
        values = [by * value for value in (-40.0, -20.0, 20.0, 40.0)]
        return [Quantity(v, "V/K", 0.02 * abs(v), v - 1, v + 1, {"meter": 1.0}) for v in values]

    found = compared(scaled(1.0), scaled(1.015))
    assert found.overall.u == pytest.approx(0.02 * math.hypot(1.0, 1.015))
    assert verdicts([found]) == ["same"]
