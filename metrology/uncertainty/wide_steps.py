"""Slopes where a small step is lost in rounding: in the output, or somewhere inside the model.

The step grows until three in a row give one slope. That slope counts only if what the smaller
steps missed can be put down to rounding, so a real jump or a real flat stretch stays what it is.
"""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, Numeric

RUNGS = 24
_SETTLED = 1e-6  # relative difference of three slopes, below which they count as equal
_ROUGHEST = 0.02  # relative; above it the model is not straight over the step
_FINEST_TREAD = 1e-13  # of the input's scale: a few hundred times the spacing of doubles there
_NEGLIGIBLE = 0.1  # of the change over the input's uncertainty


@dataclass(frozen=True)
class WideSlope:
    slope: float
    grain: float
    """How far the output strays from that slope over small steps."""


def ladder(first: Array, last: Array) -> Array:
    """(inputs, RUNGS) steps in even ratios."""
    return np.asarray(first[:, None] * (last / first)[:, None] ** np.linspace(0, 1, RUNGS))


def wide_slope(
    steps: Array, central: Array, bend: Array, noise: float, scale: float, u: float, exact: float
) -> WideSlope | None:
    """For one output and one input, from the odd and the even part of the change at each step.

    `noise` is the output's visible rounding, `scale` the input's size but at least 1, since sums
    like 1 + x hide their rounding, and `exact` the slope from a complex step, or NaN.
    """
    slopes = central / steps
    straight = np.isfinite(central) & (central != 0) & (bend <= _ROUGHEST * np.abs(central))
    with np.errstate(all="ignore"):
        gaps = np.abs(np.diff(slopes))
        errors = np.maximum(gaps[1:], gaps[:-1]) / np.abs(slopes[1:-1])
    errors[~(straight[:-2] & straight[1:-1] & straight[2:])] = np.inf
    rung = int(np.argmin(np.maximum(errors, _SETTLED))) + 1
    if errors[rung - 1] > _ROUGHEST:
        return None
    slope = float(slopes[rung])
    grain = max(float(np.abs(central - slope * steps)[:rung].max()), float(bend[0]) / 2)
    # A complex step is blind to a jump, but finds no slope where the model is truly flat.
    confirmed = central[0] == bend[0] == 0 and abs(exact - slope) <= _ROUGHEST * abs(slope)
    rounding = noise + abs(slope) * max(_FINEST_TREAD * scale, _NEGLIGIBLE * u)
    return WideSlope(slope, grain) if confirmed or grain <= rounding else None


def hidden_slope(steps: Array, central: Numeric, noise: float) -> float:
    """About how steep an output may be whose first change is only its last few bits."""
    seen = np.flatnonzero(np.isfinite(central) & (central != 0))
    if not len(seen) or abs(central[seen[0]]) > noise:
        return 0.0
    return float(abs(central[seen[0]]) / steps[seen[0]])
