"""From trials to results: intervals, the adaptive procedure, and the check of first order."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.sampler import Sampler

Interval = Literal["symmetric", "shortest"]

_MOST_ADAPTIVE = 5_000_000
_MOST_ADAPTIVE_CELLS = 20_000_000  # trials times outputs
_CACHEFUL = 32_768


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
    """JCGM 101, 7.6 and 7.7. All is NaN if too few trials have a value."""
    with np.errstate(all="ignore"):
        total = float(trials.sum())
    kept = trials if math.isfinite(total) else trials[np.isfinite(trials)]
    count, failed = len(kept), len(trials) - len(kept)
    outside = count - int(coverage * count + 0.5)
    if outside < 1:
        nothing = (math.nan, math.nan)
        return Summary(*nothing, *nothing, failed, nothing, nothing)

    # The rank of a quantile is binomial; the neighbours two deviations off give its standard error.
    reach = math.ceil(math.sqrt(count * (1 - coverage**2)))
    below = (outside + 1) // 2 - 1
    above = outside - 1 - below
    depth = min(count, outside + reach if interval == "shortest" else above + reach + 1)
    lowest, highest = _tails(kept, depth)
    symmetric = limits = float(lowest[below]), float(highest[above])
    if interval == "shortest":
        start = int(np.argmin(highest[outside - 1 :: -1] - lowest[:outside]))
        limits = float(lowest[start]), float(highest[outside - 1 - start])
    noise_low, noise_high = (
        abs(float(tail[min(rank + reach, depth - 1)] - tail[max(rank - reach, 0)])) / 4
        for tail, rank in ((lowest, below), (highest, above))
    )
    centre, first, second = (symmetric[0] + symmetric[1]) / 2, 0.0, 0.0
    for start in range(0, count, _CACHEFUL):
        deviations = kept[start : start + _CACHEFUL] - centre
        first += float(deviations.sum())
        second += float(np.einsum("i,i", deviations, deviations))
    u = math.sqrt(max(second - first * first / count, 0.0) / (count - 1))
    return Summary(centre + first / count, u, *limits, failed, symmetric, (noise_low, noise_high))


def _tails(values: Array, depth: int) -> tuple[Array, Array]:
    """At least `depth` values from each end, from the outside in.

    Sorting every trial would cost more than the model. The first few show where to cut.
    """
    pilot = np.sort(values[: int(len(values) ** (2 / 3))])
    expected = depth * len(pilot) / len(values)
    rank = min(int(expected + 3 * math.sqrt(expected)) + 2, len(pilot) - 1)
    lowest, highest = (
        values.compress(values <= pilot[rank]),
        values.compress(values >= pilot[~rank]),
    )
    if min(len(lowest), len(highest)) < depth:
        lowest = highest = values
    return np.sort(lowest), np.sort(highest)[::-1]


def tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of `digits` significant digits of u (JCGM 101, 7.9.2)."""
    if not 0 < u < math.inf:
        return 0.0
    return 0.5 * 10.0 ** (int(f"{u:.{digits - 1}e}".partition("e")[2]) - digits + 1)


def adaptive_trials(
    sampler: Sampler, coverage: float, interval: Interval, digits: int, rounding: Array
) -> tuple[Array, list[bool]]:
    """JCGM 101, 7.9.4: the trials, and for each output whether it settled before the limit."""
    size = max(10_000, math.ceil(100 / (1 - coverage)))
    most = min(_MOST_ADAPTIVE, _MOST_ADAPTIVE_CELLS // len(rounding))
    batches: list[Array] = []
    table = np.empty((0, len(rounding), 4))
    while True:
        batches.append(sampler.trials(size, batch=len(batches)))
        summaries = (summarise(row, coverage, interval) for row in batches[-1])
        table = np.append(table, [[(s.mean, s.u, s.low, s.high) for s in summaries]], axis=0)
        if len(batches) < 2:
            continue
        scatter = (table - table[0]).std(axis=0, ddof=1).max(axis=1) / math.sqrt(len(batches))
        pooled = np.sqrt((table[:, :, 1] ** 2).mean(axis=0))
        settled = 2 * scatter <= rounding + [tolerance(u, digits) for u in pooled]
        if (settled | np.isnan(scatter)).all() or (len(batches) + 1) * size > most:
            return np.hstack(batches), settled.tolist()


def limits_agree(summary: Summary, low: float, high: float, allowed: float) -> bool:
    """JCGM 101, section 8. A gap counts only beyond three standard errors of the trials."""
    return all(
        abs(limit - drawn) <= allowed + 3 * noise
        for limit, drawn, noise in zip((low, high), summary.symmetric, summary.noise, strict=True)
    )
