"""The plain twins of meters. A plant sets the same inputs as on any other meter's twin."""

import math
from collections.abc import Callable

from drivers.bases.meter import as_temperature
from drivers.errors import ReadingError
from drivers.plain import PlainSettings
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.errors import OutOfRangeError
from metrology.sensors import pt100
from sim.twins.bases.burst import Burst, free_burst
from sim.twins.plain.base import PlainTwin
from sim.world import World

Signal = Callable[[], float]


def _open() -> float:
    return math.inf


class PlainMeter(PlainTwin):
    """One part for all the roles that only read. The driver offers those that it has."""

    faults = ("error", "overload")

    def __init__(self, name: str, settings: PlainSettings, world: World) -> None:
        self.voltage: Signal = lambda: 0.0
        self.resistance: Signal = _open
        if "Thermometer" in settings.roles:
            self.temperature: Signal = self._of_the_pt100
        self.voltages: dict[int, Signal] = {}
        self.resistances: dict[int, Signal] = {}
        self.inputs: dict[str, Signal] = {}
        self.burst: Burst | None = None
        super().__init__(name, settings, world)

    def on_read_voltage(self) -> Reading:
        return self.measured("voltmeter", self.voltage)

    def on_read_resistance(self) -> Reading:
        return self.measured("ohmmeter", self.resistance)

    def on_read_temperature(self) -> Reading:
        if "pt100" in self.settings.accuracy:
            return as_temperature(self.name, self.measured("pt100", self._ohms))
        return self.measured("thermometer", self.temperature)

    def on_read_channel_voltage(self, channel: int) -> Reading:
        return self.measured("voltmeter", self.voltages.get(channel, _open))

    def on_read_channel_resistance(self, channel: int) -> Reading:
        return self.measured("ohmmeter", self.resistances.get(channel, _open))

    def on_read_input(self, name: str) -> Reading:
        return self.measured("thermometer", self.inputs.get(name.upper(), _open))

    def on_start_burst(self, count: int, rate: float) -> None:
        self._aperture = 0.5 / rate
        self.burst = free_burst(self, count, 1 / rate, self._aperture, self.voltage)

    def on_fetch_burst(self) -> tuple[Array, Accuracy, float]:
        if self.burst is None:
            raise ReadingError(self.name, "no burst was started")
        true, self.burst = self.burst.finish(self.world.clock), None
        return self.measured_many("voltmeter", true), self.accuracy_as("voltmeter"), self._aperture

    def _of_the_pt100(self) -> float:
        try:
            return pt100.temperature(self.resistance())
        except OutOfRangeError:
            return math.inf

    def _ohms(self) -> float:
        try:
            return pt100.resistance(self.temperature())
        except OutOfRangeError:
            return math.inf
