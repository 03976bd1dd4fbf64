"""η from the asymptotes: by the Single Value Method and by the Multiple Value Method.

SVM averages each asymptote and then propagates:

    u(e)² = u_std² + u_drift² + u_bias²
    u(η)² = (e2²·(u(e1)² + u(e1_short)²) + u(e2)²·(e1 − e1_short)²)/(e1 − e1_short)⁴

u_std is s/√n; or (Σ1/σ²)^−½, weighted by the fits; or a stored repeatability over √n. The bias is
the zero's noise and what its slope says was still to come, and is common to e1 and e2.

Both methods are given weighted and unweighted. The weighted one is stated when the cycles'
uncertainties differ more than twofold. The 95 % interval is by Student's t.

The correlation term is shown, but is not in the stated u. It takes the drifts to be correlated as
the asymptotes are. The paper finds it negligible. When e1 and e2 drift together it takes away much
of u², so leaving it out is cautious.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from metrology.arrays import Numeric
from metrology.microcalorimeter.series import Series
from metrology.results import Quantity
from metrology.uncertainty import Evaluation, Input, evaluate, normal

NAMES = ("e1", "e2", "e1_short")
K = 2.0


def efficiency(e1: Numeric, e2: Numeric, e1_short: Numeric) -> Numeric:
    return e2 / (e1 - e1_short)


def standard_mean(series: Series, weighted: bool, source: str) -> Input:
    """An asymptote's mean with u_std. One cycle has no scatter, so its fit speaks."""
    if weighted or len(series) < 2:
        return normal(series.mean(True), series.u_from_fits, source=source)
    u = series.u_from_scatter(False)
    return normal(series.mean(False), u, dof=len(series) - 1, source=source)


def single_value(inputs: Mapping[str, Input]) -> Evaluation:
    """The law of propagation, with the drifts of the three asymptotes taken as independent."""
    return evaluate(efficiency, inputs, trials=None)


def monte_carlo_check(inputs: Mapping[str, Input], trials: int, point: int) -> dict[str, Any]:
    """To one digit of u: a sum of three rectangles is not quite normal."""
    drawn = evaluate(efficiency, inputs, trials=trials, point=point, budget_trials=0, digits=1)
    found = drawn.quantity()
    verdict = {key: found.extra[key] for key in ("gum_agrees", "trials", "failed_trials")}
    return verdict | {"monte_carlo": {"u": found.u, "low": found.low, "high": found.high}}


def correlation_term(
    svm: Evaluation, series: Mapping[str, Series], u_drift: Mapping[str, float]
) -> dict[str, Any]:
    """What the covariances of the drifts would add to u(η)².

    Two asymptotes are correlated as their values are, cycle by cycle. Where one shows no
    more than its noise, the cycles cannot tell, and the coefficient is left at zero.
    """
    count = min(len(each) for each in series.values())
    moving = [n for n, s in series.items() if s.wanders and np.ptp(s.value[:count]) > 0]
    slopes = svm.sensitivities()
    coefficients, term = {}, 0.0
    for a, b in (("e1", "e2"), ("e1", "e1_short"), ("e2", "e1_short")):
        r = 0.0
        if a in moving and b in moving:
            r = float(np.corrcoef(series[a].value[:count], series[b].value[:count])[0, 1])
        coefficients[f"{a},{b}"] = r
        term += 2 * r * float(slopes[a] * slopes[b]) * u_drift[a] * u_drift[b]
    u = math.sqrt(max(0.0, svm.covariance() + term))
    return {"coefficients": coefficients, "variance": term, "u": u}


def per_cycle(series: Mapping[str, Series]) -> Series:
    """η of each cycle. The short's cycles are paired with the sensor's if there are as many."""
    e1, e2, short = (series[name] for name in NAMES)
    if len(short) != len(e1):
        same = np.ones(len(e1))
        short = Series(e1.time, same * short.mean(short.unequal), same * short.u_from_fits)
    inputs = {n: normal(s.value, s.u) for n, s in zip(NAMES, (e1, e2, short), strict=True)}

    def each(**asymptotes: Any) -> dict[str, Numeric]:
        return {str(i): row for i, row in enumerate(np.asarray(efficiency(**asymptotes)))}

    found = evaluate(each, inputs, trials=None)
    values, u = np.array([(q.value, q.u) for q in map(found.quantity, found.outputs)]).T
    return Series(e1.time, values, u)


def multiple_value(cycles: Series, weighted: bool) -> Quantity:
    """The mean of the cycles' η and its standard deviation, and nothing else."""
    if len(cycles) < 2:
        mean = normal(cycles.mean(True), cycles.u_from_fits, source="fits")
    else:
        u = cycles.u_from_scatter(weighted)
        mean = normal(cycles.mean(weighted), u, dof=len(cycles) - 1, source="scatter")
    return alone(mean, "1")


def alone(estimate: Input, unit: str) -> Quantity:
    return evaluate(lambda x: x, {"x": estimate}, trials=None).quantity(unit=unit)


def expanded(quantity: Quantity, **extra: Any) -> Quantity:
    """With U for k = 2, which is how the method states its results."""
    return replace(quantity, extra={**quantity.extra, "expanded": K * quantity.u, **extra})
