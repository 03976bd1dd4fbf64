"""A description's keys, for each role."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from drivers.bases.scpi_dc_source import DcSourceSettings
from drivers.bases.thermostat import ControllerSettings
from drivers.described.exchanges import Command, Proof, Setting, SwitchOff, commands_in, unit_of
from drivers.described.functions import (
    Also,
    CurrentFunction,
    Function,
    TemperatureFunction,
    VoltageFunction,
)
from drivers.described.library import shipped
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing
from metrology.accuracy import Accuracy
from metrology.settings import (
    Current,
    Duration,
    PathText,
    Resistance,
    SettingError,
    Settings,
    TemperatureDifference,
    Voltage,
)
from metrology.units import TEMPERATURE

_ENDS = {"LF": b"\n", "CR": b"\r", "CRLF": b"\r\n"}


class Identify(Settings):
    ask: Command = "*IDN?"
    expect: str = Field(min_length=1)
    """The reply must contain this."""


class Description(MessageSettings, Function):
    """The keys that every role has. The function at its top level is that of its `role`."""

    role: str
    description: PathText = ""
    """The file that the other keys came from."""
    identify: Identify
    scpi: bool = False
    """Whether `*CLS`, `*ESR?` and `SYST:ERR?` tell of errors and of a restart."""
    errors: Proof | None = None
    """Any other query for errors, and its reply when there is none."""
    remote: bool = False
    """Whether it needs `SYST:REM` on a socket or a serial line."""
    command_end: Literal["LF", "CR", "CRLF"] = "LF"
    reply_end: Literal["LF", "CR", "CRLF"] = "LF"
    pause: Duration = Field(default=0.0, ge=0, le=10)
    also: Also = Also()
    voltage_range: Voltage | None = None
    resistance_range: Resistance | None = None

    has_outputs: ClassVar[bool] = False

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, entry: Any) -> Any:
        return shipped(entry.get("driver", "")) | entry if isinstance(entry, dict) else entry

    @model_validator(mode="after")
    def _check_functions(self) -> Self:
        if self.description and shipped(self.driver):
            raise SettingError(("description",), "with a file of your own, the driver is described")
        if getattr(self.also, self.role.casefold(), None):
            raise SettingError(("also", self.role), "that is its role already")
        if {"thermometer", "pt100"} <= self.functions.keys():
            raise SettingError(("also",), "it can be a thermometer or a pt100, not both")
        for key, role in (("voltage_range", "voltmeter"), ("resistance_range", "ohmmeter")):
            if getattr(self, key) is not None:
                if role not in self.functions:
                    raise SettingError((key,), f"this instrument is no {role}")
                try:
                    self.accuracy_as(role)
                except ValueError as error:
                    raise SettingError((key,), str(error)) from None
        for place, command in commands_in(self):
            general = place[0] in ("identify", "errors")
            if "{output" in command and (general or not self.has_outputs):
                raise SettingError(place, "there is no {output} to fill in here")
            if "{range" in command and general:
                raise SettingError(place, "there is no {range} to fill in here")
        return self

    @property
    def functions(self) -> dict[str, Function]:
        """By role."""
        others = {role: function for role, function in self.also if function}
        return {self.role.casefold(): self} | others

    def accuracy_as(self, role: str) -> Accuracy:
        chosen = {"voltmeter": self.voltage_range, "ohmmeter": self.resistance_range}
        return self.functions[role].on_range(chosen.get(role))

    @property
    def framing(self) -> Framing:
        last_byte = _ENDS[self.reply_end][-1:]
        return Framing(_ENDS[self.command_end], last_byte, pause=self.pause, gap=self.pause)


class Switched(Settings):
    """Whatever can put energy into the bench must say how it is stopped."""

    switch_on: tuple[Command, ...] = Field(min_length=1)
    switch_off: SwitchOff

    @model_validator(mode="after")
    def _check_that_off_is_not_on(self) -> Self:
        if self.switch_off.send == self.switch_on:
            cause = "this is the same as switch_on, so making it safe could switch it on"
            raise SettingError(("switch_off", "send"), cause)
        return self


class CurrentDescription(CurrentFunction, Description, Switched):
    max_current: Current = Field(gt=0)
    current: Annotated[Setting, unit_of("A")]
    voltage: VoltageFunction | None = None

    @model_validator(mode="after")
    def _check_current(self) -> Self:
        if self.max_current > self.accuracy.range:
            raise SettingError(("max_current",), f"its range ends at {self.accuracy.range:g} A")
        return self

    @property
    def current_accuracy(self) -> Accuracy:
        return self.on_range(None)


class LoadDescription(CurrentDescription):
    voltage: VoltageFunction

    @property
    def voltage_accuracy(self) -> Accuracy:
        return self.voltage.on_range(None)


class SourceDescription(CurrentDescription, DcSourceSettings):
    voltage_limit: Annotated[Setting, unit_of("V")]
    bipolar: bool = False
    outputs: tuple[Annotated[int, Field(ge=1)], ...] = Field(default=(1,), min_length=1)
    """Those that this bench uses."""
    output_count: int = Field(default=8, ge=1)

    has_outputs = True

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        if max(self.outputs) > self.output_count:
            raise SettingError(("outputs",), f"it has only {self.output_count}")
        if self.outputs != (1,):
            for key in ("current", "voltage_limit", "switch_on", "switch_off", "read", "voltage"):
                for place, command in commands_in(getattr(self, key), (key,)):
                    if "{output}" not in command and "prepare" not in place:
                        raise SettingError(place, "for these outputs, it needs {output}")
        return self


class ThermostatDescription(TemperatureFunction, Description, ControllerSettings, Switched):
    set_point: Annotated[Setting, unit_of(TEMPERATURE)]
    resolution: TemperatureDifference = Field(default=0.1, gt=0)
    """Of the set point, as it is read back."""
    no_alarm: Proof | None = None
    endurance: int | None = Field(default=None, gt=0)
    """How many set points its memory survives, if each wears it."""

    @model_validator(mode="after")
    def _check_that_it_reads_its_highest(self) -> Self:
        if self.max_temperature > self.accuracy.range:
            raise SettingError(("max_temperature",), f"its range ends at {self.accuracy.range:g} K")
        return self
