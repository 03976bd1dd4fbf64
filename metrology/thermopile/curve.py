"""The absolute curve U(T), and what it says of a central difference's error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.fits import LinearFit, fit_linear
from metrology.thermopile.readings import PileReading

_DISTINCT = 0.5  # K


@dataclass(frozen=True)
class Curve:
    """U = c₀ + P(t_a) − P(t_b). The constant takes up the thermometers' offsets."""

    fit: LinearFit
    low: float
    high: float
    readings: Sequence[PileReading]

    @property
    def order(self) -> int:
        return len(self.fit.coefficients) - 1

    @property
    def scatter(self) -> float:
        """The standard deviation of the points about the curve, in volts."""
        return float(np.sqrt(self.fit.chi_square / self.fit.dof))

    def voltage(self, t_a: Numeric, t_b: Numeric) -> Array:
        return _design(t_a, t_b, self.low, self.high, self.order) @ self.fit.coefficients

    def slope(self, kelvin: float) -> float:
        return float(self._slope_row(kelvin) @ self.fit.coefficients)

    def linearisation(self, mean: float, spans: Array) -> tuple[Array, Array]:
        """Secant less tangent, U‴h²/3! + U⁽⁵⁾h⁴/5! + …, and its standard uncertainty."""
        rows = _design(mean + spans / 2, mean - spans / 2, self.low, self.high, self.order)
        rows[:, 0] = 0.0
        return self.fit.predict(rows / spans[:, None] - self._slope_row(mean))

    def _slope_row(self, kelvin: float) -> Array:
        powers = np.arange(self.order + 1.0)
        x = _scaled(kelvin, self.low, self.high)
        return np.asarray(powers * x ** np.maximum(powers - 1, 0) * 2 / (self.high - self.low))


def fewest_points(order: int) -> int:
    """One more than the coefficients, or the scatter would be unknown."""
    return order + 2


def fit_curve(readings: Sequence[PileReading], order: int) -> Curve:
    differences = np.sort([r.difference for r in readings])
    count = int(np.sum(np.diff(differences) >= _DISTINCT)) + bool(readings)
    if count < fewest_points(order):
        raise AnalysisError(
            f"too few curve points: a polynomial of order {order} needs {fewest_points(order)} "
            f"different temperatures, and there are {count}"
        )
    ends = [kelvin for r in readings for kelvin in r.targets]
    t_a, t_b, voltage = np.array([(r.t_a, r.t_b, r.voltage) for r in readings]).T
    fit = fit_linear(_design(t_a, t_b, min(ends), max(ends), order), voltage)
    return Curve(fit, min(ends), max(ends), readings)


def _scaled(kelvin: Numeric, low: float, high: float) -> Array:
    return np.asarray((2 * np.asarray(kelvin) - low - high) / (high - low))


def _design(t_a: Numeric, t_b: Numeric, low: float, high: float, order: int) -> Array:
    a, b = (_scaled(t, low, high)[..., None] ** np.arange(order + 1) for t in (t_a, t_b))
    rows: Array = a - b
    rows[..., 0] = 1.0
    return rows
