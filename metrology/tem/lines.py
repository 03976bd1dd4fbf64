"""V = R·I + V_th from one stimulus, with the droop and the channels' skew fitted beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.tem.droop import Response, Shape
from metrology.tem.readings import Segment

_FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class Line:
    """In terms of the shunt's voltage: `coefficients` are V_th and R/R_shunt."""

    coefficients: Array
    covariance: Array
    """From the noise."""
    droop_limit: Array
    """The furthest that a rival shape of the droop moves the coefficients."""
    weights: Array
    """Two rows: what an error in each sample of the load voltage does to the coefficients."""
    load: Array
    shunt: Array
    residuals: Array


def fit_stimulus(
    segments: Sequence[Segment], steady: Segment, response: Response, is_sweep: bool
) -> Line:
    """Repeats are fitted one by one, and averaged."""
    lines = [_fit_segment(segment, steady, response, is_sweep) for segment in segments]
    count = len(lines)
    return Line(
        np.mean([line.coefficients for line in lines], axis=0),
        np.sum([line.covariance for line in lines], axis=0) / count**2,
        np.mean([line.droop_limit for line in lines], axis=0),
        np.hstack([line.weights for line in lines]) / count,
        np.concatenate([line.load for line in lines]),
        np.concatenate([line.shunt for line in lines]),
        np.concatenate([line.residuals for line in lines]),
    )


def _fit_segment(segment: Segment, steady: Segment, response: Response, is_sweep: bool) -> Line:
    name = "sweep" if is_sweep else "small signal"
    time, load, shunt = segment.time, segment.volts["load"], segment.volts["shunt"]
    if len(time) < _FEWEST_SAMPLES:
        raise AnalysisError(f"the {name} has {len(time)} samples, and needs {_FEWEST_SAMPLES}")
    if (np.diff(time) <= 0).any():
        raise AnalysisError(f"the {name}'s time stamps repeat, so its droop cannot be fitted")
    noise = steady.scatter("shunt")
    if shunt.std() <= max(3 * noise, 1e-9 * abs(shunt.mean())):
        raise AnalysisError(f"the current hardly varies in the {name}")
    lag = _lag_regressor(segment) if is_sweep else []
    if not lag:
        skew = segment.delays.get("shunt", 0.0) - segment.delays.get("load", 0.0)
        # A sine's skew is in quadrature, and the droop term takes it up.
        shunt = shunt - skew * np.gradient(shunt, time) * is_sweep

    def solve(shape: Shape) -> tuple[Array, Array]:
        droop = shape.regressor(time, shunt - steady.mean("shunt"))
        others = [column / np.abs(column).max() for column in (droop, *lag)]
        design = np.column_stack([np.ones_like(shunt), shunt - shunt.mean(), *others])
        moments = design.T @ design
        moments[1, 1] -= len(shunt) * noise**2  # else noise in the current flattens the line
        solver = np.linalg.solve(moments, design.T)
        residuals = load - design @ (solver @ load)
        return np.array([solver[0] - shunt.mean() * solver[1], solver[1]]), residuals

    weights, residuals = solve(response.shape)
    coefficients = weights @ load
    variance = residuals @ residuals / (len(time) - 3 - len(lag))
    moves = [solve(rival)[0] @ load - coefficients for rival in response.rivals]
    furthest = max(moves, key=lambda move: abs(move[1]))
    return Line(
        coefficients, variance * weights @ weights.T, furthest, weights, load, shunt, residuals
    )


def _lag_regressor(segment: Segment) -> list[Array]:
    """Skew, the amplifier's lag and lead inductance all add a term in dI/dt.

    Only a sweep that turns round tells that term from V_th.
    """
    if segment.command is None:
        return []
    steps = np.diff(segment.command, prepend=segment.command[0])
    return [steps] if steps.min() < 0 < steps.max() else []
