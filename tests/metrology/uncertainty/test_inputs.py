import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metrology import (
    Accuracy,
    InputError,
    arcsine,
    correlated,
    evaluate,
    line_sums,
    normal,
    rectangular,
    samples,
    student_t,
    triangular,
    type_a,
    type_b,
)
from metrology.uncertainty import coverage_factor

LOW, HIGH = Accuracy(1, gain=1e-3, offset=1e-4), Accuracy(10, 2e-3, 1e-3, 4e-3, 5e-4, noise=9)


def same(x):
    return x


@pytest.mark.parametrize(
    ("given", "law"),
    [
        (normal(3, 2), stats.norm(3, 2)),
        (rectangular(3, 2), stats.uniform(1, 4)),
        (triangular(3, 2), stats.triang(0.5, 1, 4)),
        (arcsine(3, 2), stats.arcsine(1, 4)),
        (student_t(3, 2, 7), stats.t(7, 3, 2)),
    ],
)
def test_draws_follow_their_distribution(given, law):
    result = evaluate(same, {"x": given}, trials=50_000)
    assert stats.kstest(result.draws(), law.cdf).pvalue > 1e-3
    assert result.quantity().extra["gum_u"] == approx(2 if law.dist.name == "t" else law.std())


@pytest.mark.parametrize("coverage", [0.6827, 0.95, 0.99, 0.9999])
def test_coverage_factors_agree_with_scipy(coverage):
    for dof in (1, 2, 3, 4, 9.9, 30, 199, 200, 5000, np.inf):
        expected = stats.t.ppf((1 + coverage) / 2, np.floor(dof))
        assert coverage_factor(dof, coverage) == approx(expected, rel=1e-8)


def test_type_a_gives_students_interval():
    readings = [1.0, 1.2, 0.9, 1.1, 1.4]
    found = evaluate(same, {"x": type_a(readings)}, trials=200_000).quantity()
    limits = stats.t.interval(0.95, 4, np.mean(readings), stats.sem(readings))
    assert (found.low, found.high) == approx(limits, abs=0.004)
    assert found.extra["gum_agrees"]


def test_u_of_three_readings_comes_from_first_order_as_the_trials_have_no_variance():
    found = evaluate(same, {"x": type_a([1, 2, 3])}).quantity()
    assert (found.u, found.extra["u_method"]) == (approx(3**-0.5), "gum")
    assert found.high == approx(2 + 4.303 * 3**-0.5, abs=0.08)


def test_type_b_picks_the_range():
    assert type_b(-0.5, [HIGH, LOW]).u == approx(np.hypot(5e-4, 1e-4) / np.sqrt(3))
    assert type_b(2, [HIGH, LOW]).u == approx(np.linalg.norm([4e-3, 1e-3, 4e-3, 5e-4]) / np.sqrt(3))


def test_gain_and_offset_of_a_record_do_not_average_out():
    inputs = {"x": type_b(np.full(100, 2.0), HIGH)}
    found = evaluate(lambda x: x.mean(axis=0), inputs, trials=None).quantity()
    assert found.u == approx(np.linalg.norm([4e-3, 1e-3, 4e-4, 5e-5]) / np.sqrt(3))


def test_readings_of_one_instrument_share_its_offset():
    inputs = {"a": type_b(0.5, LOW, shared="dmm"), "b": type_b(0.4, LOW, shared="dmm")}
    found = evaluate(lambda a, b: a - b, inputs, trials=20_000).quantity()
    assert found.u == approx(1e-4 / np.sqrt(3), rel=0.02)
    assert found.budget == approx({"dmm": 1})


def test_samples_have_a_common_part_and_their_own():
    x = samples(np.arange(25), each=normal(0, 5, source="own"), common=normal(0, 2, source="all"))
    found = evaluate(lambda x: x.mean(axis=0), {"x": x}, trials=20_000).quantity()
    assert found.u == approx(np.sqrt(5), rel=0.02)
    assert found.budget == approx({"own": 0.2, "all": 0.8})


def test_a_singular_group_of_very_different_sizes():
    u = np.array([1e-12, 1e6, 0.0])
    group = correlated([0, 0, 7], np.outer(u, u))
    result = evaluate(lambda g: {"a": g[0], "gap": g[0] * 1e18 - g[1], "c": g[2]}, {"g": group})
    assert result.quantity("a").u == approx(1e-12, rel=0.01, abs=0)
    assert result.quantity("gap").u < 1e-6
    assert (result.quantity("c").u, result.quantity("c").budget) == (0, {})


IMPOSSIBLE = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (normal(1, -0.1), "uncertainty is negative"),
        (rectangular([1, 2], [1, -1]), "half-width is negative"),
        (normal(np.nan, 1), "value is nan"),
        (normal(1, np.inf), "uncertainty is inf"),
        (2 * normal(1, np.nan) + normal(0, 1), "uncertainty is nan"),
        (normal("1", 1), "must be a real number"),
        (normal([1, 2, 3], [1, 2]), "3 values have 2"),
        (normal(1, 1) * normal(1, 1), "belongs in the model"),
        (student_t(0, 1, 0), "degrees of freedom"),
        (student_t(0, 1, np.nan), "degrees of freedom"),
        (np.nan, "nan"),
        (None, "must be a real number"),
        (correlated([0, 0, 0], IMPOSSIBLE, u=1), "correlation matrix is impossible"),
        (correlated([0, 0], [[1e-20, 2e-10], [2e-10, 1]]), "impossible"),
        (correlated([0, 0], [[0, 1e-9], [1e-9, 1]]), "impossible"),
        (correlated([0, 0], [[1, 0.5], [0.1, 1]]), "not symmetric"),
        (correlated([0, 0], [[-1, 0], [0, 1]]), "negative variance"),
        (correlated([0, 0], [[2, 0], [0, 1]], u=1), "ones on its diagonal"),
        (correlated([0, 0], np.eye(2), u=[1, -1]), "negative"),
        (correlated([0, 0], np.eye(3)), "2 by 2"),
        (samples([1, np.nan], each=normal(0, 1)), "nan at index 1"),
        (samples([1, 2], each=normal(0, -1)), "negative"),
        (samples([1, 2], gain=normal(1, 0.1)), "centred on zero"),
        (samples([1, 2], each=0.1), "centred on zero"),
        (type_a([1.0]), "at least two"),
        (type_a([1, np.nan]), "nan"),
        (type_b(13, [LOW, HIGH]), "beyond every range"),
        (type_b(1, Accuracy(1, gain=-1)), "negative"),
        (line_sums([1, 1], [1, 2]), "different values"),
        (line_sums([1, 2], [1, 2, 3]), "one length"),
    ],
)
def test_a_bad_input_is_named_before_the_model_runs(bad, words):
    with pytest.raises(InputError, match=f"input 'culprit': .*{words}"):
        evaluate(lambda **_: pytest.fail("ran"), {"sound": normal(0, 1), "culprit": bad})


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("trials", [0, -5, 3, 10**12, 1000.5, np.nan, float("inf"), "many", True]),
        ("budget_trials", [-1, 5, 10**12]),
        ("coverage", [95, 0.0, 1.0, np.nan]),
        ("interval", ["narrow"]),
        ("digits", [0, 9]),
        ("seed", [None, 0.5]),
    ],
)
def test_an_absurd_option_is_named(option, values):
    for value in values:
        with pytest.raises(InputError, match=f"^{option} must"):
            evaluate(same, {"x": normal(0, 1)}, **{option: value})


def test_a_shared_error_must_be_the_same_everywhere():
    inputs = {"a": normal(0, 1, shared="e"), "b": rectangular(0, 1, shared="e")}
    with pytest.raises(InputError, match="input 'b': the shared error 'e'"):
        evaluate(lambda a, b: a + b, inputs)
