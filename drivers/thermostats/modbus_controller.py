"""A panel-mounted temperature controller on Modbus, such as the Eurotherm 3200 series."""

from typing import Any

from pydantic import Field, model_validator

from drivers.bases.modbus_thermostat import ModbusThermostat, ModbusThermostatSettings
from drivers.bases.polling import soon
from drivers.bases.presets import with_preset
from drivers.bases.thermostat import ControllerSettings
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.instrument import Identity
from drivers.links.register_map import Register, RegisterMap

PRESETS = {
    "eurotherm-3200": {
        "model": "Eurotherm 3200",
        "registers": {
            "temperature": 1,
            "set_point": 2,
            "control": 273,
            "run": 0,  # automatic
            "standby": 1,  # manual
            "on_run": {276: 0, 15: 0, 35: 0},  # the local set point, number 1, with no ramp
            "on_standby": {3: 0},  # manual mode would keep the last output
            "output": 4,
            "alarms": [75],
            "alarm_bits": 0x0DEF,  # alarms 1 to 4, the sensor, the loop and the heater's current
            "sensor_bits": 0x0420,
            "in_celsius": {516: 0},
            "decimals_shown": 525,
        },
    }
}


class ControllerMap(RegisterMap):
    on_run: dict[Register, Register] = Field(default_factory=dict)
    """Words that these registers must hold for the set point to be followed. They are written."""
    on_standby: dict[Register, Register] = Field(default_factory=dict)
    """Written after `standby`."""
    output: Register | None = None
    """The heater's power, which must be zero in standby."""
    sensor_bits: Register = 0
    """Those of the first alarm register that mean a broken sensor."""
    in_celsius: dict[Register, Register] = Field(default_factory=dict)
    """Words that these registers hold if the panel is in °C. They are only read."""
    decimals_shown: Register | None = None
    """Where the controller tells its decimal places."""


class ModbusControllerSettings(ControllerSettings, ModbusThermostatSettings):
    preset: str = ""
    model: str = "Modbus controller"
    decimals: int = Field(ge=0, le=2)
    """As its display shows them: they scale every temperature."""
    registers: ControllerMap

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, entry: Any) -> Any:
        entry = with_preset(entry, PRESETS, "registers")
        if not isinstance(entry, dict) or not isinstance(entry["registers"], dict):
            return entry
        scale = {"decimals": entry["decimals"]} if "decimals" in entry else {}
        return entry | {"registers": {"format": "int16"} | entry["registers"] | scale}


class ModbusController(ModbusThermostat):
    settings_type = ModbusControllerSettings
    settings: ModbusControllerSettings
    plausible = (-273.0, 2400.0)

    def connect(self) -> Identity:
        with self._lock:
            self._link.close()
            self._check_scale()
            return super().connect()

    def temperature(self) -> float:
        registers = self.settings.registers
        with self._lock:
            kelvin = super().temperature()
            if registers.alarms and self._word(registers.alarms[0]) & registers.sensor_bits:
                raise ReadingError(self.name, "its sensor is broken or beyond its range")
        return kelvin

    def _write_set_point(self, words: list[int]) -> None:
        """Nothing is written that is there already: the memory survives only 100,000 writes."""
        self._check_scale()
        for address, word in self.settings.registers.on_run.items():
            self._ensure(address, word)
        if self._link.read(self._map.actual_set_point, len(words)) != words:
            super()._write_set_point(words)

    def _command(self, word: int, verb: str) -> None:
        if word == self._map.standby or not self._is_in(word):
            super()._command(word, verb)

    def _stand_by(self) -> None:
        super()._stand_by()
        for address, word in self.settings.registers.on_standby.items():
            self._ensure(address, word)
        if not soon(self.clock, self._is_in_standby):
            raise InstrumentError(self.name, "its output does not go to 0 %")

    def _is_in_standby(self) -> bool:
        output = self.settings.registers.output
        return super()._is_in_standby() and (output is None or self._word(output) == 0)

    def _ensure(self, address: int, word: int) -> None:
        if self._word(address) != word:
            self._write(address, [word])
            if not soon(self.clock, lambda: self._word(address) == word):
                raise InstrumentError(self.name, f"register {address} does not take {word}")

    def _check_scale(self) -> None:
        """With the wrong scale a set point reads back perfectly, and is ten times too hot."""
        registers = self.settings.registers
        if any(self._word(address) != word for address, word in registers.in_celsius.items()):
            raise SetupError(self.name, "it does not work in °C; set its panel to °C")
        if registers.decimals_shown is None:
            return
        if (shown := self._word(registers.decimals_shown)) != registers.decimals:
            raise SetupError(
                self.name,
                f"it shows {shown} decimals, but the bench file says {registers.decimals}",
            )
