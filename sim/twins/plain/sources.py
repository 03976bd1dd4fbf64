"""The plain twins of what is set. Each extends the base that the plants know its role by."""

from functools import partial

from drivers.bases.thermostat import lapse
from drivers.errors import InstrumentError, ReadingError, SetupError, VoltageLimitError
from drivers.plain import PlainSettings
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.units import ZERO_CELSIUS
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.scpi_generator import GeneratorTwin
from sim.twins.bases.thermostat import ThermostatTwin
from sim.twins.plain.base import PlainTwin
from sim.world import World

_FREQUENCIES = (1e-3, 1e11)  # Hz
_LEAST_POWER = 1e-17  # W


def check_within(twin: PlainTwin, value: float, limits: tuple[float, ...], unit: str) -> None:
    low, high = limits
    if not low <= value <= high:
        cause = f"{value:.4g} {unit} is outside its limits, {low:.4g} to {high:.4g} {unit}"
        raise SetupError(twin.name, cause)


class PlainSource(PlainTwin, DcSourceTwin):
    faults = ("error", "overload", "stuck")

    def __init__(self, name: str, settings: PlainSettings, world: World) -> None:
        self._switched_on: set[int] = set()
        """As its driver believes, also after a power cut."""
        super().__init__(name, settings, world)

    def power_cycle(self) -> None:
        super().power_cycle()
        self.channels = {n: Channel(0.0, self.settings.max_voltage) for n in self.settings.outputs}

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return self.accuracy_as("source")

    def on_set_current(self, amperes: float, output: int = 1) -> None:
        if output not in self.channels:
            raise SetupError(self.name, f"it has no output {output} here")
        check_within(self, amperes, self.settings.current_limits, "A")
        self.sync()
        self.channels[output].amperes = amperes
        self._switch(output, on=amperes != 0 or self.settings.current_limits[0] < 0)

    def on_output_current(self, output: int = 1) -> Reading:
        if not self._is_on(output):
            return Reading(0.0, Accuracy(self.settings.current_limits[1]))
        reading = self.measured("source", partial(self.current, output))
        if self.at_limit(output):
            cause = f"output {output} is at its limit of {self.settings.max_voltage:g} V"
            raise VoltageLimitError(self.name, f"{cause}: the circuit is open, or that is too low")
        return reading

    def on_output_voltage(self, output: int = 1) -> Reading | None:
        if self.settings.accuracy and "output_voltage" not in self.settings.accuracy:
            return None  # its description has no `voltage`
        if not self._is_on(output):
            return Reading(0.0, Accuracy(self.settings.max_voltage))
        volts = self.sensed.get(output, partial(self.terminal_voltage, output))
        return self.measured("output_voltage", volts)

    def on_make_safe(self) -> None:
        for output in self.channels:
            self._switch(output, on=False)
        super().on_make_safe()

    def _switch(self, output: int, on: bool) -> None:
        self.switch(output, on)
        if self.channels[output].on != on:
            raise InstrumentError(self.name, f"output {output} did not switch")
        self._switched_on = self._switched_on | {output} if on else self._switched_on - {output}

    def _is_on(self, output: int) -> bool:
        if output in self._switched_on and not self.channels[output].on:
            raise ReadingError(self.name, f"output {output} has switched itself off")
        return output in self._switched_on


class PlainThermostat(PlainTwin, ThermostatTwin):
    faults = ("alarm",)
    _asked: float | None = None

    def power_cycle(self) -> None:
        super().power_cycle()
        self._held: float | None = None

    @property
    def target(self) -> float | None:
        return self._held

    def on_set_temperature(self, kelvin: float) -> None:
        check_within(self, kelvin, self.settings.limits, "K")
        self.sync()
        self._asked = self._held = kelvin

    def on_temperature(self) -> float:
        return self.sense() + ZERO_CELSIUS

    def on_alarm(self) -> str | None:
        if self.strikes("alarm"):
            return "it reports an alarm"
        return lapse(self._asked, lambda: self._held is not None, lambda _: True)

    def on_is_energised(self) -> bool:
        return self._held not in (None, self.settings.parking) or super().on_is_energised()

    def on_make_safe(self) -> None:
        self.sync()
        self._asked = self._held = self.settings.parking
        super().on_make_safe()


class PlainGenerator(PlainTwin, GeneratorTwin):
    def power_cycle(self) -> None:
        super().power_cycle()
        self._hertz, self._watts, self.on = 1e6, _LEAST_POWER, False

    def level(self) -> float:
        return self._watts

    def on_set_frequency(self, hertz: float) -> None:
        check_within(self, hertz, _FREQUENCIES, "Hz")
        self.sync()
        self._hertz = hertz

    def on_set_power(self, watts: float) -> float:
        check_within(self, watts, (_LEAST_POWER, self.settings.max_power), "W")
        self.sync()
        self._watts = watts
        return watts

    def on_switch_on(self) -> None:
        self.sync()
        self.on = True

    def on_make_safe(self) -> None:
        self.sync()
        self.on = False
        super().on_make_safe()


class PlainSwitch(PlainTwin):
    closed = False

    def on_select(self, closed: bool) -> None:
        self.sync()
        self.closed = bool(closed)
