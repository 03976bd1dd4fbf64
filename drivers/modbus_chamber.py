"""A climate chamber on Modbus. The register map differs by controller, so the bench file has it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from pydantic import model_validator

from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError
from drivers.instrument import Identity, Ports
from drivers.links.modbus import ModbusSettings
from drivers.links.modbus_link import ModbusLink
from drivers.links.register_map import RegisterMap
from drivers.roles import Thermostat
from drivers.thermostat import ThermostatSettings, lapse, same_set_point
from metrology.settings import SettingError
from metrology.units import ZERO_CELSIUS, celsius

_COLDEST, _HOTTEST = -200.0, 500.0
_SWAPPED_WORDS = 1e-6  # a float32 with its words swapped is often tiny, and would pass for 0 °C
_CONFIRM_POLLS, _CONFIRM_INTERVAL = 20, 0.25


class ModbusChamberSettings(ModbusSettings, ThermostatSettings):
    registers: RegisterMap
    model: str = "Modbus chamber"
    """For the report: the controller does not tell."""
    read_only: bool = False
    """Refuse every write, until the map has been compared with the panel."""

    @model_validator(mode="after")
    def _check_room_in_register(self) -> Self:
        highest, registers = self.max_temperature - ZERO_CELSIUS, self.registers
        if not abs(registers.decode(registers.encode(highest)) - highest) <= registers.resolution:
            raise SettingError(("max_temperature",), "an int16 with these decimals cannot hold it")
        return self


class ModbusChamber(Thermostat):
    settings_type = ModbusChamberSettings
    settings: ModbusChamberSettings

    def __init__(self, name: str, settings: ModbusChamberSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._map = settings.registers
        probes = [(self._map.actual_state, 1), (self._map.temperature, 2)]
        self._link = ModbusLink(name, settings, ports, probes)
        self._lock = threading.RLock()
        self._target: float | None = None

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
            self._write(self._map.set_point, self._map.encode(kelvin - ZERO_CELSIUS))
            if not self._soon(lambda: self._is_set_to(kelvin)):
                found = celsius(self._set_point(), 2)
                raise SetupError(self.name, f"it was set to {celsius(kelvin, 2)} but holds {found}")
            self._target = kelvin
            self._command(self._map.run, "start")
            if not self._is_set_to(kelvin):
                raise LinkError(self.name, "it lost its set point on starting, as in a power cut")

    def alarm(self) -> str | None:
        with self._lock:
            for address in self._map.alarms:
                if bits := self._link.read(address, 1)[0]:
                    return f"alarm {bits:#06x} in register {address}; see the chamber's panel"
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
            if self._is_in(self._map.standby):
                return False
            return self.settings.safe is None or not self._is_set_to(self.settings.safe)

    def _go_safe(self) -> None:
        with self._lock:
            if self.settings.read_only and not self.is_energised():
                return
            if self.settings.safe is None:
                self._target = None
                self._command(self._map.standby, "stop")
            else:
                self.set_temperature(self.settings.safe)

    def _command(self, word: int, verb: str) -> None:
        self._write(self._map.control, [word])
        if not self._soon(lambda: self._is_in(word)):
            raise InstrumentError(
                self.name, f"it does not {verb}; look for an alarm or local mode on its panel"
            )

    def _write(self, address: int, words: list[int]) -> None:
        if self.settings.read_only:
            raise SetupError(
                self.name,
                "nothing was written, as the bench file says 'read_only: true'; "
                "remove that once the readings agree with the chamber's panel",
            )
        self._link.write(address, words)

    def _soon(self, confirmed: Callable[[], bool]) -> bool:
        """A controller shows a write only after its next cycle."""
        for _ in range(_CONFIRM_POLLS):
            if confirmed():
                return True
            self.clock.sleep(_CONFIRM_INTERVAL)
        return False

    def _is_in(self, word: int) -> bool:
        return self._map.shows(self._link.read(self._map.actual_state, 1)[0], word)

    def _is_set_to(self, kelvin: float) -> bool:
        return same_set_point(self._set_point(), kelvin, self._map.resolution)

    def _set_point(self) -> float:
        return self._read_temperature(self._map.actual_set_point)

    def _read_temperature(self, address: int) -> float:
        with self._lock:
            value = self._map.decode(self._link.read(address, self._map.width))
        if not _COLDEST <= value <= _HOTTEST or 0 < abs(value) < _SWAPPED_WORDS:
            raise ReadingError(
                self.name,
                f"register {address} holds {value:.4g} °C; "
                "check the sensor, and the address, format and word_order under 'registers'",
            )
        return value + ZERO_CELSIUS
