"""How fast the chamber is, found from how its air has followed its set points so far."""

from collections import deque

import numpy as np

# The candidates. Every combination is scored against each move of the air.
_DELAYS = np.array([0, 1, 2, 4, 7])  # in steering periods
_LAGS = np.geomspace(15.0, 3600.0, 29)  # s
_RAMPS = np.geomspace(0.1, 20.0, 30) / 60  # K/s
_USUAL_LAG = 60.0  # s
_USUAL_RAMP = 3.0 / 60  # K/s
_PRIOR_WEIGHT = 0.003  # K² against an unusual candidate; a move or two of the air outweigh it
_TELLING = 1.0  # K; closer to its set point, the air shows only ripple
_STALL_TIME = 600.0  # s with no progress before the chamber counts as stalled
_STALL_GAP = 2.0  # K from its set point, within which it has arrived
_PROGRESS = 0.4  # K towards the set point that count as progress


class ChamberModel:
    """After a dead time the air heads for its set point with a lag, no faster than a ramp."""

    def __init__(self) -> None:
        self.delay, self.lag, self.ramp = 0.0, _USUAL_LAG, _USUAL_RAMP
        unusual = np.log(_LAGS / _USUAL_LAG)[:, None] ** 2 + np.log(_RAMPS / _USUAL_RAMP) ** 2
        self._misfit = _PRIOR_WEIGHT * (_DELAYS[:, None, None] + unusual)
        self._set_points: deque[float] = deque(maxlen=int(_DELAYS[-1]) + 1)
        self._progress_from = self._without_progress = 0.0

    @property
    def stalled(self) -> bool:
        """The air is far from its set point, and has long come no nearer."""
        return self._without_progress > _STALL_TIME

    def describe(self) -> str:
        delay = f", after {self.delay:.0f} s" if self.delay else ""
        return f"up to {self.ramp * 60:.2g} K/min with a lag of {self.lag:.0f} s{delay}"

    def restart(self) -> None:
        """The set points before now are not known."""
        self._set_points.clear()
        self._without_progress = 0.0

    def observe(self, seconds: float, set_point: float, before: float, after: float) -> None:
        """The air went from `before` to `after` under this set point."""
        if not self._set_points:
            self._set_points.extend([before] * int(_DELAYS[-1]))
        self._set_points.appendleft(set_point)
        gap = set_point - after
        self._without_progress += seconds
        if abs(gap) < _STALL_GAP or (after - self._progress_from) * np.sign(gap) > _PROGRESS:
            self._progress_from, self._without_progress = after, 0.0
        gaps = np.array(self._set_points)[_DELAYS] - before
        # A chamber that stands still is at the end of its reach, or broken, and not slow.
        if np.abs(gaps).max() < _TELLING or self._without_progress > _STALL_TIME / 2:
            return
        free = gaps[:, None, None] * -np.expm1(-seconds / _LAGS)[:, None]
        moves = np.maximum(np.minimum(free, seconds * _RAMPS), -seconds * _RAMPS)
        self._misfit += (moves - (after - before)) ** 2
        delay, lag, ramp = np.unravel_index(self._misfit.argmin(), self._misfit.shape)
        self.delay = float(_DELAYS[delay]) * seconds
        self.lag, self.ramp = float(_LAGS[lag]), float(_RAMPS[ramp])
