"""A SCPI bench supply in constant current, described by its commands or by a preset."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.bases.polling import soon
from drivers.bases.presets import with_preset
from drivers.bases.scpi_dc_source import DELIVERED_WITHIN, DcSourceSettings, ScpiDcSource
from drivers.errors import ReadingError
from drivers.instrument import Ports
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.settings import Current, Ratio, SettingError, Settings, Voltage

PRESETS = {
    "keithley-2230": {
        "model": "2230",
        "output_count": 3,
        "commands": {
            "remote": True,
            "select": "INST:SEL CH{output}",
            "prepare": ["INST:COM:OFF", "OUTP:TIM OFF", "SOUR:OUTP:ENAB 1"],
            "switch_on": "SOUR:CHAN:OUTP ON",
            "switch_off": "SOUR:CHAN:OUTP OFF",
            "is_on": "SOUR:CHAN:OUTP?",
        },
        "accuracy": {"gain": 1e-3, "current": 5e-3, "voltage": 1e-2},
    }
}
_MEASURING = 0.5
_SETTLING = 2.0


def _check_command(text: str) -> str:
    if not re.fullmatch(r"[ -z|~]*", text.replace("{output}", "")):
        raise ValueError("a command is plain text, in which only {output} is filled in")
    return text


Command = Annotated[str, AfterValidator(_check_command)]


class SupplyCommands(Settings):
    """`{output}` stands for the output's number."""

    remote: bool = False
    """Whether it needs `SYST:REM`."""
    select: Command = ""
    """Sent first, if the other commands act on a selected output."""
    prepare: tuple[Command, ...] = ()
    """Undo what may have been left at the panel."""
    voltage: Command = "VOLT"
    current: Command = "CURR"
    """Each of these two takes a number, and tells it after a question mark."""
    switch_on: Command = "OUTP ON"
    switch_off: Command = "OUTP OFF"
    is_on: Command = "OUTP?"
    measure_voltage: Command = "MEAS:VOLT?"
    measure_current: Command = "MEAS:CURR?"


class SupplyAccuracy(Settings):
    """Of its settings and readings alike: a share of the value, plus an offset."""

    gain: Ratio = Field(default=5e-3, ge=0)
    current: Current = Field(default=1e-2, gt=0)
    voltage: Voltage = Field(default=5e-2, gt=0)


class ScpiSupplySettings(DcSourceSettings):
    preset: str = ""
    model: str = Field(min_length=1)
    """The model field of its `*IDN?` must contain this."""
    commands: SupplyCommands
    accuracy: SupplyAccuracy = SupplyAccuracy()
    outputs: tuple[Annotated[int, Field(ge=1)], ...] = Field(default=(1,), min_length=1)
    """Those that this bench uses. The others are left alone."""
    output_count: int = Field(default=8, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, entry: Any) -> Any:
        return with_preset(entry, PRESETS, "commands")

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        if max(self.outputs) > self.output_count:  # its commands would go to another output
            raise SettingError(("outputs",), f"it has only {self.output_count}")
        own = self.commands.model_dump(exclude={"remote", "select", "prepare"}).values()
        named = "{output}" in self.commands.select or all("{output}" in text for text in own)
        if self.outputs != (1,) and not named:
            raise ValueError("for these outputs, 'select' or else every command needs {output}")
        return self

    @property
    def current_accuracy(self) -> Accuracy:
        return Accuracy(self.max_current, self.accuracy.gain, self.accuracy.current)

    @property
    def voltage_accuracy(self) -> Accuracy:
        return Accuracy(self.max_voltage, self.accuracy.gain, self.accuracy.voltage)


class ScpiSupply(ScpiDcSource):
    settings_type = ScpiSupplySettings
    settings: ScpiSupplySettings
    bipolar = False

    def __init__(self, name: str, settings: ScpiSupplySettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self.models = (settings.model.upper(),)
        self.needs_remote = settings.commands.remote
        self._commands = settings.commands

    @property
    def outputs(self) -> tuple[int, ...]:
        return self.settings.outputs

    def prepare(self, output: int) -> None:
        for command in self._commands.prepare:
            self.send(self._for(output, command))
        limit, tolerance = self.settings.max_voltage, self.settings.accuracy.voltage
        self.set_number(self._for(output, self._commands.voltage), limit, tolerance)

    def write_level(self, amperes: float, output: int) -> None:
        header = self._for(output, self._commands.current)
        self.set_number(header, round(amperes, 6), self.settings.accuracy.current)

    def switch(self, on: bool, output: int) -> None:
        command = self._commands.switch_on if on else self._commands.switch_off
        self.link.write(self._for(output, command))

    def is_on(self, output: int) -> bool:
        reply = self.link.query_match(self._for(output, self._commands.is_on), r"\+?[01]|ON|OFF")
        return reply[0] in ("1", "+1", "ON")

    def flowing(self, level: float, output: int) -> Reading:
        """It is known to be at its limit only by its readings, which lag behind a change."""
        s, readings = self.settings, []

        def below_limit() -> bool:
            margin = 2 * s.voltage_accuracy.limit(s.max_voltage)
            return self._volts(output).value < s.max_voltage - margin

        def delivers() -> bool:
            query = self._for(output, self._commands.measure_current)
            readings.append(self.timed_reading(query, _MEASURING, s.current_accuracy))
            return abs(readings[-1].value - level) <= DELIVERED_WITHIN * s.current_accuracy.limit(
                level
            )

        if soon(self.clock, lambda: below_limit() and delivers(), _SETTLING):
            return readings[-1]
        if not below_limit():
            raise self.at_limit(level, output)
        if delivers():
            return readings[-1]
        raise ReadingError(
            self.name, f"output {output} gives {readings[-1].value:.4g} A, not {level:.4g} A"
        )

    def output_voltage(self, output: int = 1) -> Reading:
        with self.session():
            self.output_current(output)
            return self._volts(output)

    def _volts(self, output: int) -> Reading:
        query = self._for(output, self._commands.measure_voltage)
        return self.timed_reading(query, _MEASURING, self.settings.voltage_accuracy)

    def _for(self, output: int, command: str) -> str:
        """Select the output, and give the command as it is to be sent."""
        if self._commands.select:
            self.link.write(self._commands.select.format(output=output))
        return command.format(output=output)
