"""A generator's load line at each ΔT: open-circuit voltage, internal resistance, greatest power."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrology.arrays import Array, Numeric
from metrology.results import Point
from metrology.steady.fit import FINEST, VoltageFit
from metrology.steady.points import SteadyPoints, Tolerances
from metrology.uncertainty import correlated, evaluate, normal

UNITS = {
    "delta_t": "K",
    "open_circuit_voltage": "V",
    "resistance": "Ω",
    "max_power": "W",
    "seebeck": "V/K",
}

Rows = NDArray[np.intp]

_GAPS = (0.02, 0.04, 0.08, 0.12)  # between two levels of ΔT, as a share of it
_LEAST_GAP = 0.5  # K
_WIDEST = 0.3  # of a level; a load cools the hot face, so ΔT sags along a sweep
_LEAST_SWEEP = 0.05  # of the short-circuit current
_MOST_LEVELS = 100
_BAND = 1.25  # of a drifting ΔT: its top over its bottom


def levels(points: SteadyPoints, fit: VoltageFit) -> list[Rows]:
    """The rows of each ΔT at which several loads were tried."""
    resistance, seebeck = fit.coefficients

    def is_sweep(rows: Rows) -> bool:
        delta, current = points.delta[rows], points.current[rows]
        level = abs(delta.mean())
        if len(rows) < 2 or np.ptp(delta) >= _WIDEST * level:
            return False
        loads = current / delta  # constant under one load
        return bool(np.ptp(loads) > _LEAST_SWEEP * abs(seebeck / resistance))

    tries = [list(filter(is_sweep, _split(points, gap))) for gap in _GAPS]
    best = max(tries, key=lambda found: sum(map(len, found)))
    if 2 * sum(map(len, best)) < len(points.delta) or len(best) > _MOST_LEVELS:
        # ΔT drifted, so rows lie together only by chance.
        bands = [rows for rows in _bands(points) if is_sweep(rows) and _is_line(points, rows)]
        best = bands if sum(map(len, bands)) > sum(map(len, best)) else best
    return best if len(best) <= _MOST_LEVELS else []


def _bands(points: SteadyPoints) -> list[Rows]:
    order = np.argsort(np.abs(points.delta), kind="stable")
    sizes, bands, start = np.abs(points.delta[order]), [], 0
    while start < len(order):
        stop = int(np.searchsorted(sizes, _BAND * max(sizes[start], _LEAST_GAP), "right"))
        bands.append(order[start:stop])
        start = stop
    return bands


def _is_line(points: SteadyPoints, rows: Rows) -> bool:
    """Whether the loads, and not noise, spread the points."""
    voltage, current = (
        each[rows] / points.delta[rows] for each in (points.voltage, points.current)
    )
    return bool(len(rows) >= 5 and np.ptp(voltage) and np.corrcoef(voltage, current)[0, 1] > 0.995)


def _split(points: SteadyPoints, share: float) -> list[Rows]:
    groups = [np.arange(len(points.delta))]
    gaps = np.maximum(share * np.abs(points.delta), _LEAST_GAP)
    # Two sweeps may have one ΔT at different temperatures.
    for values, factor in ((points.delta, 1), (points.mean, 2)):
        ordered = [rows[np.argsort(values[rows], kind="stable")] for rows in groups]
        groups = [
            part
            for rows in ordered
            for part in np.split(
                rows, 1 + np.flatnonzero(np.diff(values[rows]) > factor * gaps[rows[1:]])
            )
        ]
    return groups


def at_level(points: SteadyPoints, rows: Rows, seebeck: float) -> Array:
    """The voltages as they would be had ΔT stayed at its mean."""
    delta = points.delta[rows]
    voltage: Array = points.voltage[rows] - seebeck * (delta - delta.mean())
    return voltage


def load_line(
    points: SteadyPoints, fit: VoltageFit, rows: Rows, tolerances: Tolerances, trials: int
) -> Point | None:
    """None if the voltage does not fall with the current that is drawn."""
    delta, count = points.delta[rows], len(rows)
    level = float(delta.mean())
    design = np.column_stack([np.ones(count), points.current[rows]])
    influence = np.linalg.pinv(design)
    sag = influence @ (level - delta)
    seebeck = influence[0] @ points.voltage[rows] / (influence[0] @ delta)  # this level's own
    voltage = at_level(points, rows, seebeck)
    line = influence @ voltage
    residuals, dof = voltage - design @ line, count - 2
    if dof < 3:  # too few to show their own scatter
        residuals = (
            points.voltage - np.column_stack([points.current, points.delta]) @ fit.coefficients
        )
        dof = len(residuals) - 2
    covariance = influence @ influence.T * (residuals @ residuals) / dof
    covariance += np.diag(FINEST * line) ** 2
    if line[1] <= 3 * covariance[1, 1] ** 0.5:
        return None
    # Only the α of the face that moved is in the sag, and it differs as α does between levels.
    u_seebeck = float(abs(seebeck - fit.coefficients[1]))

    def model(
        scatter: Numeric,
        sagging: Numeric,
        voltage_gain: Numeric,
        current_gain: Numeric,
        hot_offset: Numeric,
        cold_offset: Numeric,
    ) -> dict[str, Numeric]:
        open_circuit = (scatter[0] + sagging * sag[0]) * voltage_gain
        resistance = (scatter[1] + sagging * sag[1]) * voltage_gain / current_gain
        delta_t = level + hot_offset - cold_offset
        return {
            "delta_t": delta_t,
            "open_circuit_voltage": open_circuit,
            "resistance": resistance,
            "max_power": open_circuit**2 / (4 * resistance),
            "seebeck": open_circuit / delta_t,
        }

    inputs = tolerances.inputs() | {
        "scatter": correlated(line, covariance, dof=dof, source="scatter"),
        "sagging": normal(0.0, u_seebeck, source="sag_of_delta_t"),
    }
    evaluation = evaluate(model, inputs, trials=trials, seed=1)
    quantities = {name: evaluation.quantity(name, unit) for name, unit in UNITS.items()}
    drawn = np.abs(points.current[rows])
    reached = drawn.min() <= abs(line[0] / line[1]) / 2 * 1.001 <= 1.002 * drawn.max()
    details: dict[str, Any] = {"rows": sorted(rows.tolist())}
    details |= {"t_mean": float(points.mean[rows].mean())} if points.has_faces else {}
    return Point(quantities, ["max_power_extrapolated"] * (not reached), details=details)
