"""The worst-case error of a sensitivity, E_S = E_m + E_lin, and the span that makes it least.

No span leaves the measured curve. E_lin never falls as h grows, and counts the fit's uncertainty,
so neither a noisy U‴ nor terms that cancel by chance can choose h. E_m uses the curve's own slope
where that is above the standard's, or over 5 % below it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.curve import Curve
from metrology.thermopile.readings import SMALLEST_SPAN, BathLimits, PileReading
from metrology.uncertainty import coverage_factor

AS_DESCRIBED = 0.05
"""A thermopile further than this from the standard is not the one that the bench file names."""

_GRID = 0.2  # K; each bath then moves by whole tenths, which is all that some can be told
_ROUNDING = 1e-6


@dataclass(frozen=True)
class SensitivityLimits:
    """In V/K, for each span."""

    spans: Array
    measurement: Array
    linearisation: Array

    @property
    def total(self) -> Array:
        return self.measurement + self.linearisation


@dataclass(frozen=True)
class Optimum:
    span: float
    limited_by: Literal["bath", "curve"] | None
    """What keeps it from being wider, if anything but the linearisation error."""


def widest_span(mean: float, limits: BathLimits, a_is_hot: bool | None = None) -> float:
    """That the baths allow: this way round, or the better of the two. Negative if none."""
    if a_is_hot is None:
        return max(widest_span(mean, limits, way) for way in (True, False))
    hot, cold = limits if a_is_hot else limits[::-1]
    widest = 2 * min(hot[1] - mean, mean - cold[0])
    narrowest = 2 * max(hot[0] - mean, mean - cold[1])
    return widest if narrowest <= widest else -1.0


def allows(limits: BathLimits, t_a: float, t_b: float) -> bool:
    pairs = zip(limits, (t_a, t_b), strict=True)
    return all(low - _ROUNDING <= kelvin <= high + _ROUNDING for (low, high), kelvin in pairs)


@dataclass(frozen=True)
class ErrorModel:
    curve: Curve
    apparatus: Apparatus
    meters: PileReading
    """Any reading with the meters' accuracies and the baths' limits."""

    def limits(self, mean: float, spans: Array) -> SensitivityLimits:
        """For spans that rise in small steps from near zero."""
        error, u = self.curve.linearisation(mean, spans)
        # The terms can cancel by chance, and U‴ can be small by chance. Neither counts as a gain.
        bound = np.abs(error) + coverage_factor(self.curve.fit.dof) * u
        return SensitivityLimits(
            spans, self._measurement(mean, spans), np.maximum.accumulate(bound)
        )

    def at(self, mean: float, span: float) -> tuple[float, float]:
        """E_m and E_lin."""
        limits = self.limits(mean, np.linspace(0, span, 101)[1:])
        return float(limits.measurement[-1]), float(limits.linearisation[-1])

    def _within_curve(self, mean: float) -> SensitivityLimits:
        widest = 2 * min(self.curve.high - mean, mean - self.curve.low)
        count = max(0, int(widest / _GRID + _ROUNDING))
        return self.limits(mean, np.linspace(_GRID, _GRID * count, count))

    def optimum(self, mean: float) -> Optimum | None:
        """None if the curve and the baths leave no room around this mean."""
        limits, baths = self._within_curve(mean), self.meters.bath_limits

        def can_be_set(span: float) -> bool:
            hot, cold = mean + span / 2, mean - span / 2
            return allows(baths, hot, cold) or allows(baths, cold, hot)

        spans = limits.spans.tolist()
        usable = [n for n, s in enumerate(spans) if s > SMALLEST_SPAN - _ROUNDING and can_be_set(s)]
        if not usable:
            return None
        best = usable[int(limits.total[usable].argmin())]
        span, free = round(spans[best], 6), int(limits.total.argmin())
        if best == free == len(spans) - 1:
            return Optimum(span, "curve" if can_be_set(span + _GRID) else "bath")
        return Optimum(span, None if best == free or can_be_set(spans[free]) else "bath")

    def thermometers(self, t_a: Numeric, t_b: Numeric) -> Numeric:
        """E_2h: the limit of a measured difference."""
        a, b, meters = self.apparatus.end_a, self.apparatus.end_b, self.meters
        return a.limit(t_a) + meters.meter_a.limit(t_a) + b.limit(t_b) + meters.meter_b.limit(t_b)

    def _measurement(self, mean: float, spans: Numeric) -> Array:
        standard, found = self.apparatus.standard_sensitivity(mean), self.curve.slope(mean)
        # N·S_standard, unless that would understate the limit or belongs to another thermopile.
        sensitivity = max(standard, found) if found > (1 - AS_DESCRIBED) * standard else found
        hot, cold = mean + spans / 2, mean - spans / 2
        thermometers = np.maximum(self.thermometers(hot, cold), self.thermometers(cold, hot))
        voltmeter = self.meters.voltmeter.limit(sensitivity * spans)
        return np.asarray((voltmeter + thermometers * sensitivity) / spans)
