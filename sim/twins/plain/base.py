"""What every plain twin does: it answers the calls of roles, with its methods `on_<call>`."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from drivers.errors import InstrumentError, OverloadError, ReadingError
from drivers.plain import PLAIN, PlainSettings
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from sim.twins.bases.message import MessageTwin
from sim.twins.bases.meter import MeterErrors, range_holding
from sim.world import World

# For a driver that tells its accuracy only with its readings.
_TYPICAL = {
    "voltmeter": Accuracy(100.0, gain=50e-6, offset=1e-6, noise=1e-8),
    "ohmmeter": Accuracy(1e5, gain=100e-6, offset=1e-3, noise=1e-5),
    "thermometer": Accuracy(2100.0, offset=0.05, noise=1e-3),
    "source": Accuracy(100.0, gain=500e-6, offset=1e-6, noise=1e-8),
}
_NOISE = 0.01  # as a share of the offset, where a description states no noise


class PlainTwin(MessageTwin):
    served_as = "socket"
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
        operation, arguments, named = json.loads(message)
        reply: dict[str, Any]
        try:
            value = getattr(self, f"on_{operation}")(*arguments, **named)
            reply = asdict(value) if isinstance(value, Reading) else {"value": value}
        except InstrumentError as error:
            reply = {"error": type(error).__name__, "cause": error.cause}
        return json.dumps(reply)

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
        noisy = replace(accuracy, noise=accuracy.noise or _NOISE * accuracy.offset)
        return Reading(self.errors.read(role, true, noisy), accuracy)
