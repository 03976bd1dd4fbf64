"""The thermopile with no heating: the bias, and the check that LF loses nothing in the line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metrology.errors import AnalysisError
from metrology.fits import fit_linear
from metrology.microcalorimeter.assumptions import FEWEST_READINGS, SHORTEST_FIT
from metrology.microcalorimeter.stretches import Stretch

_FEWEST_FOR_ZERO = 3
_UNMEASURED = 200e-9 / math.sqrt(3)  # V; a nanovoltmeter's offset without a null


@dataclass(frozen=True, eq=False)
class Zero:
    value: float
    u: float
    time: float | None
    """None if there was no zero to read."""
    sensor_output: float = 0.0


def zero_before(step: Stretch, run: Sequence[Stretch], duration: float, tau: float) -> Zero:
    """From the end of the last stretch without power under this load, or else of the next."""
    usable = [
        (place, s)
        for place, s in enumerate(run)
        if s.power == "off" and s.load == step.load and len(s.time) >= _FEWEST_FOR_ZERO
    ]
    if not usable:
        return Zero(0.0, _UNMEASURED, None)
    earlier = [s for place, s in usable if place < run.index(step)]
    off = earlier[-1] if earlier else usable[0][1]
    end = off.last(duration)
    time, voltage = off.time[end], off.voltage[end]
    line = fit_linear(np.column_stack([np.ones_like(time), time - time.mean()]), voltage)
    # A slope may be the tail of an earlier heating, which has slope·τ still to go.
    u = math.hypot(line.u[0], line.coefficients[1] * tau / math.sqrt(3))
    output = 0.0 if off.sensor_output is None else float(off.sensor_output[end].mean())
    return Zero(float(voltage.mean()), u, float(time.mean()), output)


def lf_response(run: Sequence[Stretch], duration: float, tau: float) -> tuple[float, float] | None:
    """How far LF moves the thermopile's asymptote with the short, and the uncertainty of that.

    The response to on and off is fitted beside a straight line, which takes the drift.
    """
    for place, (before, on) in enumerate(pairwise(run)):
        if (before.load, before.power, on.load, on.power) != ("short", "off", "short", "lf"):
            continue
        if on.duration < SHORTEST_FIT * tau or len(on.time) < FEWEST_READINGS:
            continue
        after = [s for s in run[place + 2 : place + 3] if (s.load, s.power) == ("short", "off")]
        end = before.last(duration)
        time = np.concatenate([before.time[end], on.time, *(s.time for s in after)])
        voltage = np.concatenate([before.voltage[end], on.voltage, *(s.voltage for s in after)])
        response = -np.expm1(-np.maximum(time - on.time[0], 0) / tau)
        for off in after:
            response += np.expm1(-np.maximum(time - off.time[0], 0) / tau)
        try:
            fit = fit_linear(
                np.column_stack([response, np.ones_like(time), time - time[0]]), voltage
            )
        except AnalysisError:
            continue
        return float(fit.coefficients[0]), float(fit.u[0])
    return None
