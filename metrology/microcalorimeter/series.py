"""One asymptote through the cycles of a frequency: its mean, scatter and drift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.arrays import Array
from metrology.fits import LinearFit, fit_linear
from metrology.microcalorimeter.cycles import Asymptote, Cycle
from metrology.microcalorimeter.zero import Zero

_UNEQUAL = 2.0  # ratio of the largest uncertainty to the smallest
_SIGNIFICANT = 4.0  # standard deviations
_RESOLVED = 0.1e-9  # V; no nanovoltmeter shows less, though computed readings may


@dataclass(frozen=True, eq=False)
class Series:
    time: Array
    value: Array
    u: Array

    def __len__(self) -> int:
        return len(self.value)

    @property
    def unequal(self) -> bool:
        """Whether the uncertainties differ enough for weights to matter."""
        return bool(self.u.max() > _UNEQUAL * self.u.min())

    def mean(self, weighted: bool) -> float:
        return float(np.average(self.value, weights=self.u**-2 if weighted else None))

    @property
    def u_from_fits(self) -> float:
        """Of the weighted mean: (Σ1/σ²)^−½."""
        return 1 / math.sqrt(np.sum(self.u**-2))

    def u_from_scatter(self, weighted: bool) -> float:
        """The standard deviation of the mean. It takes two values."""
        squares = (self.value - self.mean(weighted)) ** 2
        variance = np.average(squares, weights=self.u**-2 if weighted else None)
        return math.sqrt(variance / (len(self) - 1))

    @cached_property
    def line(self) -> LinearFit | None:
        """Value at the mean time, and slope."""
        if len(self) < 2:
            return None
        design = np.column_stack([np.ones(len(self)), self.time - self.time.mean()])
        return fit_linear(design, self.value, self.u)

    @property
    def slope(self) -> float:
        return float(self.line.coefficients[1]) if self.line else 0.0

    @property
    def wanders(self) -> bool:
        """Whether voltages differ by more than their fits allow (χ², after Wilson and Hilferty)."""
        dof = len(self) - 1
        if dof < 1:
            return False
        deviations = (self.value - self.mean(True)) / np.hypot(self.u, _RESOLVED)
        width = 2 / (9 * dof)
        return bool(np.sum(deviations**2) / dof > (1 - width + _SIGNIFICANT * width**0.5) ** 3)


@dataclass(frozen=True, eq=False)
class Asymptotes:
    """A series, with the cycles that it comes from."""

    series: Series
    cycles: Sequence[Cycle]
    temperature: list[float | None]
    """The thermostat's, over each step."""

    @property
    def zero(self) -> Zero:
        """The least certain of its cycles' zeros."""
        return max((cycle.zero for cycle in self.cycles), key=lambda zero: zero.u)

    @property
    def age(self) -> float:
        """How long drift has had to act: from the zero to the asymptote furthest from it."""
        starts = [c.zero.time for c in self.cycles]
        first = self.cycles[0].hf.stretch.time[0]
        return float(np.abs(self.series.time - [first if t is None else t for t in starts]).max())


def e1_of(cycles: Sequence[Cycle]) -> Asymptotes:
    return _gather(cycles, [c.hf for c in cycles], [(1.0, 0.0)] * len(cycles))


def e2_of(cycles: Sequence[Cycle]) -> Asymptotes:
    """Scaled to the LF power at which the sensor would read just what it read under HF."""
    return _gather(cycles, [c.lf for c in cycles], [levelling_ratio(c) for c in cycles])


def e1_short_of(cycles: Sequence[Cycle], sensor: Sequence[Cycle]) -> Asymptotes:
    """Scaled to just half the generator's level in the sensor's cycles, where both are known."""
    factors = [(0.5 / power_ratio(cycle, sensor), 0.0) for cycle in cycles]
    return _gather(cycles, [c.hf for c in cycles], factors)


def power_ratio(short: Cycle, sensor: Sequence[Cycle]) -> float:
    levels = [cycle.hf.stretch.meta.get("source_power") for cycle in (short, *sensor)]
    return float(levels[0] / np.mean(np.array(levels[1:]))) if all(levels) else 0.5


def levelling_ratio(cycle: Cycle) -> tuple[float, float]:
    """The sensor's output under HF over that under LF, and its relative uncertainty."""
    hf, lf = cycle.hf.stretch.sensor_output, cycle.lf.stretch.sensor_output
    if hf is None or lf is None:
        return 1.0, 0.0
    hf, lf = hf - cycle.zero.sensor_output, lf - cycle.zero.sensor_output
    errors = (each.std(ddof=1) / each.mean() / math.sqrt(len(each)) for each in (hf, lf))
    return float(hf.mean() / lf.mean()), math.hypot(*errors)


def _gather(
    cycles: Sequence[Cycle], found: Sequence[Asymptote], factors: Sequence[tuple[float, float]]
) -> Asymptotes:
    factor, relative_u = np.array(factors).T
    value = factor * [a.value for a in found]
    u = np.hypot(factor * [a.u for a in found], value * relative_u)
    temperatures = [a.stretch.temperature for a in found]
    return Asymptotes(
        Series(np.array([a.time for a in found]), value, u),
        cycles,
        [None if t is None else float(t.mean()) for t in temperatures],
    )
