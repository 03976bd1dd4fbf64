"""A generator's load line at each ΔT: open-circuit voltage, resistance, power and efficiency."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.results import Point
from metrology.steady.fit import FINEST, VoltageFit
from metrology.steady.points import SteadyPoints, Tolerances
from metrology.uncertainty import Input, correlated, evaluate, normal, rectangular

UNITS = {
    "delta_t": "K",
    "open_circuit_voltage": "V",
    "resistance": "Ω",
    "max_power": "W",
    "seebeck": "V/K",
    "max_efficiency": "1",
}

Rows = NDArray[np.intp]

_GAPS = (0.02, 0.04, 0.08, 0.12)  # between two levels of ΔT, as a share of it
_LEAST_GAP = 0.5  # K
_WIDEST = 0.3  # of a level; a load cools the hot face, so ΔT sags along a sweep
_LEAST_SWEEP = 0.05  # of the short-circuit current
_MOST_LEVELS = 100
_FEWEST_LOADS = 3
_STRAIGHT = 0.99  # the correlation of U with I on one load line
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


def lone_load_line(points: SteadyPoints, tolerances: Tolerances, trials: int) -> Point:
    """Of a table with no temperatures, whose rows must then be one generator's at one ΔT."""
    voltage, count = points.voltage, len(points.voltage)
    if count >= _FEWEST_LOADS and np.ptp(points.current):
        line = load_line(points, None, np.arange(count), tolerances, trials)
        if line and points.generates and np.corrcoef(voltage, points.current)[0, 1] > _STRAIGHT:
            return line
    raise AnalysisError(
        f"With no temperatures, the rows must be one load curve of a generator: {_FEWEST_LOADS} or "
        "more on a straight line, whose voltage falls as the current rises. Name the temperatures "
        "with --column t_hot=HEADING and t_cold, or delta_t, or choose one curve with --where or "
        "--cells. A driven module needs them, since its U/I is R + α·ΔT/I"
    )


def load_line(
    points: SteadyPoints, overall: Array | None, rows: Rows, tolerances: Tolerances, trials: int
) -> Point | None:
    """None if the voltage does not fall with the current that is drawn.

    `overall` holds the R and α of all the points, if they have temperatures.
    """
    delta, count = points.delta[rows], len(rows)
    level = float(delta.mean())
    design = np.column_stack([np.ones(count), points.current[rows]])
    influence = np.linalg.pinv(design)
    sag = influence @ (level - delta)
    seebeck = influence[0] @ points.voltage[rows] / (influence[0] @ delta) if level else 0.0
    voltage = at_level(points, rows, seebeck)
    line = influence @ voltage
    residuals = voltage - design @ line
    if count < 5 and overall is not None:  # too few to show their own scatter
        residuals = points.voltage - np.column_stack([points.current, points.delta]) @ overall
    scatter = _scatter(line, influence, residuals)
    if line[1] <= 3 * np.linalg.norm(influence[1]) * residuals.std(ddof=2):
        return None
    # Only the α of the face that moved is in the sag, and it differs as α does between levels.
    u_seebeck = 0.0 if overall is None else float(abs(seebeck - overall[1]))
    heat = _heat_inputs(points, rows, tolerances)

    def model(
        scatter: Numeric,
        sagging: Numeric,
        voltage_gain: Numeric,
        current_gain: Numeric,
        hot_offset: Numeric,
        cold_offset: Numeric,
        heat_line: Any = None,
        heat_gain: Any = None,
    ) -> dict[str, Numeric]:
        open_circuit = (scatter[0] + sagging * sag[0]) * voltage_gain
        resistance = (scatter[1] + sagging * sag[1]) * voltage_gain / current_gain
        found = {"open_circuit_voltage": open_circuit, "resistance": resistance}
        found["max_power"] = open_circuit**2 / (4 * resistance)
        if level:
            delta_t = level + hot_offset - cold_offset
            found |= {"delta_t": delta_t, "seebeck": open_circuit / delta_t}
        if heat:
            conducted, peltier = heat_gain * heat_line[0], heat_gain * heat_line[1] / current_gain
            found["max_efficiency"] = _max_efficiency(open_circuit, resistance, conducted, peltier)
        return found

    inputs = tolerances.inputs() | heat
    inputs |= {"scatter": scatter, "sagging": normal(0.0, u_seebeck, source="sag_of_delta_t")}
    evaluation = evaluate(model, inputs, trials=trials, seed=1)
    absent = ([] if level else ["delta_t", "seebeck"]) + ([] if heat else ["max_efficiency"])
    quantities = {n: evaluation.quantity(n, unit) for n, unit in UNITS.items() if n not in absent}
    drawn = np.abs(points.current[rows])
    reached = drawn.min() <= abs(line[0] / line[1]) / 2 * 1.001 <= 1.002 * drawn.max()
    details: dict[str, Any] = {"rows": sorted(rows.tolist())}
    details |= {"t_mean": float(points.mean[rows].mean())} if points.has_faces else {}
    return Point(quantities, [] if reached else ["max_power_extrapolated"], details=details)


def _scatter(line: Array, influence: Array, residuals: Array) -> Input:
    dof = len(residuals) - 2
    covariance = influence @ influence.T * (residuals @ residuals) / dof
    return correlated(line, covariance + np.diag(FINEST * line) ** 2, dof=dof, source="scatter")


def _heat_inputs(points: SteadyPoints, rows: Rows, tolerances: Tolerances) -> dict[str, Input]:
    """The mean of the faces' heat flows, as a line in the current: conduction, and Peltier heat."""
    if (heat := points.mean_heat_flow()) is None or len(rows) < _FEWEST_LOADS:
        return {}
    delta, flow = points.delta[rows], np.abs(heat[0] + heat[1])[rows]
    conduction = delta / delta.mean() if delta.any() else np.ones(len(rows))
    design = np.column_stack([conduction, np.abs(points.current[rows])])
    influence = np.linalg.pinv(design)
    line = influence @ flow
    if line[0] <= np.abs(points.voltage * points.current)[rows].max():  # no module is that good
        return {}
    gain = rectangular(1.0, tolerances.heat_flow, source="heat_flow")
    return {"heat_line": _scatter(line, influence, flow - design @ line), "heat_gain": gain}


def _max_efficiency(
    open_circuit: Numeric, resistance: Numeric, conducted: Numeric, peltier: Numeric
) -> Numeric:
    """P/Q_in at the best load, R·√(1 + ZT). Q_in is the mean heat flow and half of P."""
    short_circuit = abs(open_circuit) / resistance
    zt = peltier * short_circuit / conducted
    current = short_circuit / (1 + abs(1 + zt) ** 0.5)
    power = current * resistance * (short_circuit - current)
    return power / (conducted + peltier * current + power / 2)
