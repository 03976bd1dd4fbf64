"""What thermostats on Modbus share. Register maps differ by controller, so they are settings."""

import threading
from contextlib import suppress
from importlib import import_module
from typing import ClassVar, Self

from pydantic import model_validator

from drivers.bases.polling import soon
from drivers.bases.thermostat import ThermostatSettings, lapse, same_set_point
from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError
from drivers.instrument import Identity, Ports
from drivers.links.modbus import ModbusSettings
from drivers.links.modbus_link import ModbusLink
from drivers.links.register_map import RegisterMap
from drivers.roles import Thermostat
from metrology.settings import SettingError
from metrology.units import ZERO_CELSIUS, celsius

_SWAPPED_WORDS = 1e-6  # a float32 with its words swapped is often tiny, and would pass for 0 °C


class ModbusThermostatSettings(ModbusSettings, ThermostatSettings):
    registers: RegisterMap
    model: str
    """For the report: the controller does not tell."""
    read_only: bool = False
    """Refuse every write, until the map has been compared with the panel."""

    @model_validator(mode="after")
    def _check_room_in_register(self) -> Self:
        highest, registers = self.max_temperature - ZERO_CELSIUS, self.registers
        if not abs(registers.decode(registers.encode(highest)) - highest) <= registers.resolution:
            raise SettingError(("max_temperature",), "too large for an int16 with these decimals")
        return self


class ModbusThermostat(Thermostat):
    settings: ModbusThermostatSettings
    plausible: ClassVar[tuple[float, float]]
    """In °C. A temperature outside these comes from a broken sensor or a wrong map."""

    def __init__(self, name: str, settings: ModbusThermostatSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._map = settings.registers
        self._link = ModbusLink(name, settings, ports, self._map)
        self._lock = threading.RLock()
        self._target: float | None = None

    def load_libraries(self) -> None:
        with suppress(ImportError):
            import_module("pymodbus.client")

    def connect(self) -> Identity:
        with self._lock:
            self._link.close()
            try:
                self.temperature()
                self._set_point()
            except ReadingError as error:
                raise SetupError(self.name, error.cause) from error
        return Identity("", self.settings.model)

    def close(self) -> None:
        with self._lock:
            self._link.close()

    @property
    def limits(self) -> tuple[float, float]:
        return self.settings.min_temperature, self.settings.max_temperature

    def temperature(self) -> float:
        return self._read_temperature(self._map.temperature)

    def set_temperature(self, kelvin: float) -> None:
        self.settings.check_set_point(self.name, kelvin)
        with self._lock:
            # Confirmed before the start, so that it never runs towards a misread set point.
            self._write_set_point(self._map.encode(kelvin - ZERO_CELSIUS))
            if not soon(self.clock, lambda: self._is_set_to(kelvin)):
                found = celsius(self._set_point(), 2)
                raise SetupError(self.name, f"it was set to {celsius(kelvin, 2)} but holds {found}")
            self._target = kelvin
            self._command(self._map.run, "start")
            if not self._is_set_to(kelvin):
                raise LinkError(self.name, "it lost its set point on starting, as in a power cut")

    def alarm(self) -> str | None:
        with self._lock:
            for address in self._map.alarms:
                if bits := self._word(address) & self._map.alarm_bits:
                    return f"alarm {bits:#06x} in register {address}; see its panel"
            return lapse(self._target, lambda: self._is_in(self._map.run), self._is_set_to)

    def make_safe(self) -> None:
        # On a serial line a late reply spoils the next attempt as well.
        for _ in range(2):
            with suppress(LinkError):
                return self._go_safe()
        return self._go_safe()

    def seize(self) -> None:
        self.make_safe()  # a broken sensor, which connect() refuses, must not stand in the way

    def is_energised(self) -> bool:
        with self._lock:
            if self._is_in_standby():
                return False
            return self.settings.safe is None or not self._is_set_to(self.settings.safe)

    def _go_safe(self) -> None:
        with self._lock:
            if self.settings.read_only and not self.is_energised():
                return
            if self.settings.safe is None:
                self._target = None
                self._stand_by()
            else:
                self.set_temperature(self.settings.safe)

    def _write_set_point(self, words: list[int]) -> None:
        self._write(self._map.set_point, words)

    def _stand_by(self) -> None:
        self._command(self._map.standby, "stop")

    def _is_in_standby(self) -> bool:
        return self._is_in(self._map.standby)

    def _command(self, word: int, verb: str) -> None:
        self._write(self._map.control, [word])
        if not soon(self.clock, lambda: self._is_in(word)):
            raise InstrumentError(
                self.name, f"it does not {verb}; look for an alarm or local mode on its panel"
            )

    def _write(self, address: int, words: list[int]) -> None:
        if self.settings.read_only:
            raise SetupError(
                self.name,
                "nothing was written, as the bench file says 'read_only: true'; "
                "remove that once the readings agree with its panel",
            )
        self._link.write(address, words)

    def _word(self, address: int) -> int:
        return self._link.read(address, 1)[0]

    def _is_in(self, word: int) -> bool:
        return self._map.shows(self._word(self._map.actual_state), word)

    def _is_set_to(self, kelvin: float) -> bool:
        return same_set_point(self._set_point(), kelvin, self._map.resolution)

    def _set_point(self) -> float:
        return self._read_temperature(self._map.actual_set_point)

    def _read_temperature(self, address: int) -> float:
        with self._lock:
            value = self._map.decode(self._link.read(address, self._map.width))
        coldest, hottest = self.plausible
        if not coldest <= value <= hottest or 0 < abs(value) < _SWAPPED_WORDS:
            raise ReadingError(
                self.name,
                f"register {address} holds {value:.4g} °C; "
                "check the sensor, and the address, format and word_order under 'registers'",
            )
        return value + ZERO_CELSIUS
