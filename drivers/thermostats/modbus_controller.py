"""A panel-mounted temperature controller on Modbus, such as a Eurotherm 3200 or Omega CN7500."""

from typing import Any, Self

from pydantic import Field, model_validator

from drivers.bases.modbus_thermostat import ModbusThermostat, ModbusThermostatSettings
from drivers.bases.polling import soon
from drivers.bases.presets import with_preset
from drivers.bases.thermostat import ControllerSettings
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.instrument import Identity
from drivers.links.register_map import Register, RegisterMap
from metrology.settings import SettingError

PRESETS = {
    "eurotherm-3200": {
        "model": "Eurotherm 3200",
        "endurance": 100_000,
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
    },
    "omega-cn7500": {
        "model": "Omega CN7500",
        "endurance": 100_000,  # its manual gives none
        "decimals": 1,
        "registers": {
            "temperature": 0x1000,
            "set_point": 0x1001,
            "control": 0x0814,
            "run": 1,
            "on_run": {0x1005: 0},  # PID, and no programme
            "before_writing": {0x0810: 1},
            "output": 0x1012,
            "in_celsius": {0x0811: 1},
            "bits": [0x0810, 0x0811, 0x0814],
            "write_function": 6,
        },
    },
}


class ControllerMap(RegisterMap):
    on_run: dict[Register, Register] = Field(default_factory=dict)
    """Words that these registers must hold for the set point to be followed. They are written."""
    on_standby: dict[Register, Register] = Field(default_factory=dict)
    """Written after `standby`."""
    before_writing: dict[Register, Register] = Field(default_factory=dict)
    """Words without which it refuses every other write."""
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
    endurance: int | None = Field(default=None, gt=0)
    """The number of set points that its memory is rated for."""
    accept_wear: bool = False
    """Let it serve a method that changes its set point all night."""

    @model_validator(mode="after")
    def _check_tenths(self) -> Self:
        if self.preset == "omega-cn7500" and self.decimals != 1:
            raise SettingError(("decimals",), "a CN7500 counts in tenths, whatever it shows")
        return self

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
    _remarked = False

    @property
    def endurance(self) -> int | None:
        return None if self.settings.accept_wear else self.settings.endurance

    def take_warnings(self) -> list[str]:
        s, remarked, self._remarked = self.settings, self._remarked, True
        if remarked or s.preset != "eurotherm-3200" or "32" in s.model:
            return []
        return [
            f"the preset's check of the scale holds only for the 3200 series, and a {s.model} may "
            "count otherwise; compare its temperature and set point with its panel"
        ]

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

    def _write(self, address: int, words: list[int]) -> None:
        for lock, word in self.settings.registers.before_writing.items():
            if self._word(lock) != word:
                super()._write(lock, [word])
        super()._write(address, words)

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
