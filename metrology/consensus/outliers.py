"""The laboratories that stand apart from the rest over their range, or over half of it.

A laboratory is outlying if Rosner's generalised ESD test at 5 % picks it out, and it is further
from the median laboratory than both 1 % and three of its stated uncertainties. A curve that is too
steep can have no bias overall, so each half of the range is tested too, at half the significance.
Among five or more, one that fails at 2 % is set aside. The test finds at most a quarter of the
laboratories.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.consensus.combining import median
from metrology.uncertainty import coverage_factor

FEWEST_TO_SET_ASIDE = 5
_TO_NAME = 0.05  # significance at which a laboratory is named as outlying
_TO_SET_ASIDE = 0.02  # stricter, since each false alarm costs the interval coverage
_OF_A_HALF = 0.5  # of those, as there are two halves
_SMALLEST_OUTLIER = 0.01
_OWN_UNCERTAINTIES = 3


@dataclass(frozen=True)
class Outliers:
    """Rows of the laboratories."""

    named: list[int]
    aside: list[int]
    """Those so far out, and among so many, that they do not count in the reference value."""
    halves: dict[int, tuple[str, float]] = field(default_factory=dict)
    """Of those that only half the range shows up: "lower" or "upper", and their offset there."""


def find_outliers(values: Array, stated: Array) -> Outliers:
    """From a row for each laboratory. They are judged against their median, which none can pull.

    A curve that is too steep can have no bias overall, so each half of the range is tested too,
    for offsets that are over twice the overall one.
    """
    shared = np.isfinite(values).sum(axis=0) >= 3
    if not shared.any():
        return Outliers([], [])
    values, stated = values[:, shared], stated[:, shared]
    middle = median(values)
    deviation = (values - middle) * np.sign(middle)
    named, aside = _apart(deviation, stated, middle)
    overall = np.abs(relative_bias(deviation, middle))
    halves: dict[int, tuple[str, float]] = {}
    if cut := len(middle) // 2:
        for half, part in (("lower", slice(cut)), ("upper", slice(cut, None))):
            more, further = _apart(
                deviation[:, part], stated[:, part], middle[part], _OF_A_HALF, 2 * overall
            )
            for row, offset in more.items():
                if row not in named and abs(offset) > abs(halves.get(row, (half, 0.0))[1]):
                    halves[row] = half, offset
            aside += [row for row in further if row not in aside]
    return Outliers([*named, *halves], aside, halves)


def _apart(
    deviation: Array, stated: Array, middle: Array, strictness: float = 1.0, beyond: Numeric = 0.0
) -> tuple[dict[int, float], list[int]]:
    """The rows to name, with their offsets, and those to set aside. Offsets must pass `beyond`."""
    rows = np.flatnonzero(np.isfinite(deviation).any(axis=1)).tolist()
    offsets = relative_bias(deviation, middle)
    least = np.maximum(_OWN_UNCERTAINTIES * relative_bias(stated, middle), _SMALLEST_OUTLIER)
    large = np.abs(offsets) > np.maximum(least, beyond)

    def at(significance: float) -> list[int]:
        extreme = extreme_deviates(offsets[rows], strictness * significance) if large.any() else []
        return [rows[index] for index in extreme if large[rows[index]]]

    named = {row: float(offsets[row]) for row in at(_TO_NAME)}
    return named, at(_TO_SET_ASIDE) if named and len(rows) >= FEWEST_TO_SET_ASIDE else []


def relative_bias(deviation: Array, base: Array) -> Numeric:
    """Of each row. A ratio of sums stays finite where the coefficient passes through zero."""
    known = np.isfinite(deviation)
    size = np.where(known, np.abs(base), 0.0).sum(axis=-1)
    return np.where(known, deviation, 0.0).sum(axis=-1) / np.where(size > 0, size, np.inf)


def extreme_deviates(values: Array, significance: float = _TO_NAME) -> list[int]:
    """Rosner's generalised ESD test (Technometrics 25 (1983) 165), for up to a quarter of them.

    It repeats Grubbs's test without stopping, so two outliers cannot hide each other.
    """
    left, removed, outliers = np.arange(len(values)), [], 0
    for _ in range(max(1, len(values) // 4)):
        n = len(left)
        if n < 3 or not (deviation := values[left].std(ddof=1)):
            break
        distances = np.abs(values[left] - values[left].mean()) / deviation
        removed.append(int(left[distances.argmax()]))
        left = np.delete(left, distances.argmax())
        t = coverage_factor(n - 2, 1 - significance / n)
        if distances.max() > (n - 1) * t / math.sqrt(n * (n - 2 + t * t)):
            outliers = len(removed)
    return removed[:outliers]
