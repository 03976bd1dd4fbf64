"""Described instruments that have a safe state. Limits and confirmation are those of our own."""

from drivers.bases.message_thermostat import MessageThermostat
from drivers.bases.polling import soon
from drivers.bases.scpi_dc_source import DELIVERED_WITHIN, ScpiDcSource
from drivers.described.instrument import Described
from drivers.described.settings import LoadDescription, SourceDescription, ThermostatDescription
from drivers.errors import ReadingError
from drivers.roles import Reading
from drivers.sources.electronic_loads import ScpiLoad
from metrology.units import TEMPERATURE

_SETTLING = 2.0  # s for which a supply's readings may lag behind a change
_LIMIT_TOLERANCE = 0.01  # share of the voltage limit by which it may be rounded


class DescribedSource(Described, ScpiDcSource):
    settings: SourceDescription

    @property
    def outputs(self) -> tuple[int, ...]:
        return self.settings.outputs

    @property
    def bipolar(self) -> bool:  # type: ignore[override]
        return self.settings.bipolar

    def prepare(self, output: int) -> None:
        s = self.settings
        for function in filter(None, (s, s.voltage)):
            self.prepare_for(function, output=output)
        tolerance = _LIMIT_TOLERANCE * s.max_voltage
        self.set_and_confirm(s.voltage_limit, "V", s.max_voltage, tolerance, output=output)

    def write_level(self, amperes: float, output: int) -> None:
        s = self.settings
        tolerance = s.current_accuracy.limit(amperes)
        self.set_and_confirm(s.current, "A", amperes, tolerance, output=output)

    def switch(self, on: bool, output: int) -> None:
        s = self.settings
        self.tell_each(s.switch_on if on else s.switch_off.send, output=output)

    def is_on(self, output: int) -> bool:
        return not self.shows(self.settings.switch_off, output=output)

    def flowing(self, level: float, output: int) -> Reading:
        accuracy, readings = self.settings.current_accuracy, []

        def delivers() -> bool:
            readings.append(self.reading(self.settings, accuracy, output=output))
            return abs(readings[-1].value - level) <= DELIVERED_WITHIN * accuracy.limit(level)

        if soon(self.clock, lambda: delivers() and not self._at_limit(output), _SETTLING):
            return readings[-1]
        found = readings[-1].value
        if self._at_limit(output) or (not self.settings.voltage and abs(found) < abs(level)):
            raise self.at_limit(level, output)
        raise ReadingError(self.name, f"output {output} gives {found:.4g} A, not {level:.4g} A")

    def output_voltage(self, output: int = 1) -> Reading | None:
        if self.settings.voltage is None:
            return None
        with self.session():
            # Never asked of an output that is off, since measuring switches some sources on.
            return self.nothing() if self.held_level(output) is None else self._volts(output)

    def _at_limit(self, output: int) -> bool:
        limit, volts = self.settings.max_voltage, self._volts(output)
        return volts is not None and abs(volts.value) >= limit - 2 * volts.accuracy.limit(limit)

    def _volts(self, output: int) -> Reading | None:
        if (voltage := self.settings.voltage) is None:
            return None
        return self.reading(voltage, voltage.on_range(None), output=output)


class DescribedLoad(Described, ScpiLoad):
    settings: LoadDescription  # type: ignore[assignment]

    def prepare(self) -> None:
        self.prepare_for(self.settings)
        self.prepare_for(self.settings.voltage)

    def write_level(self, amperes: float) -> None:
        tolerance = self.settings.current_accuracy.limit(amperes)
        self.set_and_confirm(self.settings.current, "A", amperes, tolerance)

    def switch(self, on: bool) -> None:
        self.tell_each(self.settings.switch_on if on else self.settings.switch_off.send)

    def is_on(self) -> bool:
        return not self.shows(self.settings.switch_off)

    def measure_current(self) -> Reading:
        return self.reading(self.settings, self.settings.current_accuracy)

    def measure_voltage(self) -> Reading:
        return self.reading(self.settings.voltage, self.settings.voltage_accuracy)


class DescribedThermostat(Described, MessageThermostat):
    settings: ThermostatDescription  # type: ignore[assignment]

    @property
    def endurance(self) -> int | None:
        return self.settings.endurance

    def start_at(self, kelvin: float) -> None:
        if not self.is_running():
            self.prepare_for(self.settings)
        self.write_setting(self.settings.set_point, TEMPERATURE, kelvin)
        self.check()
        self.confirm_set_point(kelvin)
        self.tell_each(self.settings.switch_on)
        self.check()

    def stand_by(self) -> None:
        self.tell_each(self.settings.switch_off.send)

    def is_running(self) -> bool:
        return not self.shows(self.settings.switch_off)

    def set_point(self) -> tuple[float, float]:
        return self.number(self.settings.set_point, TEMPERATURE), self.settings.resolution

    def fault(self) -> str | None:
        if (proof := self.settings.no_alarm) is None:
            return None
        reply = self.ask(self.fill(proof.ask))
        return None if proof.holds(reply) else f"it reports an alarm: '{proof.ask}' gave '{reply}'"

    def temperature(self) -> float:
        with self.session():
            return self.reading(self.settings, self.settings.on_range(None)).value
