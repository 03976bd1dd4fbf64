"""One value from several laboratories, as in a key comparison.

Arrays have a row for each laboratory and a column for each temperature, and are NaN where a
laboratory has no value or states no uncertainty. Every column has at least one value.

A degree of equivalence's U comes from the laboratory's own stated uncertainty and that of the
reference value. Only the other laboratories' spread enters, so a wild one cannot excuse itself. A
laboratory that stands alone over part of the range is given the spread seen elsewhere.
"""

import math
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.uncertainty import coverage_factor

_Z = coverage_factor(math.inf)
_BIWEIGHT = 4.685  # Tukey's constant, for 95 % efficiency on normal data
_LEAST_OF_TYPICAL = math.sqrt(0.5)  # so no claim earns more than twice the typical weight
_ROUNDING = 1e-9  # of a value; it keeps identical curves from dividing by zero
_PASSES = 12


@dataclass(frozen=True, eq=False)
class Combined:
    """Uncertainties are NaN where a lone laboratory states none. Half-widths are for 95 %."""

    value: Array
    u: Array
    half_width: Array
    dark: Array
    """The standard deviation between laboratories that their stated uncertainties leave over."""
    new_u: Array
    new_half_width: Array
    """For the result of one more laboratory like these."""
    labs: Array
    """How many count."""
    weights: Array
    deviation: Array
    """Each laboratory's degree of equivalence. Positive means larger in magnitude."""
    expanded: Array
    """Its expanded uncertainty."""

    @property
    def en(self) -> Array:
        return self.deviation / self.expanded


def combine(values: Array, stated: Array, aside: Numeric = False) -> Combined:
    """Laboratories marked `aside` do not count wherever another does."""
    present = np.isfinite(values)
    others = present & ~np.asarray(aside)
    counts = np.where(others.any(axis=0), others, present)
    labs = counts.sum(axis=0)
    stated = np.where(present, stated, np.nan)
    typical = np.nan_to_num(median(np.where(counts, stated, np.nan)))
    least = _ROUNDING * np.nanmax(np.abs(values), axis=0) + 1e-30
    claimed = np.maximum(np.where(np.isnan(stated), typical, stated), least) ** 2
    variance = np.maximum(claimed, (_LEAST_OF_TYPICAL * typical) ** 2)
    x = np.where(present, values, 0.0)

    dark, weights, mean, ratio = _mandel_paule(x, variance, counts)
    value, shares = _biweight(np.where(counts, values, np.nan), variance, typical, weights)

    # The variance of the mean, as the laboratories state it and as their spread shows it.
    total = weights.sum(axis=0)
    told, seen = (weights**2 * variance).sum(axis=0) / total**2, ratio / total
    one = (counts * variance).sum(axis=0) / labs
    new_told, new_seen = told + one, seen + ratio * (one + dark)
    # Where robustness has moved the value, nobody knows which side is right.
    moved = (value - mean) ** 2
    known = np.where((labs > 1) | (typical > 0), 1.0, np.nan)
    t = _student(labs - 1)
    return Combined(
        value,
        known * np.sqrt(np.maximum(told, seen) + moved),
        known * _half_width(told, seen, moved, t),
        np.where(labs > 1, np.sqrt(dark), np.nan),
        known * np.sqrt(np.maximum(new_told, new_seen) + moved),
        known * _half_width(new_told, new_seen, moved, t),
        labs,
        shares,
        (values - value) * np.where(value < 0, -1.0, 1.0),
        _expanded(x - value, claimed, np.isfinite(stated), counts, shares) + least,
    )


def median(rows: Array) -> Array:
    """Of each column's values that are not NaN; NaN if it has none."""
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return np.asarray((ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2)


def _mandel_paule(x: Array, variance: Array, counts: Numeric) -> tuple[Array, Array, Array, Array]:
    """The variance that brings chi-square down to its degrees of freedom, if it is above them;
    the weights and the mean with it; and the reduced chi-square that is left."""
    dark, dof = np.zeros(x.shape[1]), np.maximum(counts.sum(axis=0) - 1, 1)
    for _ in range(_PASSES):
        weights = counts / (variance + dark)
        mean = (weights * x).sum(axis=0) / weights.sum(axis=0)
        terms = weights * (x - mean) ** 2
        chi = terms.sum(axis=0)
        # Newton's step for 1/χ², which is exact where the variances are equal.
        slope = (weights * terms).sum(axis=0)
        step = (chi / dof - 1) * chi / np.where(slope > 0, slope, np.inf)
        dark = np.maximum(dark + step, 0.0)
    return dark, weights, mean, chi / dof


def _biweight(
    values: Array, variance: Array, typical: Array, weights: Array
) -> tuple[Array, Array]:
    """Tukey's mean, from the median, and each laboratory's share in it."""
    value, count = median(values), np.isfinite(values).sum(axis=0)
    # Croux and Rousseeuw's factor: the median deviation of a few values is too small.
    spread = 1.4826 * median(np.abs(values - value)) * count / (count - 0.8)
    reach = _BIWEIGHT**2 * (variance + np.maximum(spread**2 - typical**2, 0.0))
    x = np.nan_to_num(values)
    for _ in range(_PASSES):
        shares = weights * np.maximum(1 - (x - value) ** 2 / reach, 0.0) ** 2
        shares /= shares.sum(axis=0)
        value = (shares * x).sum(axis=0)
    return value, shares


def _half_width(told: Array, seen: Array, moved: Array, t: Array) -> Array:
    """The normal factor for what is stated, and Student's for the spread beyond it.

    Few laboratories often agree better than they should, so the spread counts from z/t of the
    stated variance upwards. From all of it, intervals are too short where uncertainties are
    understated; from none, far too long where they are right.
    """
    beyond = np.maximum(seen - told * _Z / t, 0.0)
    return np.asarray(np.sqrt(_Z**2 * (told + moved) + np.nan_to_num(t**2 * beyond)))


def _expanded(
    deviation: Array, claimed: Array, states: Numeric, counts: Numeric, shares: Array
) -> Array:
    """U of each deviation, from the laboratory's claim and its own part in the value.

    The unexplained spread is that of the others, so that a wild laboratory cannot excuse itself.
    One that states nothing is held to the spread of the others.
    """

    def of_others(terms: Array) -> Array:
        return np.asarray((counts * terms).sum(axis=0) - counts * terms)

    others = of_others(np.ones_like(claimed))
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = (of_others(deviation**2) - of_others(deviation) ** 2 / others) / (others - 1)
        dark = np.where(others > 1, np.maximum(spread - of_others(claimed) / others, 0.0), 0.0)
    own = (1 - shares) ** 2 * np.where(states, claimed, claimed + dark)
    rest = np.maximum(of_others(shares**2 * claimed) + dark * of_others(shares**2), 0.0)
    k = np.where(states.any(axis=0), np.where(others > 0, 2.0, np.nan), _student(others - 1))
    return np.asarray(k * np.sqrt(own + rest))


def _student(dof: Array) -> Array:
    """NaN without a degree of freedom."""
    factors = [math.nan, *map(coverage_factor, range(1, int(dof.max()) + 1))]
    return np.asarray(np.array(factors)[np.maximum(dof, 0).astype(int)])
