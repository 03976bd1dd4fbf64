"""A line through points that each have their own uncertainties in x and y."""

import numpy as np
from numpy.typing import ArrayLike

from metrology.arrays import Array
from metrology.errors import AnalysisError, InputError
from metrology.fits.linear import LinearFit, fit_column

_ANGLES = 180
_BISECTIONS = 80


def fit_york(x: ArrayLike, y: ArrayLike, u_x: ArrayLike, u_y: ArrayLike) -> LinearFit:
    """The coefficients are (intercept, slope).

    The covariance is taken at the adjusted points (York and others 2004), and is not scaled by
    the reduced chi-square.
    """
    xs = fit_column("x", x)
    ys, sigma_x, sigma_y = (
        fit_column(name, values, len(xs)) for name, values in (("y", y), ("u_x", u_x), ("u_y", u_y))
    )
    if (sigma_x < 0).any() or (sigma_y <= 0).any():
        raise InputError("u_y must be positive and u_x must not be negative")
    if len(xs) < 2 or np.ptp(xs) == 0:
        raise AnalysisError("a line needs at least two different values of x")

    def adjust(slope: float) -> tuple[Array, Array, Array]:
        """Weights, residuals and adjusted x of the best line of this slope."""
        weights = 1 / (sigma_y**2 + (slope * sigma_x) ** 2)
        residuals = ys - slope * xs
        residuals -= weights @ residuals / weights.sum()
        return weights, residuals, xs + slope * sigma_x**2 * weights * residuals

    def chi_square(slope: float) -> float:
        weights, residuals, _ = adjust(slope)
        return float(weights @ residuals**2)

    # York's iteration can cycle or settle in a side minimum, so scan the angles and bisect.
    aspect = (np.ptp(ys) or 1.0) / np.ptp(xs)
    step = np.pi / _ANGLES
    angles = step * (np.arange(_ANGLES) + 0.5) - np.pi / 2
    best = min(angles, key=lambda angle: chi_square(aspect * np.tan(angle)))
    low, high = best - step, best + step
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        slope = float(aspect * np.tan(middle))
        weights, residuals, adjusted = adjust(slope)
        centre = weights @ adjusted / weights.sum()
        falling = (weights * residuals) @ (adjusted - centre) > 0
        low, high = (middle, high) if falling else (low, middle)

    intercept = weights @ (ys - slope * xs) / weights.sum()
    lever = np.array([-centre, 1.0])
    covariance = np.outer(lever, lever) / (weights @ (adjusted - centre) ** 2)
    covariance[0, 0] += 1 / weights.sum()
    coefficients = np.array([intercept, slope])
    return LinearFit(coefficients, covariance, residuals, chi_square(slope), len(xs) - 2)
