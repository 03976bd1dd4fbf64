"""The heat-flow sensors: each glass, with all that passes heat beside it."""

from typing import NamedTuple

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.tem.apparatus import ROOM, Apparatus, Stack
from metrology.tem.error_sum import ErrorSum
from metrology.tem.mounting import Mounting

CALIBRATED = ("glass", "glass_change", "side_loss", "lead_loss", "heat_capacity")
"""The sources that the energy balance measures."""
USUAL_DRIFT = 0.03 / 60
"""K/s: the default of a recipe's `settling.slope`."""
_UNEQUAL = 0.3  # of the glasses' tolerance, as both are cut from one sheet, and of the side losses
_STORED_UNEVENLY = 0.25  # of the stored heat; the rest is the same on both sides
_THOMSON_AT = 45.0  # K of ΔT
_OUTER_SHARE = 1 / 6  # of a side's heat capacity follows its outer plate: a sixth of the glass
_CAPACITY_LIMIT = 1.5  # times the stated heat capacity, which the energy balance then measures
_RATE_LIMIT = 0.3  # of the stored heat: the rates are means over the hold, and not the latest


class Heat(NamedTuple):
    """The rows of `conductances`, and then those of `face_errors`."""

    cold_sensor: Numeric
    hot_sensor: Numeric
    """W/K."""
    path: Numeric
    """K/W from a plate to its face."""
    unseen_cold: Numeric
    unseen_hot: Numeric
    """Watts that cross a face besides those that its glass shows."""
    of_slopes: Numeric
    """Watts of both faces' flows that come from α and R changing along a leg."""


_PATH = np.array([1.0, 0.0, 0.0, 0.0])
_OF_SLOPES = np.array([0.0, 0.0, 0.0, 1.0])
_THROUGH = np.array([0.0, 1.0, 1.0, 0.0])  # a watt more into the cold face, and out of the hot one
_TAKEN_UP = np.array([0.0, -0.5, 0.5, 0.0])  # a watt that stays in the stack, half on each side


def conductances(stack: Stack, mounting: Mounting, cold_glass: float, hot_glass: float) -> ErrorSum:
    """Heat through each face for a kelvin across its glass, with the glasses at these kelvins.

    A plate's loss to the air is nearly in proportion to that difference, so it counts here.
    """
    errors, both = ErrorSum(np.array(mounting.sensors)), np.ones(2)
    away = np.array([cold_glass, hot_glass]) - ROOM
    for source, limit in (
        ("glass", stack.glass_tolerance / stack.glass),
        ("side_loss", stack.side_loss),
    ):
        errors.limit(source, "both", limit * both, "run")
        errors.limit(source, "each", np.diag(limit * _UNEQUAL * both), "run")
    errors.limit("glass_change", "both", stack.glass_change * away / stack.glass, "run")
    errors.limit("lead_loss", "each", np.diag(stack.lead_loss * both), "run")
    return errors


def face_errors(
    apparatus: Apparatus, mounting: Mounting, delta_t: float, theta: float, drift: float | Array
) -> ErrorSum:
    """The thermal resistance from plate to face, then heat that each face's glass does not see.

    `drift` is in K/s: each plate's as measured, or else the most that a settled point may have.
    """
    stack = apparatus.stack
    errors = ErrorSum(_PATH * mounting.path + _THROUGH * mounting.bypass.value * delta_t)
    mounting.ceramic.add_to(errors, "ceramic", "tolerance", _PATH)
    mounting.grease.add_to(errors, "grease", "tolerance", _PATH)
    mounting.bypass.add_to(errors, "bypass", "tolerance", _THROUGH * delta_t)
    if isinstance(drift, np.ndarray):
        _add_stored_heat(errors, stack, drift)
        unknown = stack.storage
    else:
        unknown = float(np.hypot(stack.storage, stack.heat_capacity * drift))
    errors.limit("storage", "common", _TAKEN_UP * unknown, "point")
    errors.limit("storage", "uneven", _THROUGH * unknown * _STORED_UNEVENLY / 2, "point")
    share = apparatus.module.thomson * (delta_t / _THOMSON_AT) ** 2
    errors.limit("thomson", "balance", -_OF_SLOPES * share * delta_t / theta, "run")
    return errors


def _add_stored_heat(errors: ErrorSum, stack: Stack, rates: Array) -> None:
    """Heat that warms a plate, its ceramic and the near part of its glass crosses no glass."""
    outer, inner = rates[[0, 3]], rates[[1, 2]]
    cold, hot = stack.heat_capacity / 2 * (inner + _OUTER_SHARE * (outer - inner))
    stored = np.array([0.0, -cold, hot, 0.0])
    errors.value = errors.value + stored
    errors.limit("heat_capacity", "both", stored * _CAPACITY_LIMIT, "run")
    errors.limit("storage", "rates", np.diag(stored * _RATE_LIMIT)[:, 1:3], "point")
