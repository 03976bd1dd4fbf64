"""Weighted least squares for any model that is linear in its coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metrology.arrays import Array
from metrology.errors import AnalysisError, InputError


@dataclass(frozen=True, eq=False)
class LinearFit:
    """Coefficients with their covariance. `correlated(fit.coefficients, fit.covariance)` makes
    them an input of a model."""

    coefficients: Array
    covariance: Array
    residuals: Array
    """y less the fit."""
    chi_square: float
    """Sum of the squared weighted residuals."""
    dof: int

    @property
    def u(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    def predict(self, design: ArrayLike) -> tuple[Array, Array]:
        """The fit and its standard uncertainty at the given rows of a design matrix."""
        rows = np.asarray(design, dtype=float)
        variance = np.einsum("...i,ij,...j->...", rows, self.covariance, rows)
        return rows @ self.coefficients, np.sqrt(np.maximum(variance, 0.0))


def fit_linear(design: ArrayLike, y: ArrayLike, u: ArrayLike | None = None) -> LinearFit:
    """Solve y ≈ design @ coefficients; `design` has a row per point and a column per coefficient.

    Given the standard uncertainties `u` of y, the covariance follows from them alone. Without
    them it follows from the scatter of the residuals.
    """
    values = fit_column("y", y)
    matrix = np.asarray(design, dtype=float)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) != len(values) or not matrix.size:
        raise InputError(f"the design matrix needs a row for each of {len(values)} points")
    if not np.isfinite(matrix).all():
        raise InputError("the design matrix holds a value that is not finite")
    sigma = fit_column("u", 1.0 if u is None else u, len(values))
    if (sigma <= 0).any():
        raise InputError("every u of a weighted fit must be positive")
    count = matrix.shape[1]
    dof = len(values) - count
    if dof < (u is None):
        raise AnalysisError(
            f"{len(values)} points are too few for {count} coefficients and their uncertainty"
        )
    weighted = matrix / sigma[:, None]
    # Columns of unit length keep their units out of the test of rank.
    norms = np.linalg.norm(weighted, axis=0)
    norms[norms == 0] = 1.0
    left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
    if singular[-1] <= singular[0] * len(values) * np.finfo(float).eps:
        raise AnalysisError(f"the points do not determine all {count} coefficients of the fit")
    root = right.T / singular / norms[:, None]
    coefficients = root @ (left.T @ (values / sigma))
    coefficients += root @ (left.T @ ((values - matrix @ coefficients) / sigma))  # refinement
    residuals = values - matrix @ coefficients
    chi_square = float(np.sum((residuals / sigma) ** 2))
    scale = chi_square / dof if u is None else 1.0
    return LinearFit(coefficients, scale * root @ root.T, residuals, chi_square, dof)


def fit_column(name: str, values: ArrayLike, length: int | None = None) -> Array:
    """One finite number per point. Given a length, a single number stands for all points."""
    column = np.asarray(values, dtype=float)
    if column.ndim == 0 and length is not None:
        column = np.full(length, column)
    if column.ndim != 1 or length not in (None, len(column)):
        raise InputError(f"{name} needs one number for each point of the fit")
    if not np.isfinite(column).all():
        raise InputError(f"{name} is not finite at point {np.argmin(np.isfinite(column)) + 1}")
    return column
