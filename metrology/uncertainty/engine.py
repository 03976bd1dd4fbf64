"""The one call that takes a model from its inputs to results."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

from numpy.typing import ArrayLike

from metrology.errors import AnalysisError, InputError
from metrology.results import Quantity
from metrology.uncertainty.budget import CLOSURE_LIMIT, one_at_a_time, sobol_indices
from metrology.uncertainty.evaluation import Evaluation
from metrology.uncertainty.first_order import FirstOrder
from metrology.uncertainty.inputs import Input
from metrology.uncertainty.monte_carlo import (
    Interval,
    Summary,
    adaptive_trials,
    first_order_agrees,
    summarise,
)
from metrology.uncertainty.problem import Model, Problem
from metrology.uncertainty.sampler import Sampler
from metrology.uncertainty.student import coverage_factor

FEWEST_TRIALS, MOST_TRIALS = 100, 10_000_000
_BUDGET_TRIALS = 2000
_SOBOL_FACTOR = 10  # Sobol indices have no linear model to take out their sampling error


def evaluate(
    model: Model,
    inputs: Mapping[str, Input | ArrayLike],
    *,
    trials: int | Literal["adaptive"] | None = 100_000,
    seed: int = 0,
    point: int | str = 0,
    budget_trials: int | None = None,
    coverage: float = 0.95,
    interval: Interval = "symmetric",
    digits: int = 2,
) -> Evaluation:
    """Propagate the inputs' uncertainties through `model(**inputs)`.

    The model returns a number or a dict of numbers. For speed it is called with arrays whose last
    axis holds the trials: (trials,) for a single value, (n, trials) for samples or a group. So
    reduce samples with `axis=0`, and pass constant arrays as inputs; plain numbers and arrays are
    exact inputs. A model that cannot take arrays is run trial by trial.

    trials: a count, "adaptive" (JCGM 101, 7.9), or None for first order alone.
    seed, point: give the points of a run one seed and each its own `point`. They then draw the
        same `shared` errors, and all others independently.
    budget_trials: trials for each source; by default 2000, or 1 % of `trials` if that is more.
        0 takes the budget from first order.
    digits: significant digits of u that the adaptive procedure and the check of first order heed.
    """
    _check_options(trials, seed, budget_trials, coverage, interval, digits)
    problem = Problem(model, inputs)
    first_order = FirstOrder(problem)
    quantities = _first_order_quantities(problem, first_order, coverage)
    if trials is None:
        for output in problem.outputs:
            first_order.require_smooth(output)
        return Evaluation(problem, first_order, quantities, None)

    sampler = Sampler(problem, int(seed), point)
    if isinstance(trials, str):
        drawn, settled = adaptive_trials(sampler, coverage, interval, digits)
    else:
        drawn, settled = sampler.trials(int(trials)), []
    count = drawn.shape[1]
    for row, output in enumerate(problem.outputs):
        summary = summarise(drawn[row], coverage, interval)
        if math.isnan(summary.low):
            raise AnalysisError(
                f"output '{output}' has no value in {summary.failed} of {count} trials"
            )
        extra = {"interval_method": "monte_carlo", "interval": interval, "trials": count}
        if settled:
            extra["converged"] = settled[row]
        quantities[row] = _with_trials(quantities[row], summary, first_order, row, digits, extra)
    if budget_trials is None:
        budget_trials = min(count, max(_BUDGET_TRIALS, count // 100))
    if budget_trials:
        quantities = _with_budgets(quantities, sampler, first_order, int(budget_trials), count)
    return Evaluation(problem, first_order, quantities, drawn)


def _first_order_quantities(problem: Problem, first: FirstOrder, coverage: float) -> list[Quantity]:
    quantities = []
    for row, output in enumerate(problem.outputs):
        value, u, dof = float(problem.estimates[row]), float(first.u[row]), first.dof[row]
        k = coverage_factor(dof, coverage)
        smooth = output not in first.kinks
        shares = first.shares[row].tolist()
        budget = dict(zip(problem.errors.sources, shares, strict=True)) if u and smooth else {}
        extra = {
            "interval_method": "gum",
            "gum_u": u if smooth else None,
            "gum_agrees": None,
            "linear": smooth and bool(first.linear[row]),
            "k": k,
            "dof": dof if dof < math.inf else None,
            "budget_method": "first_order",
            "closure": None,
            "trials": 0,
            "failed_trials": 0,
        }
        quantities.append(Quantity(value, "1", u, value - k * u, value + k * u, budget, extra))
    return quantities


def _with_trials(
    gum: Quantity, summary: Summary, first: FirstOrder, row: int, digits: int, extra: dict[str, Any]
) -> Quantity:
    smooth = gum.extra["gum_u"] is not None
    agrees = smooth and first_order_agrees(summary, gum.value, gum.u, gum.extra["k"], digits)
    extra = {**gum.extra, **extra, "gum_agrees": agrees, "failed_trials": summary.failed}
    extra["mean"] = summary.mean
    u = summary.u
    # Student's t has no variance up to 2 degrees of freedom: the trials' would be pure chance.
    if smooth and any(
        term.student and term.dof <= 2 and first.variances[key][row] > 0
        for key, term in first.terms.items()
    ):
        u, extra["u_method"] = gum.u, "gum"
    return replace(gum, u=u, low=summary.low, high=summary.high, extra=extra)


def _with_budgets(
    quantities: list[Quantity], sampler: Sampler, first: FirstOrder, trials: int, most: int
) -> list[Quantity]:
    sources = list(sampler.problem.errors.sources)
    table = one_at_a_time(sampler, first, trials)
    sobol = None
    finished = []
    for row, quantity in enumerate(quantities):
        if quantity.u == 0 or "u_method" in quantity.extra:
            finished.append(quantity)
            continue
        shares = table[row]
        closure = float(shares.sum())
        extra = {**quantity.extra, "budget_method": "one_at_a_time", "closure": closure}
        if abs(closure - 1) > CLOSURE_LIMIT:
            sobol = sobol or sobol_indices(sampler, max(trials, min(_SOBOL_FACTOR * trials, most)))
            shares = sobol.total[row] / (sobol.total[row].sum() or 1.0)
            extra["budget_method"] = "sobol"
            extra["sobol_first"] = dict(zip(sources, sobol.first[row].tolist(), strict=True))
            extra["sobol_total"] = dict(zip(sources, sobol.total[row].tolist(), strict=True))
        budget = dict(zip(sources, shares.tolist(), strict=True))
        finished.append(replace(quantity, budget=budget, extra=extra))
    return finished


def _check_options(
    trials: Any, seed: Any, budget_trials: Any, coverage: Any, interval: Any, digits: Any
) -> None:
    if not (isinstance(coverage, float) and 0.5 <= coverage <= 0.9999):
        raise InputError(f"coverage must be a probability from 0.5 to 0.9999, not {coverage!r}")
    if trials is not None and trials != "adaptive":
        # Fewer would leave under two trials in each tail.
        _check_count("trials", trials, max(FEWEST_TRIALS, round(4 / (1 - coverage))), MOST_TRIALS)
    if budget_trials is not None and budget_trials != 0:
        _check_count("budget_trials", budget_trials, FEWEST_TRIALS, MOST_TRIALS)
    _check_count("digits", digits, 1, 4)
    if not _whole(seed):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if interval not in ("symmetric", "shortest"):
        raise InputError(f"interval must be 'symmetric' or 'shortest', not {interval!r}")


def _check_count(name: str, count: Any, least: int, most: int) -> None:
    if not (_whole(count) and least <= count <= most):
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {count!r}")


def _whole(number: Any) -> bool:
    return isinstance(number, Real) and bool(number % 1 == 0)
