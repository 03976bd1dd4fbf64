"""The line of ΔV against ΔT in one sweep, and the figures by which it is judged.

The terms for drift and lag are used only where ΔT goes both up and down in enough readings. The
temperature that is stated is where the slope holds. With one heater that is the hot end's mean, or
above it if the cold end warms too.
"""

import math
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.fits import fit_linear
from metrology.records import Record
from metrology.seebeck.apparatus import PAIRS, Thermometers
from metrology.seebeck.signals import ENDS, column_of, kelvins, noise_of, resample, times_of

_FEWEST = 3  # readings for a line
_MANY = 12  # readings for a line with further terms
_TURNS_BACK = 0.3  # of the span, both ways, for a sweep to count as a loop
_SMALLEST_SPAN = 0.01  # K
_FARTHEST = 0.25  # of the mean temperature, from there to where the slope holds


@dataclass(frozen=True)
class Estimate:
    value: float = 0.0
    u: float = 0.0

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.u * factor)

    def exceeds(self, allowed: float) -> bool:
        """Beyond what noise explains."""
        return abs(self.value) > allowed + 4 * self.u


@dataclass(frozen=True, eq=False)
class Line:
    volts: Array
    slope: Estimate
    dof: int
    intercept: float
    residuals: Array
    bend: Estimate
    """The change of slope from one end of the sweep to the other."""
    gap: Estimate
    """The slope while ΔT rises, less that while it falls."""
    opening: Estimate
    """The part of the slope that is a quarter of a cycle out of step with ΔT."""
    roughness: float
    """The r.m.s. departure from a smooth curve, beyond what the readings' noise explains."""


@dataclass(frozen=True, eq=False)
class Sweep:
    record: Record
    time: Array
    difference: Array
    mean: Array
    lever: Estimate
    """d(mean)/d(ΔT): 0 if the ends swing equally, ½ if only the hot end does, and more if
    the cold end follows it."""
    drift: Estimate
    """Of the mean temperature from start to end, apart from what follows ΔT."""
    lines: dict[str, Line]
    """By pair of voltage wires."""

    @property
    def span(self) -> float:
        return float(np.ptp(self.difference))

    @property
    def temperature(self) -> float:
        """Where the slope holds: each end counts by its share of the swing. If the cold end
        follows the hot one, its share is negative, and this lies beyond the hot end."""
        return float(self.mean.mean() + self.lever.value * self.difference.mean())


def at_common_times(record: Record, thermometers: Thermometers) -> tuple[Array, dict[str, Array]]:
    """The hot thermometer's times, and at those `hot`, `cold` and each pair's voltage."""
    signals = {
        end: (times_of(record, column), kelvins(record.columns, end, thermometers))
        for end in ENDS
        if (column := column_of(record.columns, end))
    }
    if len(signals) < len(ENDS) or not record.columns.keys() & PAIRS:
        raise AnalysisError("its sweep lacks a temperature or the voltage")
    signals |= {p: (times_of(record, p), record.columns[p]) for p in PAIRS if p in record.columns}
    time = signals["hot"][0]
    for own, _ in signals.values():
        time = time[(own[0] <= time) & (time <= own[-1])]
    if len(time) < _FEWEST:
        raise AnalysisError(f"a line needs {_FEWEST} readings, and there are {len(time)}")
    return time, {name: resample(own, values, time) for name, (own, values) in signals.items()}


def fit_sweep(record: Record, thermometers: Thermometers) -> Sweep:
    time, aligned = at_common_times(record, thermometers)
    hot, cold = aligned.pop("hot"), aligned.pop("cold")
    difference, mean = hot - cold, (hot + cold) / 2
    span = float(np.ptp(difference))
    if span < _SMALLEST_SPAN or (len(time) >= _MANY and span < 8 * noise_of(difference) < 0.5):
        raise AnalysisError(
            f"ΔT moved by only {1e3 * span:.0f} mK: a heater or the thermometers are dead"
        )
    terms = _terms(time, difference)
    (_, lever, *rest), _ = _fit(terms, mean)
    if abs(lever.value * difference.mean()) > _FARTHEST * mean.mean():
        raise AnalysisError(
            f"the mean temperature moved {abs(lever.value):.0f} times as far as ΔT, so the slope "
            "is not the sample's coefficient: hold the base, and sweep ΔT"
        )
    lines = {pair: _line(terms, difference, volts) for pair, volts in aligned.items()}
    return Sweep(record, time, difference, mean, lever, rest[0] if rest else Estimate(), lines)


def _terms(time: Array, x: Array) -> list[Array]:
    """A loop also tells an offset's drift, and a thermometer's lag, from the slope."""
    terms = [np.ones_like(x), x - x.mean()]
    rise, fall = np.max(x - np.minimum.accumulate(x)), np.max(np.maximum.accumulate(x) - x)
    if len(x) >= _MANY and min(rise, fall) > _TURNS_BACK * np.ptp(x):
        terms += [(time - time.mean()) / np.ptp(time), np.gradient(x, time)]
    return terms


def _fit(terms: list[Array], y: Array) -> tuple[list[Estimate], Array]:
    """Residuals that follow each other count as fewer readings."""
    fit = fit_linear(np.column_stack(terms), y)
    r, widening = fit.residuals, 1.0
    if len(y) >= _MANY and r.any():
        alike = min(max(float(r[1:] @ r[:-1] / (r @ r)), 0.0), 0.9)
        widening = math.sqrt((1 + alike) / (1 - alike))
    pairs = zip(fit.coefficients.tolist(), (widening * fit.u).tolist(), strict=True)
    return [Estimate(*pair) for pair in pairs], r


def _line(terms: list[Array], x: Array, volts: Array) -> Line:
    (level, slope, *loop), residuals = _fit(terms, volts)
    dof, bend, roughness = len(x) - len(terms), Estimate(), 0.0
    if dof >= 2 and len(np.unique(x)) > 2:
        (*_, square), rest = _fit([*terms, terms[1] ** 2], volts)
        bend = square.times(2 * float(np.ptp(x)))
        if len(x) >= _MANY:
            roughness = max(0.0, float(rest.std()) - 3 * noise_of(rest))
    if len(x) >= _MANY:
        slope = _undiluted(slope, terms, x, float(residuals @ residuals) / dof)
    intercept = level.value - slope.value * float(x.mean())
    opening = loop[1].times(float(terms[3].std() / x.std())) if loop else Estimate()
    gap = _gap(terms, volts)
    return Line(volts, slope, dof, intercept, residuals, bend, gap, opening, roughness)


def _undiluted(slope: Estimate, terms: list[Array], x: Array, scatter: float) -> Estimate:
    """Noise in ΔT flattens a fitted line. It cannot be more than the line's scatter allows."""
    others = np.column_stack([terms[0], *terms[2:]])
    noise = noise_of(x) ** 2
    if noise * slope.value**2 > scatter:
        noise = scatter / slope.value**2
    share = min(noise / float(fit_linear(others, x).residuals.var()), 0.5)
    gain = slope.value * share / (1 - share)
    return Estimate(slope.value + gain, math.hypot(slope.u, gain / 2))


def _gap(terms: list[Array], volts: Array) -> Estimate:
    ones, x, *loop = terms
    if not loop:
        return Estimate()
    way = np.where(loop[1] > 0, 0.5, -0.5)
    if any(len(np.unique(x[way == each])) <= _FEWEST for each in (0.5, -0.5)):
        return Estimate()
    return _fit([ones, x, loop[0], way, way * x], volts)[0][-1]
