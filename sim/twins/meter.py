"""A meter's errors: lasting ones drawn within its data sheet, and noise."""

from metrology.accuracy import Accuracy
from sim.world import World

MAINS = 50.0


class MeterErrors:
    """Each function and range has its own gain and offset, the same for a seed."""

    def __init__(self, name: str, world: World) -> None:
        self._name = name
        self._world = world
        self._noise = world.noise(name)
        self._draws: dict[tuple[str, float], list[float]] = {}

    def read(self, function: str, true: float, accuracy: Accuracy) -> float:
        """What the meter shows for a true value."""
        key = (function, accuracy.range)
        if key not in self._draws:
            errors = self._world.errors(f"{self._name}/{function}/{accuracy.range:g}")
            self._draws[key] = errors.uniform(-1, 1, 2).tolist()
        gain, offset = self._draws[key]
        noise = accuracy.noise * self._noise.standard_normal()
        return true * (1 + gain * accuracy.gain) + offset * accuracy.offset + noise
