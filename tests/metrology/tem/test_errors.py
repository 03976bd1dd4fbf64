"""Errors that add linearly, and what checks tell of them, against the textbook formulas."""

import numpy as np
import pytest
from pytest import approx

from metrology.tem.adjustment import Adjustment, Checks, judge
from metrology.tem.error_sum import ErrorSum, bumps, root, stacked


def reading(value, offset=2.0, noise=1.0):
    """With an offset that every reading of the run shares, and noise of its own."""
    errors = ErrorSum(np.array([float(value)]))
    errors.spread("meter", "offset", np.array([offset]), "run")
    errors.spread("noise", "white", np.array([noise]), "point")
    return errors


def checks(*values):
    return Checks.of([reading(value) for value in values])


def test_a_limit_is_a_rectangle_and_independent_errors_add_in_squares():
    errors = ErrorSum(np.zeros(1))
    errors.limit("meter", "gain", np.array([3 * 3**0.5]))
    errors.spread("noise", "white", np.array([4.0]), "point")
    assert errors.u == approx([5])
    assert errors.covariance("point").item() == approx(16)


def test_a_shared_error_cancels_in_a_difference_and_doubles_in_a_sum():
    first, second = ErrorSum(np.array([1.0])), ErrorSum(np.array([4.0]))
    for errors in (first, second):
        errors.spread("meter", "offset", np.array([2.0]))
    second.spread("probe", "offset", np.array([3.0]))
    both = stacked([first, second])
    slopes = np.array([[-1.0, 1.0], [1.0, 1.0]])
    assert both.through(slopes, slopes @ both.value).u == approx([3, 5])


@pytest.mark.parametrize("covariance", [[[4.0, 1.0], [1.0, 2.0]], [[1.0, 1.0], [1.0, 1.0]]])
def test_a_root_has_the_covariance_also_where_that_is_singular(covariance):
    effect = root(np.array(covariance))
    assert effect @ effect.T == approx(np.array(covariance))


def test_bumps_make_a_curve_of_unit_variance_with_a_gaussian_correlation():
    heights = bumps(np.array([0.0, 3.0, 1e4]), np.arange(-30.0, 31.0), length=4.0)
    assert (heights**2).sum(axis=1) == approx([1, 1, 1])
    assert heights[0] @ heights[1] == approx(np.exp(-(3.0**2) / (2 * 4.0**2)))


def test_checks_estimate_a_shared_offset_as_a_normal_prior_would():
    precision = 1 / 2.0**2 + 3 / 1.0**2
    adjustment = Adjustment(checks(1, 2, 3), ["meter"], "checks")
    corrected = adjustment.apply(reading(10, noise=0.0))
    assert corrected.value == approx([10 - (1 + 2 + 3) / precision])
    assert corrected.u == approx([precision**-0.5])
    assert adjustment.plausible
    assert not Adjustment(checks(20, 20, 20), ["meter"], "checks").plausible


def test_a_wild_check_is_left_out_of_the_chi_square():
    verdict = judge(checks(1, 2, 30, 3, 2))
    # For n readings of unit noise with a common offset of variance 4: Σx² − 4(Σx)²/(1 + 4n).
    assert verdict == ([2], approx(18 - 4 * 8**2 / 17), False)


@pytest.mark.parametrize("values", [(30, 1, 2, 3, 2), (1, 2, 30, 3, -30), (1, 2, 30)])
def test_a_fault_that_may_have_lasted_casts_doubt_on_all(values):
    assert judge(checks(*values)).in_doubt
