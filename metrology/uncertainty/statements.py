"""Results as `Quantity`: from first order, then revised by the trials and their budget."""

import math
from dataclasses import replace

from metrology.results import Quantity
from metrology.uncertainty.budget import one_at_a_time, sobol_indices
from metrology.uncertainty.first_order import FirstOrder
from metrology.uncertainty.monte_carlo import Summary, limits_agree, tolerance
from metrology.uncertainty.problem import Problem
from metrology.uncertainty.sampler import Sampler
from metrology.uncertainty.student import coverage_factor

_CLOSURE_LIMIT = 0.05
_SOBOL_FACTOR = 10  # Sobol indices have no linear model to take out their sampling error


def from_first_order(problem: Problem, first: FirstOrder, coverage: float) -> list[Quantity]:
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
            "coverage": coverage,
            "k": k,
            "dof": dof if dof < math.inf else None,
            "budget_method": "first_order",
            "closure": None,
            "trials": 0,
            "failed_trials": 0,
        }
        quantities.append(Quantity(value, "1", u, value - k * u, value + k * u, budget, extra))
    return quantities


def with_trials(
    gum: Quantity, summary: Summary, first: FirstOrder, row: int, trials: int, digits: int
) -> Quantity:
    smooth = gum.extra["gum_u"] is not None
    allowed = tolerance(gum.u, digits) + float(first.rounding[row])
    extra = {
        **gum.extra,
        "interval_method": "monte_carlo",
        "gum_agrees": smooth and limits_agree(summary, gum.low, gum.high, allowed),
        "mean": summary.mean,
        "trials": trials,
        "failed_trials": summary.failed,
    }
    u = summary.u
    # Student's t has no variance up to 2 degrees of freedom. That of the trials is pure chance
    # and grows with their number, so first order gives u wherever such an error would show.
    if smooth and any(
        first.variances[key][row] * trials ** (2 / term.dof - 1) > 1e-3 * gum.u**2
        for key, term in first.terms.items()
        if term.student and term.dof <= 2
    ):
        u, extra["u_method"] = gum.u, "gum"
    return replace(gum, u=u, low=summary.low, high=summary.high, extra=extra)


def with_budgets(
    quantities: list[Quantity], sampler: Sampler, first: FirstOrder, trials: int, most: int
) -> list[Quantity]:
    sources = list(sampler.problem.errors.sources)
    table = one_at_a_time(sampler, first, trials)
    sobol = None
    finished = []
    for row, quantity in enumerate(quantities):
        if quantity.u <= first.rounding[row] or "u_method" in quantity.extra:
            finished.append(quantity)
            continue
        shares = table[row]
        closure = float(shares.sum())
        extra = {**quantity.extra, "budget_method": "one_at_a_time", "closure": closure}
        if abs(closure - 1) > _CLOSURE_LIMIT:
            sobol = sobol or sobol_indices(sampler, max(trials, min(_SOBOL_FACTOR * trials, most)))
            shares = sobol.total[row] / (sobol.total[row].sum() or 1.0)
            extra["budget_method"] = "sobol"
            extra["sobol_first"] = dict(zip(sources, sobol.first[row].tolist(), strict=True))
            extra["sobol_total"] = dict(zip(sources, sobol.total[row].tolist(), strict=True))
        budget = dict(zip(sources, shares.tolist(), strict=True))
        finished.append(replace(quantity, budget=budget, extra=extra))
    return finished
