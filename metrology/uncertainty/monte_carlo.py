"""From trials to results: intervals, the adaptive procedure, and the check of first order."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.sampler import Sampler

Interval = Literal["symmetric", "shortest"]

_MOST_ADAPTIVE = 2_000_000


@dataclass(frozen=True)
class Summary:
    """The distribution of one output, over the trials that gave a finite result."""

    mean: float
    u: float
    low: float
    high: float
    failed: int
    symmetric: tuple[float, float]
    noise: tuple[float, float]
    """Standard errors of the symmetric limits."""


def summarise(trials: Array, coverage: float, interval: Interval) -> Summary:
    """JCGM 101, 7.6 and 7.7."""
    ordered = np.sort(trials)
    if not math.isfinite(ordered[0]) or not math.isfinite(ordered[-1]):
        ordered = ordered[np.isfinite(ordered)]
    count, failed = len(ordered), len(trials) - len(ordered)
    inside = int(coverage * count + 0.5)
    if inside >= count:
        nothing = (math.nan, math.nan)
        return Summary(*nothing, *nothing, failed, nothing, nothing)
    first = (count - inside + 1) // 2 - 1
    symmetric = limits = float(ordered[first]), float(ordered[first + inside])
    if interval == "shortest":
        start = int(np.argmin(ordered[inside:] - ordered[: count - inside]))
        limits = float(ordered[start]), float(ordered[start + inside])
    # The rank of a quantile is binomial; the neighbours that far off give its standard error.
    reach = math.ceil(2 * math.sqrt(count * (1 - coverage**2) / 4))
    below, above = (
        float(ordered[min(rank + reach, count - 1)] - ordered[max(rank - reach, 0)]) / 4
        for rank in (first, first + inside)
    )
    median = float(ordered[count // 2])
    ordered -= median
    shift = float(ordered.mean())
    variance = (float(np.einsum("i,i", ordered, ordered)) - count * shift**2) / (count - 1)
    u = math.sqrt(max(variance, 0.0))
    return Summary(median + shift, u, *limits, failed, symmetric, (below, above))


def tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` significant digits of u (JCGM 101, 7.9.2)."""
    if not 0 < u < math.inf:
        return 0.0
    return 0.5 * 10.0 ** (int(f"{u:.{digits - 1}e}".partition("e")[2]) - digits + 1)


def adaptive_trials(
    sampler: Sampler, coverage: float, interval: Interval, digits: int
) -> tuple[Array, list[bool]]:
    """JCGM 101, 7.9.4: the trials, and for each output whether it settled before the limit.

    The target is a fifth of the tolerance, as section 8.2 asks for a check of first order.
    """
    size = max(10_000, math.ceil(100 / (1 - coverage)))
    batches: list[Array] = []
    figures: list[list[tuple[float, ...]]] = []
    settled = [False]
    while len(batches) < 2 or not (all(settled) or (len(batches) + 1) * size > _MOST_ADAPTIVE):
        batches.append(sampler.trials(size, first_block=len(batches)))
        summaries = (summarise(row, coverage, interval) for row in batches[-1])
        figures.append([(each.mean, each.u, each.low, each.high) for each in summaries])
        if len(batches) < 2:
            continue
        table = np.array(figures)
        scatter = (table - table[0]).std(axis=0, ddof=1).max(axis=1) / math.sqrt(len(batches))
        pooled = np.sqrt((table[:, :, 1] ** 2).mean(axis=0))
        settled = [
            bool(2 * s <= tolerance(u, digits) / 5) for s, u in zip(scatter, pooled, strict=True)
        ]
    trials = np.empty((len(batches[0]), len(batches) * size))
    while batches:  # freed one by one, so that the trials are never held twice
        trials[:, (len(batches) - 1) * size : len(batches) * size] = batches[-1]
        batches.pop()
    return trials, settled


def first_order_agrees(summary: Summary, value: float, u: float, k: float, digits: int) -> bool:
    """JCGM 101, section 8. A gap counts only beyond three standard errors of the trials."""
    allowed = tolerance(u, digits) + 4 * math.ulp(value)
    limits = (value - k * u, value + k * u)
    return all(
        abs(limit - drawn) <= allowed + 3 * noise
        for limit, drawn, noise in zip(limits, summary.symmetric, summary.noise, strict=True)
    )
