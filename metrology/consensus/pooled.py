"""The consensus of one material: a single fit to all points, and the spread of the curves.

The fit gets a ridge only where the points are too few or too clustered. v(T) is the mean squared
deviation of the fitted curves from it, smoothed by LOWESS. The band is ±2√v, and CV = √v/|S|.
Where fewer than three curves remain, the band is kept as wide as at the nearest temperatures with
three.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metrology.arrays import Array, rms
from metrology.consensus.bases import Basis
from metrology.consensus.curve import Curve
from metrology.consensus.fitted import FittedCurve, fit_curve
from metrology.consensus.lowess import lowess
from metrology.consensus.ridge import RidgeFit, fit_pooled

COVERAGE_FACTOR = 2.0
FEWEST_CURVES = 3
_GRID_POINTS = 201
_VARIANCE_FRACTION = 0.2


@dataclass(frozen=True, eq=False)
class Consensus:
    """Arrays run along `grid`, and are NaN where no curve was measured."""

    sets: list[FittedCurve]
    fit: RidgeFit
    grid: Array
    fitted: Array
    """A row for each set."""
    mean: Array
    variance: Array

    def count(self, temperature: Array) -> Array:
        """How many curves cover each temperature."""
        low, high = np.array([(each.fit.low, each.fit.high) for each in self.sets]).T[:, :, None]
        return np.asarray(((temperature >= low - 1e-6) & (temperature <= high + 1e-6)).sum(axis=0))

    def spread(self, temperature: Array) -> Array:
        """√v, the standard deviation of one curve about the consensus."""
        known = np.isfinite(self.variance)
        return np.sqrt(np.interp(temperature, self.grid[known], self.variance[known]))

    @property
    def cv(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            cv = np.sqrt(self.variance) / np.abs(self.mean)
        return np.where(np.isfinite(cv), cv, np.nan)

    def outside_band(self, curve: Curve) -> int:
        misses = np.abs(curve.seebeck - self.fit(curve.temperature))
        rounding = 1e-9 * np.abs(curve.seebeck)
        return int(np.sum(misses > COVERAGE_FACTOR * self.spread(curve.temperature) + rounding))

    def worst_misfit(self) -> tuple[float, float]:
        """Where the fit is furthest from LOWESS of all points, and how far, relative to them."""
        t = np.concatenate([each.curve.temperature for each in self.sets])
        s = np.concatenate([each.curve.seebeck for each in self.sets])
        smooth = lowess(t, s, max(0.2, 10 / len(t)), robust_passes=0)
        # On a few points or at a sharp bend it is LOWESS that strays, and the fit hits the points.
        gaps = np.minimum(np.abs(smooth - self.fit(t)), np.abs(s - self.fit(t)))
        return float(t[gaps.argmax()]), float(gaps.max()) / (rms(s) or 1.0)

    def mean_of_coefficients(self) -> RidgeFit:
        """For comparison only: a narrow set's coefficients mean nothing outside its range."""
        mean = np.mean([each.fit.coefficients for each in self.sets], axis=0)
        return RidgeFit(self.fit.basis, mean, 0.0, self.fit.low, self.fit.high)


def find_consensus(curves: Sequence[Curve], basis: Basis) -> Consensus:
    sets = [fit_curve(curve, basis) for curve in curves]
    temperature = np.concatenate([curve.temperature for curve in curves])
    fit = fit_pooled(temperature, np.concatenate([curve.seebeck for curve in curves]), basis)
    grid = _grid(sets, fit)
    fitted = np.array([each.fit(grid) for each in sets])
    count = np.isfinite(fitted).sum(axis=0)
    mean = np.where(count > 0, fit(grid), np.nan)
    # A lone curve would agree with itself exactly, so there its points' scatter counts too.
    lone = np.outer([each.scatter**2 for each in sets], count == 1)
    raw = column_means((fitted - mean) ** 2 + lone)
    variance = raw.copy()
    variance[count > 0] = smooth_variance(grid[count > 0], raw[count > 0])
    thin, full = (count > 0) & (count < FEWEST_CURVES), count >= FEWEST_CURVES
    if full.any():  # the band must not close just because the other curves have ended
        nearby = np.interp(grid[thin], grid[full], variance[full])
        variance[thin] = np.maximum(variance[thin], nearby)
    return Consensus(sets, fit, grid, fitted, mean, variance)


def smooth_variance(grid: Array, raw: Array) -> Array:
    """LOWESS, held above the least value in its window, as a local line can dip below zero.

    It has no robust passes: they would take a real rise of the variance for outliers.
    """
    reach = max(1, int(_VARIANCE_FRACTION * len(grid) / 2))
    floor = sliding_window_view(np.pad(raw, reach, mode="edge"), 2 * reach + 1).min(axis=1)
    return np.asarray(np.maximum(lowess(grid, raw, _VARIANCE_FRACTION, robust_passes=0), floor))


def column_means(rows: Array) -> Array:
    """The mean of each column's finite values; NaN if it has none."""
    count = np.isfinite(rows).sum(axis=0)
    return np.where(count > 0, np.nansum(rows, axis=0) / np.maximum(count, 1), np.nan)


def _grid(sets: Sequence[FittedCurve], pooled: RidgeFit) -> Array:
    """Even steps, and a point inside each set that is too narrow to hold one of them."""
    even = np.linspace(pooled.low, pooled.high, _GRID_POINTS)
    narrow = [each.fit.low for each in sets if not np.isfinite(each.fit(even)).any()]
    return np.unique(np.concatenate([even, narrow]))
