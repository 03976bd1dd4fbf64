"""What the meters' twins share: ranges, lasting errors within the data sheet, and noise."""

from collections.abc import Iterable

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Array
from sim.world import World

MAINS = 50.0
FULL_SCALE = 1.2
SCPI_OVERLOAD = 9.9e37


def range_holding(true: float, spans: Iterable[float]) -> float | None:
    """The first of these ranges that can show the value. None is an overload."""
    return next((span for span in spans if abs(true) <= FULL_SCALE * span), None)


class MeterErrors:
    """Each function and range has its own gain and offset, the same for a seed."""

    def __init__(self, name: str, world: World) -> None:
        self._name = name
        self._world = world
        self.random = world.noise(name)
        self._draws: dict[tuple[str, float], list[float]] = {}

    def read(self, function: str, true: float, accuracy: Accuracy) -> float:
        """What the meter shows for a true value."""
        noise = accuracy.noise * self.random.standard_normal()
        return self.lasting(function, true, accuracy) + noise

    def read_many(self, function: str, true: Array, accuracy: Accuracy, overload: float) -> Array:
        """The same for a burst, with the meter's mark for each that is beyond the range."""
        zero = self.lasting(function, 0.0, accuracy)
        gain = self.lasting(function, 1.0, accuracy) - zero
        shown = zero + gain * true + accuracy.noise * self.random.standard_normal(len(true))
        return np.where(np.abs(true) <= FULL_SCALE * accuracy.range, shown, overload)

    def lasting(self, function: str, true: float, accuracy: Accuracy) -> float:
        """The same without noise, as for what a source makes of its setting."""
        key = (function, accuracy.range)
        if key not in self._draws:
            errors = self._world.errors(f"{self._name}/{function}/{accuracy.range:g}")
            self._draws[key] = errors.uniform(-1, 1, 2).tolist()
        gain, offset = self._draws[key]
        return true * (1 + gain * accuracy.gain) + offset * accuracy.offset
