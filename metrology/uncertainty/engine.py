"""The one call that takes a model from its inputs to results."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from metrology.errors import AnalysisError, InputError
from metrology.uncertainty.audit import Auditor, TrialsMixedError
from metrology.uncertainty.evaluation import Evaluation
from metrology.uncertainty.first_order import FirstOrder
from metrology.uncertainty.inputs import Input
from metrology.uncertainty.monte_carlo import Interval, adaptive_trials, summarise
from metrology.uncertainty.problem import Model, Problem, UncertaintyWarning
from metrology.uncertainty.sampler import Sampler
from metrology.uncertainty.statements import (
    RARE_VALUES,
    from_first_order,
    with_budgets,
    with_trials,
)
from metrology.uncertainty.tails import runaway_variance

FEWEST_TRIALS = 100
MOST_TRIALS = 10_000_000
_BUDGET_TRIALS = 2000
_WIDEST = 1e150
_MOST_CELLS = 250_000_000  # trials times outputs: 2 GB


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
    options = trials, int(seed), point, budget_trials, coverage, interval, digits
    try:
        result = _evaluate(problem, *options)
    except TrialsMixedError:  # nothing that came from arrays can be kept
        problem.vectorised = False
        result = _evaluate(problem, *options)
    for output, remark in result.warnings.items():
        if RARE_VALUES in remark:
            warnings.warn(f"output '{output}': {remark}", UncertaintyWarning, stacklevel=2)
    return result


def _evaluate(
    problem: Problem,
    trials: int | Literal["adaptive"] | None,
    seed: int,
    point: int | str,
    budget_trials: int | None,
    coverage: float,
    interval: Interval,
    digits: int,
) -> Evaluation:
    with np.errstate(invalid="ignore", over="ignore"):  # a model may be infinite nearby
        first_order = FirstOrder(problem)
    for output in first_order.unresolved:
        first_order.require_resolved(output)
    quantities = from_first_order(problem, first_order, coverage)
    if trials is None:
        for output in problem.outputs:
            first_order.require_smooth(output)
        return Evaluation(problem, first_order, quantities, None)

    sampler = Sampler(
        problem, seed, point, Auditor(problem, first_order.reach, first_order.rounding)
    )
    if isinstance(trials, str):
        drawn, settled = adaptive_trials(sampler, coverage, interval, digits, first_order.rounding)
        notes = [{"interval": interval, "converged": each} for each in settled]
    else:
        outputs = len(problem.outputs)
        _check_count(f"trials of {outputs} outputs", trials, 1, _MOST_CELLS // outputs)
        drawn, notes = sampler.trials(int(trials)), [{"interval": interval}] * outputs
    count = drawn.shape[1]
    summaries = [summarise(row, coverage, interval) for row in drawn]
    runaway = runaway_variance(problem, first_order).tolist()
    for row, (output, summary) in enumerate(zip(problem.outputs, summaries, strict=True)):
        if math.isnan(summary.low):
            lost = f"{summary.failed:,} of {count:,} trials"
            raise AnalysisError(f"output '{output}' has no finite value in {lost}")
        if summary.width_u and not 1 / _WIDEST < summary.width_u < _WIDEST:
            raise AnalysisError(
                f"output '{output}' spreads over {summary.width_u:.0e}, whose square "
                "floating-point numbers cannot hold; change its unit"
            )
        gum = replace(quantities[row], extra={**quantities[row].extra, **notes[row]})
        quantities[row] = with_trials(gum, summary, first_order, row, count, digits, runaway[row])
    if budget_trials is None:
        budget_trials = min(count, max(_BUDGET_TRIALS, count // 100))
    if budget_trials:
        quantities = with_budgets(quantities, sampler, first_order, int(budget_trials), count)
    return Evaluation(problem, first_order, quantities, drawn)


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
    return isinstance(number, int | Real) and bool(number % 1 == 0)
