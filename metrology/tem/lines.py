"""V = R·I + V_th from one stimulus, with droop, hum and the channels' skew fitted beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, phasor
from metrology.errors import AnalysisError
from metrology.tem.droop import Response, Shape, contact_regressor, leg_warming
from metrology.tem.hum import Hum
from metrology.tem.readings import Segment

_FEWEST_SAMPLES = 8
_LAGS = np.geomspace(0.02, 3.0, 60)  # of an amplifier, in steps of the waveform
_LAG_LIMIT = 0.5  # of the correction for it, since no amplifier has just one time constant


@dataclass(frozen=True)
class Line:
    """In terms of the shunt's voltage: `coefficients` are V_th and R/R_shunt."""

    coefficients: Array
    covariance: Array
    """From the noise."""
    hum_covariance: Array
    droop_limit: Array
    """The furthest that a rival shape of the droop moves the coefficients."""
    skew_limit: Array
    """What the amplifier's lag may leave in them, as load and shunt are read apart."""
    per_contact: Array
    """What they are off by, for each share of R that the legs' contacts lose by 100 Hz."""
    per_warming: Array
    """What they are off by, for each share that R gains per V²·s more across the shunt."""
    weights: Array
    """Two rows: what an error in each sample of the load voltage does to the coefficients."""
    load: Array
    shunt: Array
    residuals: Array


def fit_stimulus(
    segments: Sequence[Segment],
    steady: Segment,
    hum: Hum,
    response: Response,
    is_sweep: bool,
    drifts: bool = False,
) -> Line:
    """Repeats are fitted one by one, and averaged. Their scatter is a floor for the noise.

    At a point that `drifts`, V_th really differs between them, so only the slope's scatter counts.
    """
    lines = [_fit_segment(segment, steady, hum, response, is_sweep) for segment in segments]
    count = len(lines)

    def mean(name: str) -> Array:
        return np.asarray(np.mean([getattr(line, name) for line in lines], axis=0))

    noise, of_hum = mean("covariance") / count, mean("hum_covariance") / count
    if count > 1:
        seen = np.var([line.coefficients for line in lines], axis=0, ddof=1) / count
        if drifts:
            seen[0] = 0.0
        noise = noise + np.diag(np.maximum(seen - np.diag(noise + of_hum), 0.0))
    return Line(
        mean("coefficients"),
        noise,
        of_hum,
        mean("droop_limit"),
        mean("skew_limit"),
        mean("per_contact"),
        mean("per_warming"),
        np.hstack([line.weights for line in lines]) / count,
        np.concatenate([line.load for line in lines]),
        np.concatenate([line.shunt for line in lines]),
        np.concatenate([line.residuals for line in lines]),
    )


def _fit_segment(
    segment: Segment, steady: Segment, hum: Hum, response: Response, is_sweep: bool
) -> Line:
    rough = _rough_slope(segment, hum, "sweep" if is_sweep else "small signal")
    time, load, shunt = segment.time, segment.volts["load"], segment.volts["shunt"]
    lag = _lag_regressor(segment) if is_sweep else []
    if is_sweep and not lag:
        shunt = shunt - segment.skew * np.gradient(shunt, time)
    excess, centred = shunt - steady.mean("shunt"), shunt - shunt.mean()
    waves, size = hum.shapes(segment, rough), 3 + len(lag)
    # The hum's size is its prior: what a short record cannot tell from the line is budgeted.
    ridge = np.diag([0.0] * size + [hum.variance(rough) + 1e-14] * waves.shape[1])
    ridge[1, 1] = -len(shunt) * hum.noise[1] ** 2  # else noise in the current flattens the line

    def solve(shape: Shape) -> tuple[Array, Array, float]:
        others = [column / np.abs(column).max() for column in (shape.regressor(time, excess), *lag)]
        design = np.column_stack([np.ones_like(shunt), centred, *others, waves])
        solver = np.linalg.inv(design.T @ design + ridge) @ design.T
        weights = np.array([solver[0] - shunt.mean() * solver[1], solver[1]])
        return weights, load - design @ (solver @ load), float((solver * design.T).sum())

    weights, residuals, fitted = solve(response.shape)
    coefficients = weights @ load
    slope, variance = coefficients[1], residuals @ residuals / max(len(time) - fitted, 1.0)
    moves = [solve(rival)[0] @ load - coefficients for rival in response.rivals]
    skew_limit = np.zeros(2)
    if not is_sweep:
        correction = slope * (1 / _lag_factor(segment) - 1) * np.array([-shunt.mean(), 1.0])
        coefficients, skew_limit = coefficients + correction, _LAG_LIMIT * correction
    return Line(
        coefficients,
        variance * weights @ weights.T,
        (weights @ waves) @ (weights @ waves).T,
        max(moves, key=lambda move: abs(move[1])),
        skew_limit,
        slope * (np.array([0.0, 1.0]) - weights @ contact_regressor(segment.step, excess)),
        slope * weights @ (shunt * leg_warming(time, shunt**2 - steady.mean("shunt") ** 2)),
        weights,
        load,
        shunt,
        residuals,
    )


def _rough_slope(segment: Segment, hum: Hum, name: str) -> float:
    """Of load against shunt, clear of any hum that rivals the stimulus. Both must be alive."""
    time, load, shunt = segment.time, segment.volts["load"], segment.volts["shunt"]
    if len(time) < _FEWEST_SAMPLES:
        raise AnalysisError(f"the {name} has {len(time)} samples, and needs {_FEWEST_SAMPLES}")
    if (np.diff(time) <= 0).any():
        raise AnalysisError(f"the {name}'s time stamps repeat, so its droop cannot be fitted")
    swings = []
    for volts, noise, rms, times, complaint in (
        (shunt, hum.noise[1], hum.rms[1], 3.0, "the current hardly varies"),
        (load, hum.noise[0], hum.rms[0], 1.3, "the load voltage does not follow the current"),
    ):
        swings.append(volts - volts.mean())
        least = max(times * noise, 1e-9 * abs(volts.mean()))
        if volts.std() <= least + 1.5 * rms:
            swings[-1] = hum.removed(time, volts)
            if swings[-1].std() <= least + 0.05 * rms:
                beside = f", beside {1e3 * rms:.2g} mV of mains hum" if rms > 10 * noise else ""
                raise AnalysisError(f"{complaint} in the {name}{beside}")
    return float(swings[0] @ swings[1] / (swings[0] @ swings[0]))


def _lag_regressor(segment: Segment) -> list[Array]:
    """Skew, the amplifier's lag and lead inductance all add a term in dI/dt.

    Only a sweep that turns round tells that term from V_th.
    """
    if segment.command is None:
        return []
    steps = np.diff(segment.command, prepend=segment.command[0])
    shunt = segment.volts["shunt"]  # unlike the command, it rounds the turn as the amplifier does
    return [np.diff(shunt, prepend=shunt[0])] if steps.min() < 0 < steps.max() else []


def _lag_factor(segment: Segment) -> float:
    """By which a sine's slope is off, because the current still settles between two readings.

    The amplifier's time constant is read from how far the shunt lags behind the command.
    """
    first, second = (segment.delays.get(name, 0.0) / segment.step for name in ("load", "shunt"))
    if segment.command is None or not first or not np.ptp(segment.command):
        return 1.0
    command = segment.command - segment.command.mean()
    now, before, ones = command[1:-1], command[:-2], np.ones(len(command) - 2)
    cosine = np.clip((command[2:] + before) @ now / (2 * now @ now), -1.0, 1.0)
    back = phasor(-np.arccos(cosine))
    shares = np.linalg.lstsq(
        np.column_stack([now, before, ones]), segment.volts["shunt"][1:-1], rcond=None
    )[0]
    unsettled = (1 - back) / (1 - np.exp(-1 / _LAGS) * back)
    at_load, at_shunt = (1 - np.exp(-delay / _LAGS) * unsettled for delay in (first, second))
    behind = -np.angle(shares[0] + shares[1] * back)
    return float(np.interp(behind, -np.angle(at_shunt), (at_load / at_shunt).real))
