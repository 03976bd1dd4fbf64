"""S(T) between the calibrated temperatures, and its use: ΔT = U/S with its limit.

The paper's fifth-order S(T) through six temperatures only interpolates. Here a further term must
halve the squared error with each point left out in turn.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from pydantic import Field, PositiveFloat

from metrology.accuracy import Accuracy
from metrology.arrays import Array, Numeric
from metrology.errors import OutOfRangeError
from metrology.fits import fit_linear
from metrology.results import Quantity
from metrology.settings import Settings
from metrology.uncertainty import coverage_factor
from metrology.units import celsius

HIGHEST_ORDER = 5
_WORTH_A_TERM = 0.5  # of the cross-validated squared error
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Difference:
    """T_a − T_b and its worst-case limit, in kelvin."""

    value: float
    limit: float
    linear: bool
    """Whether it is small enough for the linear rule."""
    joint: Quantity | None = None
    """From the joint fit, with a standard uncertainty."""


class Node(Settings):
    """One calibrated temperature."""

    t_mean: float
    sensitivity: float = Field(gt=0)
    limit: float = Field(ge=0)
    linear_up_to: float


class JointCurve(Settings):
    """S(T) of the joint fit, with its standard uncertainty, through the absolute curve's range."""

    rows: tuple[tuple[float, PositiveFloat, float], ...] = Field(min_length=2)
    """T, S and u, by rising temperature."""

    def at(self, kelvin: Numeric) -> tuple[Numeric, Numeric]:
        known, sensitivity, u = np.array(self.rows).T
        return np.interp(kelvin, known, sensitivity), np.interp(kelvin, known, u)

    def difference(self, volts: float, mean: float, meter: Accuracy) -> Quantity:
        """Over the mean of S between the two ends, so it holds for a large difference too."""
        value = 0.0
        for _ in range(3):
            found = self.at(mean + value * np.linspace(-0.475, 0.475, 20))
            sensitivity, u = (float(np.mean(each)) for each in found)
            value = volts / sensitivity
        parts = [
            value * u / sensitivity,
            math.hypot(meter.limit(volts) / math.sqrt(3), meter.noise) / sensitivity,
        ]
        u = math.hypot(*parts)
        reach = coverage_factor(math.inf) * u
        return Quantity(value, "K", u, value - reach, value + reach)


class PileCalibration(Settings):
    """All that using the thermopile takes, in SI. It is stored with the results."""

    nodes: tuple[Node, ...] = Field(min_length=1)
    """By rising temperature."""
    centre: float
    coefficients: tuple[float, ...] = Field(min_length=1)
    """Of S in rising powers of T − centre."""
    mean_range: tuple[float, float]
    curve_range: tuple[float, float]
    voltmeter: Accuracy
    joint: JointCurve | None = None

    def sensitivity(self, mean: Numeric) -> Numeric:
        return polynomial.polyval(mean - self.centre, self.coefficients)

    def limit(self, mean: Numeric) -> Numeric:
        """E_S: that of the points on either side, and the fit's distance from them."""
        misfit = abs(self.sensitivity(mean) - self._between(mean, "sensitivity"))
        return self._between(mean, "limit") + misfit

    def linear_up_to(self, mean: float) -> float:
        return float(self._between(mean, "linear_up_to"))

    def check_mean(self, mean: float) -> None:
        low, high = self.mean_range
        if not low - _ROUNDING <= mean <= high + _ROUNDING:
            raise OutOfRangeError(
                f"a mean temperature of {celsius(mean, 2)} is outside the calibrated range, "
                f"{celsius(low, 2)} to {celsius(high, 2)}"
            )

    def difference(self, volts: float, mean: float, meter: Accuracy | None = None) -> Difference:
        """With no `meter`, the voltage is taken to come from the calibration's voltmeter."""
        self.check_mean(mean)
        sensitivity = float(self.sensitivity(mean))
        value, (low, high) = volts / sensitivity, self.curve_range
        if abs(value) / 2 > min(high - mean, mean - low):
            raise OutOfRangeError(
                f"{volts:.6g} V would be {value:.4g} K, which puts an end outside the calibrated "
                f"range of the absolute curve, {celsius(low)} to {celsius(high)}"
            )
        of_voltage = (meter or self.voltmeter).limit(volts)
        limit = (float(self.limit(mean)) * abs(value) + of_voltage) / sensitivity
        joint = self.joint.difference(volts, mean, meter or self.voltmeter) if self.joint else None
        return Difference(value, limit, abs(value) <= self.linear_up_to(mean), joint)

    def _between(self, mean: Numeric, name: str) -> Numeric:
        nodes = self.nodes
        return np.interp(mean, [n.t_mean for n in nodes], [getattr(n, name) for n in nodes])


def fit_sensitivity(offsets: Array, values: Array, order: int) -> Array:
    """Coefficients in rising powers of the offsets from the centre."""
    design = np.vander(offsets, order + 1, increasing=True)
    return fit_linear(design, values, 1.0).coefficients


def choose_order(offsets: Array, values: Array) -> int:
    """By leaving out each point in turn. A further term must halve the squared error."""

    def missed(order: int) -> float:
        total = 0.0
        for n, (offset, value) in enumerate(zip(offsets, values, strict=True)):
            rest = fit_sensitivity(np.delete(offsets, n), np.delete(values, n), order)
            total += float(value - polynomial.polyval(offset, rest)) ** 2
        return total

    best = min(1, len(values) - 1)
    for order in range(2, min(HIGHEST_ORDER, len(values) - 3) + 1):
        if missed(order) < _WORTH_A_TERM * missed(best):
            best = order
    return best
