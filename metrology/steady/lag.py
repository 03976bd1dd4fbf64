"""Thermometers lag the faces, while the voltage follows them at once.

So in a log that is settling, U = R·I + α·(ΔT + lag·dΔT/dt), and a fit without that last term gives
too low an α. The term cannot be fitted, since dΔT/dt is itself a straight line in ΔT and I.
"""

import numpy as np
from numpy.typing import NDArray

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.steady.fit import VoltageFit, block_means, likeness
from metrology.steady.points import SteadyPoints

LONGEST_LAG = 60.0  # s, of a thermometer in a block on the face
TO_SETTLE = (
    "Read the voltage just before and just after the current is switched off, or measure settled "
    "points while one face is heated or cooled separately. If these points had settled, or the "
    "thermometers are faster, state 'thermometer_lag' in a recipe"
)

_LARGEST_SHARE = 1 / 3  # of the module's own settling time, that a thermometer's lag may be
_TOLERABLE = 0.05  # of α, that a lag may take from a log at one current
_NEW_CURRENT = 0.05  # the least step between two rows, as a share of the largest current
_STEADY_CURRENT = 0.15  # its deviation over its mean; at a fixed voltage it sags as ΔT builds up
_FEWEST_ROWS = 5
_LEVELS_OFF = 0.25  # time constants; the steps of ΔT then shrink by a fifth
_A_SHORT_RUN = 8  # rows, enough to see that through the noise
_A_LONG_RUN = 20  # rows, which are seldom taken by hand


def lag_shift(points: SteadyPoints, fit: VoltageFit, lag: float) -> Array:
    """How R and α move if the thermometers lag by as much as they may."""
    steps, slight = np.abs(np.diff(points.current)), _NEW_CURRENT * np.abs(points.current).max()
    is_new = steps > max(slight, 8 * np.median(steps))  # beyond the ammeter's noise
    runs = np.split(np.arange(len(points.current)), 1 + np.flatnonzero(is_new))
    unseen = np.concatenate([_unseen_delta(points, rows, lag) for rows in runs])
    bias = fit.influence @ fit.averaged(unseen)  # of R and α, over the true α
    # With no switching off in it, nothing but the settling parts R from α.
    before, last = np.split(points.current, runs[-1][:1])
    at_one_current = last.all() and (np.abs(before) <= slight).all()
    if at_one_current and abs(bias[1]) > _TOLERABLE:
        raise AnalysisError(
            "R and α cannot be told apart: the rows show a module settling at one current, and "
            f"thermometers that lag its faces could pull α {100 * abs(bias[1]):.0f} % off. "
            + TO_SETTLE
        )
    shift: Array = -bias * fit.coefficients[1] / max(1 + bias[1], 1 - _LARGEST_SHARE)
    return shift


def _unseen_delta(points: SteadyPoints, rows: NDArray[np.intp], lag: float) -> Array:
    """The most ΔT that the thermometers have yet to show, in each row of a run at one current."""
    delta, current, count = points.delta[rows], points.current[rows], len(rows)
    swing = delta - delta.mean()
    is_steady = current.std() <= _STEADY_CURRENT * abs(current.mean())
    if count < _FEWEST_ROWS or not is_steady or likeness(swing) < 0.2:
        return np.zeros(count)
    time = np.arange(count, dtype=float) if points.time is None else points.time[rows]
    rate, duration = np.gradient(delta, time), np.ptp(time)
    time_constants = -duration * (rate @ swing) / (swing @ swing)  # that the run lasts
    if time_constants < 0.1 or not (points.time is not None or _is_a_log(delta, time_constants)):
        return np.zeros(count)
    # Several settlings in a row look slower than each is, but their steepest part does not.
    blocks = min(count, _A_LONG_RUN)
    steepest = np.abs(block_means(rate, blocks)).max()
    longest = _LARGEST_SHARE * min(duration / time_constants, 2 * np.ptp(delta) / steepest)
    unseen: Array = rate * (longest if points.time is None and lag else min(lag, longest))
    return unseen


def _is_a_log(delta: Array, time_constants: float) -> bool:
    """With no times, a few rows are settled points, unless ΔT plainly levels off in them."""
    steps = np.diff(delta)
    each_is_smaller = np.all((steps[1:] * steps[:-1] > 0) & (abs(steps[1:]) < abs(steps[:-1])))
    levels_off = time_constants > _LEVELS_OFF and (each_is_smaller or len(delta) >= _A_SHORT_RUN)
    return bool(levels_off or len(delta) >= _A_LONG_RUN)
