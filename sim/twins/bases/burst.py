"""Readings at set clock times, whose true values are worked out anew at each step of current."""

import math
from collections.abc import Callable

import numpy as np

from drivers.clock import Clock
from metrology.arrays import Array
from sim.device import Device
from sim.world import Twin

_POINTS_PER_APERTURE = 6
_OPEN = 1e12  # Ω
_CLOCK_TOLERANCE = 50e-6
_START_DELAY = (1e-3, 20e-3)  # s


class Burst:
    def __init__(self, starts: Array, aperture: float, volts: float = 0.0) -> None:
        """Each reading is the mean over `aperture` seconds from its start."""
        points = _POINTS_PER_APERTURE if aperture else 1
        self._times = (starts[:, None] + aperture * (np.arange(points) + 0.5) / points).ravel()
        self._true = np.full((len(starts), points), volts)

    def follow(
        self,
        now: float,
        device: Device,
        step: tuple[float, float],
        lag: float,
        until: float = math.inf,
    ) -> None:
        """The current is going from the first of `step` to the second, with this time constant."""
        first, last = np.searchsorted(self._times, [now, until])
        if first < last:
            seconds, (before, amperes) = self._times[first:last] - now, step
            missing = (before - amperes) * np.exp(-seconds / lag)
            lagging = missing * min(device.resistance(), _OPEN)
            self._true.flat[first:last] = device.voltages(amperes, seconds) + lagging

    def finish(self, clock: Clock) -> Array:
        """The true readings, once the last has been taken."""
        clock.sleep(float(self._times[-1]) - clock.now())
        means: Array = self._true.mean(axis=1)
        return means


def clock_rate(twin: Twin) -> float:
    """True seconds in one of the instrument's."""
    return 1 + _CLOCK_TOLERANCE * twin.world.errors(f"{twin.name}/clock").uniform(-1, 1)


def free_burst(
    meter: Twin, count: float, interval: float, aperture: float, voltage: Callable[[], float]
) -> Burst:
    """One that a meter takes by its own timer, beginning a little after the command."""
    meter.sync()
    begins = meter.world.clock.now() + meter.world.errors(f"{meter.name}/start").uniform(
        *_START_DELAY
    )
    return Burst(begins + interval * clock_rate(meter) * np.arange(count), aperture, voltage())


def as_text(*columns: Array) -> str:
    """Row by row, with commas."""
    return ",".join(f"{value:+.6E}" for value in np.column_stack(columns).ravel().tolist())
