"""Ridge regression by singular values, with k from generalised cross-validation."""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.consensus.bases import Basis

_CANDIDATES = np.linspace(0, 1, 240)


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
    scales = basis.column_scales
    coefficients, k = solve_ridge(basis.design(temperature) / scales, seebeck)
    low, high = float(temperature.min()), float(temperature.max())
    return RidgeFit(basis, coefficients / scales, k, low, high)


def fit_pooled(temperature: Array, seebeck: Array, basis: Basis) -> RidgeFit:
    """Least squares, unless that is anywhere less sure than a single point; then a ridge.

    Cross-validation would take the laboratories' offsets for noise, and shrink the curve for them.
    """
    scales, low, high = basis.column_scales, float(temperature.min()), float(temperature.max())
    left, singular, right = _decompose(basis.design(temperature) / scales)
    between = basis.design(np.linspace(low, high, 100)) / scales
    if np.sum((between @ right.T / singular) ** 2, axis=1).max() > 1:
        return fit_ridge(temperature, seebeck, basis)
    return RidgeFit(basis, right.T @ (left.T @ seebeck / singular) / scales, 0.0, low, high)


def solve_ridge(design: Array, y: Array) -> tuple[Array, float]:
    """The coefficients, and the k that minimises GCV(k) = n·‖(I − A)y‖²/tr(I − A)².

    k = 0 stands for the Moore-Penrose solution. It competes where it leaves a residual to judge.
    """
    left, singular, right = _decompose(design)
    projected, squares = left.T @ y, singular**2
    spare = len(y) - len(singular)
    unexplained = np.sum((y - left @ projected) ** 2) if spare else 0.0

    least = 1e-6 * squares[-1]
    ks = least * (squares[0] / least) ** _CANDIDATES
    if spare:
        ks[0] = 0.0
    removed = ks[:, None] / (squares + ks[:, None])
    gcv = (unexplained + removed**2 @ projected**2) / (spare + removed.sum(axis=1)) ** 2
    k = float(ks[np.argmin(gcv)])
    return right.T @ (singular / (squares + k) * projected), k


def _decompose(design: Array) -> tuple[Array, Array, Array]:
    """U, δ and Vᵀ, without the singular values that are only rounding."""
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    kept = singular > singular[0] * max(design.shape) * np.finfo(float).eps
    return left[:, kept], singular[kept], right[kept]
