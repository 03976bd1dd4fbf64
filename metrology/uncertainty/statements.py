"""Results as `Quantity`: from first order, then revised by the trials and their budget."""

import math
from dataclasses import replace

from metrology.results import Quantity
from metrology.uncertainty.budget import by_widths, one_at_a_time, sobol_indices
from metrology.uncertainty.first_order import FirstOrder
from metrology.uncertainty.monte_carlo import Summary, limits_agree, tolerance
from metrology.uncertainty.problem import Problem
from metrology.uncertainty.sampler import Sampler
from metrology.uncertainty.student import coverage_factor

_CLOSURE_LIMIT = 0.05
_SOBOL_FACTOR = 10  # Sobol indices have no linear model to take out their sampling error
_RUNAWAY = 0.05  # of the variance that the interval implies
_FEWEST_CARRIERS = 50  # trials that must share the variance, for u to be steady
_MOST_KURTOSIS = 30  # with few trials, this share of them is enough: one in thirty
_INFLATED = 1.25  # u over the u that the interval implies
_CONTRADICTS = 2.0  # the same ratio

_NOT_LINEAR = (
    "The model is not linear over the range of its errors: this u and interval need trials."
)
_UNMOVED = (
    "No input changes this output over the range of its errors. If one should, rounding hides it: "
    "let the model work with deviations from nominal values."
)
_COARSE = (
    "Floating-point numbers are too coarse to show this spread in trials, so u and the interval "
    "come from first order."
)
_NO_VARIANCE = "No variance exists, as an error with few degrees of freedom has such long tails."
_UNSTABLE = "The trials have no stable variance: a few lie very far out, as when a divisor nears 0."
_INSTEAD = {
    "gum": "u is from first order, and can be far smaller than the interval. Quote the interval.",
    "interval": "u is the width of the 95 % interval over 3.92; quote the interval.",
}
RARE_VALUES = (
    "u is far larger than the interval suggests, because rare values lie far outside it. Neither "
    "describes the result alone."
)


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
        if not extra["linear"]:
            extra["warning"] = _NOT_LINEAR
        elif not (u or problem.vectorised) and first.terms and not first.reach[row]:
            extra["warning"] = _UNMOVED
        half = max(k * u, math.ulp(value)) if u else 0.0  # or the limits would round to the value
        quantities.append(Quantity(value, "1", u, value - half, value + half, budget, extra))
    return quantities


def with_trials(
    gum: Quantity,
    summary: Summary,
    first: FirstOrder,
    row: int,
    trials: int,
    digits: int,
    runaway: float,
) -> Quantity:
    """Revise a first-order result by the trials. `runaway` is from `runaway_variance`."""
    extra = {key: value for key, value in gum.extra.items() if key != "warning"}
    extra |= {"trials": trials, "failed_trials": summary.failed}
    if first.coarse[row] and extra["linear"]:
        return replace(gum, extra=extra | {"u_method": "gum", "warning": _COARSE})
    smooth = extra["gum_u"] is not None
    allowed = tolerance(gum.u, digits) + float(first.rounding[row])
    extra |= {
        "interval_method": "monte_carlo",
        "gum_agrees": smooth and limits_agree(summary, gum.low, gum.high, allowed),
        "mean": summary.mean,
    }
    u, implied, remarks = summary.u, summary.width_u, []
    resolved = implied > first.rounding[row]
    few = extra["linear"] and _has_no_variance(first, row, trials)
    endless = few or runaway > _RUNAWAY * implied * implied
    steady = summary.carriers >= min(_FEWEST_CARRIERS, trials / _MOST_KURTOSIS)
    if resolved and (endless or (u > _INFLATED * implied and not steady)):
        method, u = ("gum", gum.u) if few else ("interval", implied)
        extra["u_method"] = method
        remarks += [_NO_VARIANCE if endless else _UNSTABLE, _INSTEAD[method]]
    elif u > _CONTRADICTS * implied + first.rounding[row]:
        remarks.append(RARE_VALUES)
        extra["linear"] = False  # the probe's few trials missed those values
    elif not u and gum.extra.get("warning") == _UNMOVED:
        remarks.append(_UNMOVED)
    if summary.failed:
        remarks.append(
            f"The model has no value in {summary.failed:,} of {trials:,} trials; the figures "
            "describe the rest."
        )
    if remarks:
        extra["warning"] = " ".join(remarks)
    return replace(gum, u=u, low=summary.low, high=summary.high, extra=extra)


def _has_no_variance(first: FirstOrder, row: int, trials: int) -> bool:
    """Whether an error with no variance (Student's t, dof ≤ 2) would show in the trials."""
    return any(
        first.variances[key][row] * trials ** (2 / term.dof - 1) > 1e-3 * first.u[row] ** 2
        for key, term in first.terms.items()
        if (term.student or term.joint) and term.dof <= 2
    )


def with_budgets(
    quantities: list[Quantity], sampler: Sampler, first: FirstOrder, trials: int, most: int
) -> list[Quantity]:
    sources = list(sampler.problem.errors.sources)
    table = widths = sobol = None
    finished = []
    for row, quantity in enumerate(quantities):
        replaced = "u_method" in quantity.extra
        if quantity.u <= first.rounding[row] or (replaced and quantity.extra["linear"]):
            finished.append(quantity)
            continue
        if replaced:
            widths = by_widths(sampler, trials) if widths is None else widths
            budget = dict(zip(sources, widths[row].tolist(), strict=True))
            extra = {**quantity.extra, "budget_method": "widths"}
            finished.append(replace(quantity, budget=budget, extra=extra))
            continue
        table = one_at_a_time(sampler, first, trials) if table is None else table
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
