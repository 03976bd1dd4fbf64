"""Ridge regression by singular values, with k from generalised cross-validation.

k minimises GCV(k) = n·‖(I − A)y‖²/tr(I − A)², among the values for which the fit is nowhere in its
range more than ten times as uncertain as one point. The paper's second form of GCV is misprinted.
"""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.consensus.bases import Basis

_CANDIDATES = np.linspace(0, 1, 240)
_MOST_GAIN = 10.0


@dataclass(frozen=True, eq=False)
class RidgeFit:
    """A curve that holds only from `low` to `high`."""

    basis: Basis
    coefficients: Array
    k: float
    low: float
    high: float

    def __call__(self, temperature: Array) -> Array:
        """NaN outside the range: a curve is never extrapolated."""
        inside = (temperature >= self.low - 1e-6) & (temperature <= self.high + 1e-6)
        return np.where(inside, self.basis.design(temperature) @ self.coefficients, np.nan)


def fit_ridge(temperature: Array, seebeck: Array, basis: Basis) -> RidgeFit:
    problem = _Problem(temperature, seebeck, basis)
    return problem.fit(problem.cross_validated_k())


def fit_pooled(temperature: Array, seebeck: Array, basis: Basis) -> RidgeFit:
    """Least squares, unless that is anywhere less sure than a single point; then a ridge.

    Cross-validation would take the laboratories' offsets for noise, and shrink the curve for them.
    """
    problem = _Problem(temperature, seebeck, basis)
    return problem.fit(0.0 if problem.gain(np.zeros(1))[0] <= 1 else problem.cross_validated_k())


class _Problem:
    """The design as U·diag(δ)·Vᵀ. k = 0 gives the Moore-Penrose solution."""

    def __init__(self, temperature: Array, y: Array, basis: Basis) -> None:
        self._basis, self._range = basis, (float(temperature.min()), float(temperature.max()))
        design = self._design(temperature)
        left, singular, right = np.linalg.svd(design, full_matrices=False)
        kept = singular > singular[0] * max(design.shape) * np.finfo(float).eps
        self._singular, self._right = singular[kept], right[kept]
        self._projected = left[:, kept].T @ y
        self._spare = len(y) - len(self._singular)
        residuals = y - left[:, kept] @ self._projected
        self._unexplained = residuals @ residuals if self._spare else 0.0

    def fit(self, k: float) -> RidgeFit:
        scaled = self._right.T @ (self._singular / (self._singular**2 + k) * self._projected)
        return RidgeFit(self._basis, scaled / self._basis.column_scales, k, *self._range)

    def gain(self, ks: Array) -> Array:
        """For each k, the fit's largest u anywhere in its range, over that of one point."""
        between = self._design(np.linspace(*self._range, 50)) @ self._right.T
        filters = self._singular / (self._singular**2 + ks[:, None])
        return np.asarray(np.sqrt((filters**2 @ between.T**2).max(axis=1)))

    def cross_validated_k(self) -> float:
        """The k with the least GCV(k) = n·‖(I − A)y‖²/tr(I − A)², among those of modest gain.

        GCV looks only at the points. With repeats at a few temperatures it may follow the slopes
        of their noise, and swing far off between them.
        """
        squares = self._singular**2
        least = 1e-6 * squares[-1]
        ks = least * (squares[0] / least) ** _CANDIDATES
        if self._spare:  # otherwise k = 0 leaves no residual to judge
            ks[0] = 0.0
        removed = ks[:, None] / (squares + ks[:, None])
        misses = self._unexplained + removed**2 @ self._projected**2
        gcv = misses / (self._spare + removed.sum(axis=1)) ** 2
        return float(ks[np.argmin(np.where(self.gain(ks) <= _MOST_GAIN, gcv, np.inf))])

    def _design(self, temperature: Array) -> Array:
        return self._basis.design(temperature) / self._basis.column_scales
