"""α(T), R(T) and Θ(T) from a grid's points, by generalised least squares.

Every reading of a point is uncertain, its temperatures too, so the model is a set of conditions
that the adjusted readings must meet (Gauss and Helmert). Errors that points share, and those that
α and Θ share, enter through the readings' covariance.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.module_model.model import ModuleModel
from metrology.module_model.physics import BULGE, CERAMIC, NAMES, SPAN, TERMS, Module
from metrology.tem.error_sum import Cause, ErrorSum, stacked

READINGS = ("t_cold", "delta_t", "current", "open_circuit", "voltage", "heat")
"""Of a point, at the inner faces. `heat` is the mean of the flows through the two."""

# What is assumed until the points show better: generous for bismuth telluride.
_SLOPE = 5e-3  # 1/K: the standard deviation of a property's relative change
_CURVATURE = 2e-5  # 1/K²
_CUBIC = 1e-7  # 1/K³
_BULGE = 0.8  # R in joints and strips, much of a small module's, warms no leg
_U_BULGE = 0.3
_ASSUMED = "temperature_dependence"
_FORM = Cause("model_form", "each", "point", False)
_FORM_SHARE = 2e-4  # of each term: what the equations neglect
_MISS = 26.0  # chi-square of three conditions: one sound point in 100,000 is above it
_FEWEST_TO_JUDGE = 5  # points
_MOST_LEFT_OUT = 0.25  # of the points
_NEGLIGIBLE = 2e-5  # of a property
_STEP = 1e-20  # imaginary
_ITERATIONS = 30
_SETTLED = 1e-3  # of each parameter's u


@dataclass(frozen=True)
class Fit:
    model: ModuleModel
    used: list[str]
    missed: list[str]
    chi_square: float
    dof: int
    widened: float
    """The factor on each point's own errors that makes the points agree. 1 for a sound grid."""


@dataclass(frozen=True)
class _Solution:
    parameters: Array
    errors: dict[str, Array]
    chi_square: float
    misses: Array
    """For each point, its chi-square against what the others predict."""
    settled: bool
    """With a gross miss it may not be, and still shows which point that is."""


def fit(points: Mapping[str, ErrorSum], ceramic: ErrorSum) -> Fit:
    """From each step's READINGS, and the thermal resistance of a ceramic."""
    cold, delta = np.array([point.value for point in points.values()]).T[:2]
    centre = round(float(np.mean(cold + delta / 2)), 1)

    def solve(steps: list[str], widened: float = 1.0) -> _Solution:
        return _solve([_with_form(points[step], widened) for step in steps], ceramic, centre)

    used = list(points)
    whole = found = solve(used)
    while found.misses.max() > _MISS:
        if len(used) < _FEWEST_TO_JUDGE or len(used) - 1 < (1 - _MOST_LEFT_OUT) * len(points):
            used, found = list(points), whole  # it cannot be told which points are sound
            break
        del used[int(found.misses.argmax())]
        found = solve(used)
    chi_square, dof, widened = found.chi_square, 3 * len(used) - 3, 1.0
    doubts: tuple[str, ...] = ()
    if dof and (chi_square > _upper(dof, 4.0) or found.misses.max() > _MISS):
        while found.chi_square > dof and widened < 1e3:
            found = solve(used, widened := widened * 1.5)
        doubts = (
            f"No smooth α(T), R(T) and Θ(T) fit the points (χ² = {chi_square:.0f} for {dof} "
            "degrees of freedom). The model takes their scatter to be larger than stated, and may "
            "still be further off than it says.",
        )
    if not found.settled:
        raise AnalysisError("the fit does not converge")
    cold, delta, current = np.array([points[step].value for step in used]).T[:3]
    ranges = {"t_cold": cold, "t_hot": cold + delta, "delta_t": delta, "current": current}
    measured = {name: (float(each.min()), float(each.max())) for name, each in ranges.items()}
    errors = {source: _fewest_columns(effect) for source, effect in found.errors.items()}
    model = ModuleModel(found.parameters, centre, errors, measured, doubts)
    return Fit(model, used, [s for s in points if s not in used], chi_square, dof, widened)


def _upper(dof: int, deviations: float) -> float:
    """Wilson and Hilferty: the cube root of chi-square is nearly normal."""
    spread = 2 / (9 * dof)
    return dof * (1 - spread + deviations * math.sqrt(spread)) ** 3


def _with_form(point: ErrorSum, widened: float) -> ErrorSum:
    cold, _, current, open_circuit, voltage, _ = point.value
    peltier = open_circuit / point.value[1] * current * cold
    form = _FORM_SHARE * np.diag([0, 0, 0, open_circuit, voltage, peltier])[:, 3:]
    effects = point.effects | {_FORM: form}
    return ErrorSum(
        point.value, {c: e * widened if c.scope == "point" else e for c, e in effects.items()}
    )


def _conditions(parameters: Array, readings: Array, centre: float) -> Array:
    """Zero where the readings fit: three rows, each with an entry for each point."""
    cold, delta, current, open_circuit, voltage, heat = readings
    state = Module(parameters, centre).inside(cold, cold + delta, current)
    mean_flow = (state.cooling + state.heating) / 2
    return np.array(
        [open_circuit - state.seebeck * delta, voltage - state.voltage, heat - mean_flow]
    )


def _linearised(parameters: Array, readings: Array, centre: float) -> tuple[Array, Array, Array]:
    """The conditions, point by point and then the ceramic's, with their slopes by complex step.

    The slopes by the readings are a block for each point, as `_by_blocks` takes them.
    """
    table = readings[:-1].reshape(-1, len(READINGS)).T
    steps = 1j * _STEP * np.eye(len(NAMES) + len(READINGS))
    found = _conditions(
        parameters[:, None] + steps[: len(NAMES)],
        table[:, :, None] + steps[len(NAMES) :, None],
        centre,
    ).transpose(1, 0, 2)
    slopes = found.imag / _STEP
    by_parameter = np.vstack([*slopes[..., : len(NAMES)], -np.eye(len(NAMES))[CERAMIC]])
    by_reading = slopes[..., len(NAMES) :]
    conditions = np.append(found.real[..., 0], readings[-1] - parameters[CERAMIC])
    return conditions, by_parameter, by_reading


def _by_blocks(blocks: Array, columns: Array) -> Array:
    """Times a matrix with a block for each point on its diagonal, and then a 1 for the ceramic."""
    by_point = columns[:-1].reshape(len(blocks), blocks.shape[2], -1)
    return np.concatenate([(blocks @ by_point).reshape(-1, *columns.shape[1:]), columns[-1:]])


def _start(readings: Array) -> tuple[Array, Array]:
    """Constant properties, and the weight of that assumption on each parameter."""
    cold, delta, current, open_circuit, voltage, heat = readings[:-1].reshape(-1, len(READINGS)).T
    seebeck = open_circuit / delta
    theta = delta / (seebeck * current * (cold + delta / 2) - heat)
    levels = np.median([seebeck, (voltage - open_circuit) / current, theta], axis=1)
    if not (levels > 0).all():
        raise AnalysisError("α, R or Θ is not positive")
    start, weights = np.zeros((2, len(NAMES)))
    start[:CERAMIC:TERMS], start[CERAMIC], start[BULGE] = np.log(levels), readings[-1], _BULGE
    spreads = np.array([np.inf, _SLOPE, _CURVATURE, _CUBIC]) * SPAN ** np.arange(TERMS)
    weights[:CERAMIC], weights[BULGE] = np.tile(1 / spreads, len(levels)), 1 / _U_BULGE
    return start, weights


def _own_and_shared(point: ErrorSum) -> tuple[ErrorSum, ErrorSum]:
    own = {cause: effect for cause, effect in point.effects.items() if cause.scope == "point"}
    shared = {cause: effect for cause, effect in point.effects.items() if cause not in own}
    return ErrorSum(point.value, own), ErrorSum(point.value, shared)


def _solve(points: Sequence[ErrorSum], ceramic: ErrorSum, centre: float) -> _Solution:
    """The readings' covariance is common·commonᵀ + blocks. It is too large to be formed."""
    own, shared = zip(*map(_own_and_shared, points), strict=True)
    readings = stacked([*shared, ceramic])
    common = np.hstack(list(readings.effects.values()))
    blocks = np.array([each.covariance() for each in own])
    rows = [slice(3 * n, 3 * n + 3) for n in range(len(points))]  # of each point's conditions
    assumed, weights = _start(readings.value)
    parameters, adjusted = assumed, readings.value
    for _ in range(_ITERATIONS):
        conditions, by_parameter, by_reading = _linearised(parameters, adjusted, centre)
        misses = conditions + _by_blocks(by_reading, readings.value - adjusted)
        through = _by_blocks(by_reading, common)
        back = blocks @ by_reading.transpose(0, 2, 1)
        of_misses = through @ through.T
        for row, block in zip(rows, by_reading @ back, strict=True):
            of_misses[row, row] += block
        of_misses[-1, -1] += 1e-14  # a bench file may give the ceramic no tolerance
        precision = np.linalg.inv(of_misses)
        weighted = by_parameter.T @ precision
        spread = np.linalg.inv(weighted @ by_parameter + np.diag(weights**2))
        step = -spread @ (weighted @ misses + weights**2 * (parameters - assumed))
        parameters, misses = parameters + step, misses + by_parameter @ step
        pulls = precision @ misses
        by_own_errors = np.append(back @ pulls[:-1].reshape(-1, 3, 1), 0.0)
        adjusted = readings.value - common @ (through.T @ pulls) - by_own_errors
        if settled := bool((step**2 < _SETTLED**2 * np.diag(spread)).all()):
            break
    gain = _by_blocks(by_reading.transpose(0, 2, 1), (-spread @ weighted).T).T
    by_source = {_ASSUMED: [spread * weights]}
    for cause, effect in readings.effects.items():
        by_source.setdefault(cause.source, []).append(gain @ effect)
    for columns, point in zip(np.split(gain[:, :-1], len(own), axis=1), own, strict=True):
        for cause, effect in point.effects.items():
            by_source.setdefault(cause.source, []).append(columns @ effect)
    precision -= weighted.T @ spread @ weighted
    alone = [pulls[r] @ np.linalg.pinv(precision[r, r]) @ pulls[r] for r in rows]
    return _Solution(
        parameters,
        {source: np.hstack(parts) for source, parts in by_source.items()},
        float(misses @ pulls + np.sum((weights * (parameters - assumed)) ** 2)),
        np.array(alone if len(rows) > 1 else [0.0]),
        settled,
    )


def _fewest_columns(effect: Array) -> Array:
    """The same covariance from no more columns than it needs."""
    axes, sizes, _ = np.linalg.svd(effect, full_matrices=False)
    kept: Array = (axes * sizes)[:, : max(1, int((sizes > _NEGLIGIBLE).sum()))]
    return kept.round(8)
