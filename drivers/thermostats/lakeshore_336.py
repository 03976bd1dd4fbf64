"""Lake Shore 336 and 335 temperature controllers: one heater loop, and every input."""

from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from drivers.bases.message_thermostat import MessageThermostat, MessageThermostatSettings
from drivers.bases.scpi import ScpiInstrument
from drivers.bases.thermostat import ControllerSettings
from drivers.errors import ReadingError, SetupError
from drivers.instrument import Identity
from drivers.links.settings import SerialLine
from drivers.links.transport import Framing
from drivers.roles import Reading, SensorInputs, Thermometer
from metrology.accuracy import Accuracy
from metrology.settings import TemperatureDifference
from metrology.units import ZERO_CELSIUS

_RANGES = {"low": 1, "medium": 2, "high": 3}
_CLOSED_LOOP = 1  # modes of an output
_OPEN_LOOP = 3
_ZERO_OF_UNIT = {"1": 0.0, "2": ZERO_CELSIUS}
_SECOND_OUTPUT_VOLTS = 35.0  # of the weaker model, the 335
_SECOND_OUTPUT_AMPERES = 0.7
_RESOLUTION = 0.01  # it keeps five digits or more
_BAD_READINGS = {
    128: "is beyond its range, as with an open lead",
    64: "reads zero, as with a short circuit",
    32: "is above the end of its curve",
    16: "is below the end of its curve",
    1: "has no valid reading",
}
_HEATER_FAULTS = {"1": "open", "2": "short-circuited"}
_ERRORS = {32: "an unknown command", 16: "a command that it cannot carry out", 4: "a lost reply"}


class LakeShore336Settings(ControllerSettings, MessageThermostatSettings):
    line: SerialLine = SerialLine(baud=57600, data_bits=7, parity="odd")
    output: int = Field(default=1, ge=1, le=2)
    input: Literal["A", "B", "C", "D"] = "A"
    """The one that controls the output. The panel must agree."""
    thermometer: Literal["A", "B", "C", "D"] = "B"
    """The input that it reads as a plain thermometer."""
    heater_range: Literal["low", "medium", "high"] = "high"
    accuracy: TemperatureDifference = Field(default=0.5, gt=0)
    """The limit of an input's error, which depends on the sensor and its curve."""


class LakeShore335Settings(LakeShore336Settings):
    input: Literal["A", "B"] = "A"
    thermometer: Literal["A", "B"] = "B"


class LakeShore336(MessageThermostat, ScpiInstrument, SensorInputs, Thermometer):
    """It has the common commands of SCPI, but no error queue. PID and limits stay the lab's."""

    settings_type: ClassVar[type[LakeShore336Settings]] = LakeShore336Settings
    settings: LakeShore336Settings
    models: tuple[str, ...] = ("MODEL336",)
    framing = Framing(command_end=b"\r\n", pause=0.05, gap=0.05)
    input_names: ClassVar[str] = "ABCD"
    outputs: ClassVar[tuple[int, ...]] = (1, 2, 3, 4)
    numbers_outputs = True
    """Whether `RANGE` takes an output. A 331 would read our `RANGE 1,0` as "low", which is on."""
    heater_set_up = "HTRSET 2,{load},0,{amperes:.3f},1"
    """Output 2 as a source of up to so many amperes, with its percentages those of current."""

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.input_names)

    def identify(self) -> Identity:
        found = super().identify()
        return replace(found, serial=found.serial.partition("/")[0])  # the rest is an option card's

    def errors(self, status: int) -> list[str]:
        return [text for bit, text in _ERRORS.items() if status & bit] or ["an error"]

    def read_input(self, name: str) -> Reading:
        if name not in self.inputs:
            raise SetupError(self.name, f"it has no input {name}, only {', '.join(self.inputs)}")
        limits = Accuracy(self.settings.max_temperature, offset=self.settings.accuracy, noise=1e-3)
        with self.session():
            reading = self.timed_reading(f"KRDG? {name}", 0.0, limits)
            fault = self._sensor_fault(name)  # a bad sensor still gives a plain number
        if fault or reading.value <= 0:
            raise ReadingError(self.name, fault or f"input {name} is disabled or has no curve")
        return reading

    def read_temperature(self) -> Reading:
        return self.read_input(self.settings.thermometer)

    def temperature(self) -> float:
        return self.read_input(self.settings.input).value

    def close_loop(self) -> None:
        """Have the output follow the set point, and stay off after a power cut."""
        output, wanted = self.settings.output, self.inputs.index(self.settings.input) + 1
        loop = self.link.query_match(f"OUTMODE? {output}", r"(\d),(\d),(\d)")
        if int(loop[2]) != wanted:
            raise self.wrong_input()
        if loop[0] != (closed := f"{_CLOSED_LOOP},{wanted},0"):
            self.send(f"OUTMODE {output},{closed}")

    def wrong_input(self) -> SetupError:
        """It is not ours to change: it may be the only sensor near the heater."""
        return SetupError(
            self.name,
            f"output {self.settings.output} is not controlled by input {self.settings.input}; "
            "make its panel and 'input' in the bench file agree",
        )

    def heater_range(self) -> int:
        return _RANGES[self.settings.heater_range]

    def set_point_unit(self) -> str:
        """The one that the panel prefers for the control input."""
        return self.link.query_match(f"INTYPE? {self.settings.input}", r"(?:\d+,){4}(\d)")[1]

    def start_at(self, kelvin: float) -> None:
        output = self.settings.output
        self.close_loop()
        level = kelvin - self._zero_of_unit()
        self.send(f"MOUT {output},0", f"RAMP {output},0,0", f"SETP {output},{level:.3f}")
        self.confirm_set_point(kelvin)
        self.send(self._range_command(output, self.heater_range()))

    def stand_by(self) -> None:
        for output in self.outputs:
            self.link.write(self._range_command(output, 0))

    def is_running(self) -> bool:
        return self._heats(self.settings.output)

    def is_in_standby(self) -> bool:
        return not any(map(self._heats, self.outputs))

    def set_point(self) -> tuple[float, float]:
        level = self.link.query_number(f"SETP? {self.settings.output}")
        return level + self._zero_of_unit(), _RESOLUTION * (10 if level >= 1000 else 1)

    def fault(self) -> str | None:
        heater = self.link.query_match(self._query("HTRST?", self.settings.output), r"\d")[0]
        if heater != "0":
            return f"its heater is {_HEATER_FAULTS.get(heater, 'at fault')}"
        return self._sensor_fault(self.settings.input)

    def drive_second_output(self, amperes: float, full_scale: float, ohms: float) -> None:
        """In open loop."""
        level = f"MOUT 2,{100 * amperes / full_scale:.2f}"
        if self._heats(2):
            return self.send(level)
        load = 1 if ohms < 50 else 2  # its settings for 25 and 50 Ω
        set_up = self.heater_set_up.format(load=load, amperes=full_scale)
        self.send(f"OUTMODE 2,{_OPEN_LOOP},1,0", set_up, level)
        self.send(f"RANGE 2,{_RANGES['high']}")

    def second_output_current(self, full_scale: float, ohms: float) -> float:
        return self.link.query_number("HTR? 2") / 100 * full_scale

    def second_output_is_on(self) -> bool:
        return self._heats(2)

    def stop_second_output(self) -> None:
        self.link.write(self._range_command(2, 0))

    def second_output_limit(self, ohms: float) -> float:
        return min(_SECOND_OUTPUT_VOLTS / ohms, _SECOND_OUTPUT_AMPERES)

    def _range_command(self, output: int, choice: int) -> str:
        return f"RANGE {output},{choice}" if self.numbers_outputs else f"RANGE {choice}"

    def _query(self, header: str, output: int) -> str:
        return f"{header} {output}" if self.numbers_outputs else header

    def _heats(self, output: int) -> bool:
        return self.link.query_match(self._query("RANGE?", output), "[0-3]")[0] != "0"

    def _sensor_fault(self, name: str) -> str | None:
        status = int(self.link.query_match(f"RDGST? {name}", r"\d{1,3}")[0])
        causes = [text for bit, text in _BAD_READINGS.items() if status & bit]
        return f"input {name} {causes[0]}" if causes else None

    def _zero_of_unit(self) -> float:
        name, unit = self.settings.input, self.set_point_unit()
        if unit not in _ZERO_OF_UNIT:
            raise SetupError(self.name, f"input {name} is in sensor units; set it to kelvin")
        return _ZERO_OF_UNIT[unit]


class LakeShore335(LakeShore336):
    settings_type = LakeShore335Settings
    models = ("MODEL335",)
    input_names = "AB"
    outputs = (1, 2)
    heater_set_up = "HTRSET 2,0,{load},0,{amperes:.3f},1"

    def identify(self) -> Identity:
        found = super().identify()
        self.numbers_outputs = self.link.query_match("EMUL?", r"(\d)(,\d)?")[1] == "0"
        return found

    def restore(self) -> None:
        if not self.numbers_outputs:  # only now, so that it can still be made safe
            raise SetupError(self.name, "it emulates a 331 or 332; switch that off at its panel")

    def heater_range(self) -> int:
        """As a voltage source, output 2 is only on or off."""
        if self.settings.output == 2 and self.link.query_match("HTRSET? 2", r"(\d),.*")[1] == "1":
            return 1
        return super().heater_range()
