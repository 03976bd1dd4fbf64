"""How the stack follows the air, estimated by recursive least squares as the night goes on.

Half of the module's power P leaves through each side, so the mean of its two faces follows

    lag·d(mean)/dt = air + offset + side·P/2 − mean

where `side` is the thermal resistance of a glass and its sink, and `offset` that of the sensors.
"""

import math
from typing import NamedTuple

from sequences.tem.running_fit import RunningFit

SINKS_SHARE = 0.3
"""Of the stack's lag: the part from the air to the outer plates and into the glass."""
_USUAL_LAG = 100.0  # s
_SHORTEST_LAG = 30.0  # s
_NOISE = 0.05  # K, by which the equation misses at rest
_MISFIT = 0.1  # of its term in d(mean)/dt, as one lag describes the stack only roughly
_OFFSET_WANDER = 0.1  # K in each reset time


class Period(NamedTuple):
    """Means over one steering period."""

    faces: float
    power: float


class StackModel:
    def __init__(self, glass: float, reset_time: float | None) -> None:
        """`reset_time` is that in which a lasting miss is taken up; by default, the lag."""
        # Each is an expected value and its standard deviation.
        offset, side, lag = (0.0, 1.5), (glass, 0.25 * glass), (_USUAL_LAG, 80.0)
        self._fit, self._reset_time = RunningFit([offset, side, lag]), reset_time
        self.restart(math.nan)

    def restart(self, air: float) -> None:
        """What went before is not known. The coefficients still hold."""
        self._air_at_sinks = air
        self.latest: Period | None = None

    @property
    def lag(self) -> float:
        _, _, lag = self._fit.coefficients.tolist()
        return max(_SHORTEST_LAG, float(lag))

    def rise(self, power: float) -> float:
        """Of the faces' mean above the air, once steady."""
        offset, side, _ = self._fit.coefficients.tolist()
        return float(offset + max(side, 0.0) * power / 2)

    def observe(self, seconds: float, air: float, now: Period) -> None:
        felt, before = self._air_at_sinks, self.latest
        self._air_at_sinks += (air - felt) * -math.expm1(-seconds / (SINKS_SHARE * self.lag))
        self.latest = now
        if before is None:
            return
        rate = (now.faces - before.faces) / seconds
        power, faces = (now.power + before.power) / 2, (now.faces + before.faces) / 2
        # The equation counts for less while the air or the power is changing.
        changes = abs(self._air_at_sinks - felt) + abs(
            self.rise(now.power) - self.rise(before.power)
        )
        noise = _NOISE + _MISFIT * abs(rate) * self.lag + changes
        # An offset that is allowed to wander gives the loop its integral action.
        reset_time = self._reset_time or max(self.lag, _USUAL_LAG)
        self._fit.loosen(0, _OFFSET_WANDER * seconds / reset_time)
        self._fit.learn([1.0, power / 2, -rate], faces - felt, noise)
