"""The heat that the balance for Θ leaves out, as α, R and Θ change along a leg.

That is Thomson heat, and Joule heat that favours the hot face. The slopes come from the grid.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array
from metrology.tem.physical import PhysicalPoint

_FORM_U = 0.2  # of the heat: the profile along a leg is no exact parabola


class _Property(NamedTuple):
    name: str
    usual_slope: float
    """1/K, relative, in bismuth telluride. It stands in where the grid spans few temperatures."""
    spread: float
    scatter: float
    """Relative, from point to point."""


_PROPERTIES = (
    _Property("cs.seebeck", usual_slope=0.0, spread=0.0015, scatter=0.006),
    _Property("cs.resistance", usual_slope=0.004, spread=0.0015, scatter=0.002),
    _Property("cs.thermal_resistance", usual_slope=0.0, spread=0.003, scatter=0.015),
)


def correct_for_slopes(points: Sequence[PhysicalPoint], sound: Sequence[PhysicalPoint]) -> None:
    """The slopes are fitted to the `sound` points, and replace every point's limit."""
    found = [point.values() for point in sound]
    slopes, u = np.array([_slope(each, found) for each in _PROPERTIES]).T
    for point in points:
        values = point.values()
        heat = _heat(values, slopes)
        errors = [_heat(values, slopes + step) - heat for step in np.diag(u)]
        point.set_heat_of_slopes(heat, np.array([*errors, _FORM_U * heat]))


def _slope(of: _Property, found: Sequence[dict[str, float]]) -> tuple[float, float]:
    """Least squares with the usual slope as the prior. Returns the slope and its u."""
    kelvins = np.array([each["t_cold"] + each["delta_t"] / 2 for each in found])
    away, logarithms = kelvins - kelvins.mean(), np.log([each[of.name] for each in found])
    weight = away @ away / of.scatter**2 + 1 / of.spread**2
    pull = away @ logarithms / of.scatter**2 + of.usual_slope / of.spread**2
    return pull / weight, 1 / math.sqrt(weight)


def _heat(values: dict[str, float], slopes: Array) -> float:
    """Watts in the mean of both faces' flows, beyond α·I·T − ΔT/Θ."""
    of_seebeck, of_resistance, of_theta = slopes.tolist()
    current, delta = values["current"], values["delta_t"]
    mean = values["t_cold"] + delta / 2
    joule = values["cs.resistance"] * current**2
    thomson = values["cs.seebeck"] * of_seebeck * current  # W/K²
    # How far the legs' mean temperature lies above that of their ends.
    sources = joule - thomson * mean * delta
    bulge = (sources * values["cs.thermal_resistance"] - of_theta * delta**2) / 12
    return float(thomson * (delta**2 / 6 + mean * bulge) + joule * of_resistance * delta / 12)
