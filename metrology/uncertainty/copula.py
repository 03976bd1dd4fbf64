"""Correlation between inputs of any distribution, by a Gaussian copula.

Each error is a rising function of a normal variate, so it keeps its distribution exactly. Those
functions weaken a correlation, so that of the normal variates is solved for, pair by pair, to give
the inputs the coefficient that was asked.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial

from metrology.arrays import Array
from metrology.errors import InputError
from metrology.uncertainty.inputs import Input, Shape

_GRID = np.linspace(-8, 8, 4001)
_ORDERS = 40
_SLACK = 2e-3  # of a correlation coefficient


class Copula:
    """Draws of single inputs, each less its value and over its u. Raises if none can exist."""

    def __init__(self, members: Sequence[Input], correlation: Array) -> None:
        self._tables = [[_quantiles(t.shape, t.dof) for t in each.terms] for each in members]
        self._weights = [np.array([t.scale for t in each.terms]) / each.u for each in members]
        series = [_series(each) for each in members]
        latent = np.eye(len(members))
        for i, j in combinations(range(len(members)), 2):
            reached = Polynomial([0.0, *(series[i] * series[j])])
            if abs(correlation[i, j]) > reached(1.0) + _SLACK:
                raise InputError(
                    f"members {i + 1} and {j + 1} cannot have a correlation of "
                    f"{correlation[i, j]:g}: their distributions allow at most ±{reached(1.0):.3f}"
                )
            latent[i, j] = latent[j, i] = _solve(reached, float(correlation[i, j]))
        spread, axes = np.linalg.eigh(latent)
        if spread[0] < -_SLACK:
            raise InputError("these distributions cannot be drawn with correlations so strong")
        root = (axes * np.sqrt(np.where(spread > 1e-12, spread, 0.0))) @ axes.T
        self._root = root / np.linalg.norm(root, axis=1, keepdims=True)

    def __call__(self, generator: np.random.Generator, trials: int) -> Array:
        normals = generator.standard_normal((len(self._root), trials))
        drawn: Array = np.einsum("ik,kt->it", self._root, normals)
        for row, weights, tables in zip(drawn, self._weights, self._tables, strict=True):
            # The errors of one member stay independent: only their weighted sum is tied.
            own = generator.standard_normal((len(weights), trials))
            own += weights[:, None] * (row - np.einsum("k,kt->t", weights, own))
            parts = zip(weights, own, tables, strict=True)
            row[:] = sum(weight * np.interp(z, _GRID, table) for weight, z, table in parts)
        return drawn


def _solve(reached: Polynomial, wanted: float) -> float:
    """The correlation of the normal variates that gives `wanted`. `reached` is odd and rising."""
    if abs(wanted) >= min(reached(1.0), 1.0):
        return math.copysign(1.0, wanted)
    latent = np.linspace(0, 1, 2001)
    return math.copysign(float(np.interp(abs(wanted), reached(latent), latent)), wanted)


def _series(member: Input) -> Array:
    """Its Hermite coefficients in the tied variate, from the first order up, for unit variance."""
    density = np.exp(-(_GRID**2) / 2)
    density /= density.sum()
    total, variance = np.zeros(_ORDERS), 0.0
    for term in member.terms:
        # Up to 2 degrees of freedom there is no variance, so the coefficient is the variates' own.
        table = _GRID if term.student and term.dof <= 2 else _quantiles(term.shape, term.dof)
        weight = term.scale / member.u
        variance += weight**2 * float(density @ table**2)
        before, hermite = np.ones_like(_GRID), _GRID
        for order in range(1, _ORDERS + 1):
            total[order - 1] += weight ** (order + 1) * float(density @ (table * hermite))
            following = (_GRID * hermite - math.sqrt(order) * before) / math.sqrt(order + 1)
            before, hermite = hermite, following
    return total / math.sqrt(variance)


@lru_cache(maxsize=64)
def _quantiles(shape: Shape, dof: float) -> Array:
    """The standard variate that is as likely to be exceeded as each normal one of the grid."""
    beyond = np.array([math.erfc(abs(z) / math.sqrt(2)) for z in _GRID.tolist()])
    if shape == "rectangular":
        size = math.sqrt(3) * (1 - beyond)
    elif shape == "triangular":
        size = math.sqrt(6) * (1 - np.sqrt(beyond))
    elif shape == "arcsine":
        size = math.sqrt(2) * np.cos(math.pi / 2 * beyond)
    elif dof < math.inf:
        from scipy.special import stdtrit

        size = np.abs(stdtrit(dof, beyond / 2))
    else:
        return _GRID
    return np.asarray(np.sign(_GRID) * size)
