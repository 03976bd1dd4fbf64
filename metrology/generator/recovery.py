"""The Seebeck voltage under load, from the voltage just after the current was interrupted.

The junctions start back towards their open-circuit temperatures at once, within about 0.1 s.
Heat behind each leg's contact settles within a millisecond and counts as part of R, as in `tem`.
Like any heat that spreads into a long leg, it leaves a tail that falls as 1/√t.
"""

import numpy as np

from metrology.arrays import Array

WINDOW = 0.025  # s after the step that are used
_RINGING = 0.002  # s after it that are not
_FEWEST_READINGS = 10
_POWERS = np.array([0.0, 1.0, 2.0, -0.5])  # of time: a parabola, and the contacts' tail


def after_step(volts: Array, rate: float) -> tuple[Array, Array]:
    """The seconds and volts that follow the step in a burst: its largest rise over two readings."""
    early = volts[: len(volts) - round(WINDOW * rate)]
    step = int(np.argmax(early[2:] - early[:-2])) + 1
    after = volts[step:][: round(WINDOW * rate)]
    return np.arange(len(after)) / rate, after


def extrapolated(seconds: Array, volts: Array) -> float | None:
    """Back to the step. None if the meter is too slow for that."""
    used = (seconds >= _RINGING) & (seconds <= WINDOW)
    if used.sum() < _FEWEST_READINGS:
        return None
    terms = (seconds[used, None] / WINDOW) ** _POWERS
    return float(np.linalg.lstsq(terms, volts[used], rcond=None)[0][0])
