"""What every plain twin does: it answers the calls of roles, with its methods `on_<call>`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from drivers.errors import InstrumentError, OverloadError, ReadingError
from drivers.plain import PLAIN, PlainSettings, from_json, to_json
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from sim.twins.bases.message import MessageTwin
from sim.twins.bases.meter import MeterErrors, range_holding
from sim.world import World

# For a driver that tells its accuracy only with its readings.
_TYPICAL = {
    "voltmeter": Accuracy(100.0, gain=50e-6, offset=1e-6, noise=1e-8),
    "ohmmeter": Accuracy(1e5, gain=100e-6, offset=1e-3, noise=1e-5),
    "thermometer": Accuracy(2100.0, offset=0.05, noise=1e-3),
    "output_voltage": Accuracy(200.0, gain=200e-6, offset=1e-4, noise=1e-6),
    "load": Accuracy(100.0, gain=500e-6, offset=1e-3, noise=1e-5),
    "source": Accuracy(100.0, gain=500e-6, offset=1e-6, noise=1e-8),
}
_NOISE = 0.01  # as a share of the offset, where a description states no noise


class PlainTwin(MessageTwin):
    served_as: ClassVar[Any] = "socket"
    faults: ClassVar[Any] = ()
    settings: PlainSettings

    def __init__(self, name: str, settings: PlainSettings, world: World) -> None:
        self.errors = MeterErrors(name, world)
        super().__init__(name, settings, world)

    def power_cycle(self) -> None:
        """Each role's part adds its own."""

    def reset(self) -> None:
        """It has no such command."""

    def on_make_safe(self) -> None:
        """Each source's part adds its own."""

    def on_is_energised(self) -> bool:
        return self.energised

    def respond(self, message: str) -> str:
        if message == "*IDN?":
            return PLAIN
        operation, arguments, named = from_json(message)
        reply: dict[str, Any]
        try:
            reply = {"value": getattr(self, f"on_{operation}")(*arguments, **named)}
        except InstrumentError as error:
            reply = {"error": type(error).__name__, "cause": error.cause}
        return to_json(reply)

    def accuracy_as(self, role: str) -> Accuracy:
        stated = self.settings.accuracy.get(role)
        return Accuracy(*stated) if stated else _TYPICAL[role]

    def measured(self, role: str, signal: Callable[[], float]) -> Reading:
        """Of the function `signal`, halfway through the time that a reading takes."""
        self.world.clock.sleep(self.settings.reading_time / 2)
        self.sync()
        true, accuracy = float(signal()), self.accuracy_as(role)
        self.world.clock.sleep(self.settings.reading_time / 2)
        if self.strikes("error"):
            raise ReadingError(self.name, "it reports an error")
        if self.strikes("overload") or range_holding(true, [accuracy.range]) is None:
            raise OverloadError(self.name, "overload: the input is open or beyond the range")
        return Reading(self.errors.read(role, true, _noisy(accuracy)), accuracy)

    def measured_many(self, role: str, true: Array) -> Array:
        shown = self.errors.read_many(role, true, _noisy(self.accuracy_as(role)), math.inf)
        if not np.isfinite(shown).all():
            raise OverloadError(self.name, "overload: the trace goes beyond the range")
        return shown


def _noisy(accuracy: Accuracy) -> Accuracy:
    return replace(accuracy, noise=accuracy.noise or _NOISE * accuracy.offset)
