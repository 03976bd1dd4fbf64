"""Inputs from repeated readings (Type A) and from an instrument's data sheet (Type B)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from metrology.accuracy import Accuracy
from metrology.uncertainty.distributions import correlated, normal, rectangular
from metrology.uncertainty.inputs import Input, as_input, faulty

_OVER_RANGE = 1.2  # meters read up to 20 % past a range's name, and sources up to 5 %


def type_a(readings: ArrayLike, *, source: str | None = None, shared: str | None = None) -> Input:
    """The mean of n readings, with u = s/√n and n − 1 degrees of freedom.

    Several rows of simultaneous readings give a correlated group, one member a row.
    """
    try:
        table = np.asarray(readings, dtype=float)
    except (TypeError, ValueError):
        return faulty("the readings must be numbers, in rows of one length")
    if table.ndim not in (1, 2) or table.shape[-1] < 2:
        return faulty("a Type A evaluation needs at least two readings")
    if fault := as_input(table.ravel(), "a reading").fault:
        return faulty(fault)
    count, mean = table.shape[-1], table.mean(axis=-1)
    if table.ndim == 2:
        return correlated(mean, np.cov(table) / count, dof=count - 1, source=source, shared=shared)
    u = table.std(ddof=1) / math.sqrt(count)
    return normal(mean, u, dof=count - 1, source=source, shared=shared)


def type_b(
    reading: ArrayLike,
    accuracy: Accuracy | Sequence[Accuracy],
    *,
    source: str | None = None,
    shared: str | None = None,
) -> Input:
    """A reading, or an array of them, with one rectangle for each limit of `accuracy`.

    Of several ranges, the smallest that holds the reading counts; the top one has a meter's
    over-range. Gain and offset are common to all samples, and to all readings on this range that
    name the same instrument in `shared`. Nonlinearity and quantisation belong to each reading.
    Noise is left to Type A.
    """
    total = as_input(reading, "the reading")
    if total.fault:
        return total
    value = total.value
    if not isinstance(accuracy, Accuracy):
        largest = np.abs(value).max()
        ranges = sorted(accuracy, key=lambda each: each.range)
        if not ranges or largest > _OVER_RANGE * ranges[-1].range:
            return faulty(f"a reading of {largest:g} is beyond every range of the instrument")
        accuracy = next((each for each in ranges if each.range >= largest), ranges[-1])
    for name, limit, factor in (("gain", accuracy.gain, value), ("offset", accuracy.offset, 1.0)):
        if limit:
            total += range_error(name, accuracy.range, limit, source, shared) * factor
    for limit in (accuracy.nonlinearity, accuracy.quantisation):
        if limit:
            total += rectangular(0.0 * value, limit, source=source)
    return total


def range_error(
    part: str, span: float, limit: float, source: str | None, shared: str | None
) -> Input:
    """The `gain` or `offset` error of one range of the instrument that `shared` names."""
    return rectangular(0.0, limit, source=source, shared=shared and f"{shared}/{span:g}/{part}")
