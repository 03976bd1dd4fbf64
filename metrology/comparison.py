"""The difference between two runs, less the errors that they share, and whether it is real."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.arrays import Array
from metrology.results import Quantity
from metrology.tem.error_sum import Cause, ErrorSum
from metrology.uncertainty import coverage_factor

Verdict = Literal["same", "unclear", "changed"]

# Chances of calling an unchanged pair changed: together, one in twenty.
_FALSE_OVERALL = 0.04
_FALSE_AT_A_POINT = 0.01
_AS_K_2 = 0.9545  # the coverage of 2u


@dataclass(frozen=True)
class Change:
    """Of one quantity. Each difference has `en` and `dof` in its `extra`."""

    at_points: list[Quantity]
    overall: Quantity | None
    """The relative change that fits the sound points best. None if there is no such point."""
    sound: list[bool]


def from_budgets(quantities: Sequence[Quantity], noise: Sequence[str], name: str = "") -> ErrorSum:
    """A quantity at several points. Budgets have no signs, so a source acts alike at every point.

    It moves each value away from zero, so that it cannot cancel between values of opposite sign.
    Sources whose names start with one of `noise` are new at each.
    """
    errors = ErrorSum(np.array([quantity.value for quantity in quantities]))
    budgets = [{s: v for s, v in q.budget.items() if v and v > 0} or {"all": 1} for q in quantities]
    for source in dict.fromkeys(source for budget in budgets for source in budget):
        shares = np.array([budget.get(source, 0.0) / sum(budget.values()) for budget in budgets])
        effect = np.sqrt(shares) * [math.copysign(q.u, q.value) for q in quantities]
        if source.startswith(tuple(noise)):
            errors.spread(source, name, np.diag(effect), "point")
        else:
            errors.spread(source, name, effect, "run")
    return errors


def difference(first: ErrorSum, second: ErrorSum, cancels: Callable[[Cause], bool]) -> ErrorSum:
    """The second less the first."""
    found = ErrorSum(second.value - first.value)
    for cause in first.effects | second.effects:
        parts = [
            sign * run.effects[cause]
            for sign, run in ((-1, first), (1, second))
            if cause in run.effects
        ]
        same = cause.scope != "point" and cancels(cause) and parts[0].shape == parts[-1].shape
        found.effects[cause] = np.sum(parts, axis=0) if same else np.hstack(parts)
    return found


def change(
    first: Sequence[Quantity], second: Sequence[Quantity], apart: ErrorSum, sound: list[bool]
) -> Change:
    """`apart` is their difference at each point."""
    u, rows = apart.u, np.eye(len(first))
    dofs = [_dof(*each) for each in zip(u.tolist(), first, second, strict=True)]
    at_points = [
        _stated(apart, row, q.unit, dof) for row, q, dof in zip(rows, first, dofs, strict=True)
    ]
    values = np.array([quantity.value for quantity in first])
    weights = np.divide(values, u * u, out=np.zeros(len(u)), where=np.array(sound) & (u > 0))
    if not weights.any():
        return Change(at_points, None, sound)
    dof = min(dof for dof, weight in zip(dofs, weights, strict=True) if weight)
    return Change(at_points, _stated(apart, weights / (weights @ values), "1", dof), sound)


def verdicts(changes: Sequence[Change]) -> list[Verdict | None]:
    """Among many quantities and points, some |E_n| pass 1 by chance. `changed` allows for it."""
    tests = sum(sum(each.sound) for each in changes)
    found: list[Verdict | None] = []
    for each in changes:
        points = [q for q, sound in zip(each.at_points, each.sound, strict=True) if sound]
        if each.overall is None:
            found.append(None)
        elif _beyond(each.overall, _FALSE_OVERALL / len(changes)) or any(
            _beyond(point, _FALSE_AT_A_POINT / tests) for point in points
        ):
            found.append("changed")
        else:
            found.append("unclear" if abs(each.overall.extra["en"]) > 1 else "same")
    return found


def _beyond(quantity: Quantity, chance: float) -> bool:
    k = coverage_factor(quantity.extra["dof"] or math.inf, 1 - chance)
    return abs(quantity.value) > k * quantity.u > 0


def _dof(u: float, *runs: Quantity) -> float:
    """Welch and Satterthwaite. What rests on few readings is scatter, which does not cancel."""
    spread = sum(q.u**4 / (q.extra.get("dof") or math.inf) for q in runs)
    return max(1.0, u**4 / spread) if spread else math.inf


def _stated(apart: ErrorSum, weights: Array, unit: str, dof: float) -> Quantity:
    parts: dict[str, float] = {}
    for cause, effect in apart.effects.items():
        parts[cause.source] = parts.get(cause.source, 0.0) + float(np.sum((weights @ effect) ** 2))
    value, u = float(weights @ apart.value), math.sqrt(sum(parts.values()))
    half, expanded = coverage_factor(dof) * u, coverage_factor(dof, _AS_K_2) * u
    budget = {source: part / u**2 for source, part in parts.items() if part}
    extra = {"expanded": expanded, "en": value / expanded if u else math.nan}
    extra |= {"dof": dof} if dof < math.inf else {}
    return Quantity(value, unit, u, value - half, value + half, budget, {"dof": None, **extra})
