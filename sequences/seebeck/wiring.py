"""The `seebeck` section of a bench file."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.instrument import Instrument
from drivers.roles import DcSource, Switch, Thermostat
from metrology.seebeck.apparatus import (
    LEADS,
    NEGATIVE,
    POSITIVE,
    AnyTemperature,
    Apparatus,
    ColdJunction,
    Thermometers,
)
from metrology.seebeck.signals import TAPS
from metrology.settings import (
    Power,
    Resistance,
    SettingError,
    Settings,
    TemperatureDifference,
    TemperatureRate,
)
from sequences.wiring import Plays, Wiring

Path = tuple[str, ...]


class MeterWiring(Settings):
    """A meter, one channel of a scanner, or one input of a temperature controller."""

    meter: Annotated[str, Plays(Instrument)]
    channel: int | None = Field(default=None, ge=1)
    input: str | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if self.channel and self.input:
            raise SettingError(("input",), "give a channel or an input, but not both")
        return self

    def __str__(self) -> str:
        place = f"channel {self.channel}" if self.channel else self.input and f"input {self.input}"
        return f"{self.meter}, {place}" if place else self.meter


class WiredJunction(ColdJunction):
    pt100: MeterWiring | None = None


class WiredThermometers(Thermometers):
    hot: MeterWiring
    cold: MeterWiring
    cold_junction: WiredJunction = WiredJunction()

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        junction = self.cold_junction
        if bool(self.hot.input) != bool(self.cold.input):
            raise SettingError(("cold",), "both must be on a controller's inputs, or neither")
        if self.as_volts and (junction.temperature is None) == (junction.pt100 is None):
            cause = "give either the temperature at which it is held, or the pt100 that reads it"
            raise SettingError(("cold_junction",), cause)
        return self

    @property
    def as_volts(self) -> bool:
        return bool(self.letter) and not self.hot.input


class Voltages(Settings):
    """Each is the hot end's wire less the cold end's."""

    leads: MeterWiring | None = None
    positive_legs: MeterWiring | None = None
    negative_legs: MeterWiring | None = None


class Heater(Settings):
    supply: Annotated[str, Plays(DcSource)]
    output: int = Field(default=1, ge=1)
    resistance: Resistance = Field(gt=0)
    max_power: Power = Field(gt=0)


class Heaters(Settings):
    hot: Heater
    cold: Heater | None = None

    @property
    def by_end(self) -> dict[str, Heater]:
        return {"hot": self.hot} | ({"cold": self.cold} if self.cold else {})


class StageWiring(Settings):
    controller: Annotated[str | None, Plays(Thermostat)] = None
    by_hand: bool = False
    """The operator is asked to set each temperature."""
    rate: TemperatureRate = Field(default=5 / 60, gt=0)
    """Rough, and the slower of heating and cooling. It starts the time-outs."""

    @model_validator(mode="after")
    def _is_set_by_one(self) -> Self:
        if self.by_hand == bool(self.controller):
            raise SettingError(("controller",), "give either a controller or 'by_hand: true'")
        return self


class CurrentWiring(Settings):
    """A positive current enters at the hot end."""

    source: Annotated[str, Plays(DcSource)]
    taps: MeterWiring | None = None
    """Contacts for the resistance alone. With none, the first pair under `voltage` serves."""
    relay: Annotated[str | None, Plays(Switch)] = None
    """For a source that also feeds a heater: closed, it leads to the heater."""
    by_hand: bool = False
    """For the same, with no relay: the operator is asked to move its leads."""


class SeebeckLimits(Settings):
    min_temperature: AnyTemperature
    max_temperature: AnyTemperature
    max_difference: TemperatureDifference = Field(default=25.0, gt=0)


class SeebeckWiring(Wiring, Apparatus):
    stage: StageWiring | None = None
    heaters: Heaters
    thermometers: WiredThermometers
    voltage: Voltages
    current: CurrentWiring | None = None
    limits: SeebeckLimits

    @property
    def shared_heater(self) -> str | None:
        """The end whose heater takes turns with the sample on one source, if any does."""
        source = self.current and (self.current.source, 1)
        ends = self.heaters.by_end.items()
        return next((end for end, each in ends if (each.supply, each.output) == source), None)

    def thermometer_signals(self) -> Iterator[tuple[str, Path, MeterWiring]]:
        """Each with its place and the path of its key."""
        both = self.thermometers
        yield "hot", ("thermometers", "hot"), both.hot
        yield "cold", ("thermometers", "cold"), both.cold
        if both.as_volts and both.cold_junction.pt100:
            yield "junction", ("thermometers", "cold_junction", "pt100"), both.cold_junction.pt100

    def voltage_signals(self) -> Iterator[tuple[str, Path, MeterWiring]]:
        """Each with its column and the path of its key."""
        for column, key in zip((LEADS, POSITIVE, NEGATIVE), Voltages.model_fields, strict=True):
            if signal := getattr(self.voltage, key):
                yield column, ("voltage", key), signal
        if self.current and self.current.taps:
            yield TAPS, ("current", "taps"), self.current.taps

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        if self.voltage == Voltages():
            raise SettingError(("voltage",), "give leads, positive_legs or negative_legs")
        for column, path, signal in self.voltage_signals():
            if signal.input:
                raise SettingError((*path, "input"), "a controller's input reads no voltage")
            if column in (POSITIVE, NEGATIVE) and not self.thermometers.letter:
                raise SettingError(path, "only thermocouples have legs")
        taken: dict[str, Path] = {}
        uses = [(p, str(s)) for _, p, s in (*self.thermometer_signals(), *self.voltage_signals())]
        for end, heater in self.heaters.by_end.items():
            uses.append((("heaters", end), f"{heater.supply}, output {heater.output}"))
        for path, terminal in uses:
            if (first := taken.setdefault(terminal.casefold(), path)) != path:
                raise SettingError(path, f"{terminal} is already wired as {'.'.join(first)}")
        self._check_changeover()
        if self.limits.min_temperature >= self.limits.max_temperature:
            raise SettingError(("limits", "max_temperature"), "must be above min_temperature")
        return self

    def _check_changeover(self) -> None:
        if not self.current:
            return
        ways = [key for key in ("relay", "by_hand") if getattr(self.current, key)]
        if self.shared_heater and len(ways) != 1:
            raise SettingError(
                ("current", "source"),
                f"{self.current.source}, output 1 is already wired as heaters.{self.shared_heater}"
                "; for it to serve both, give either a 'relay' or 'by_hand: true'",
            )
        if ways and not self.shared_heater:
            raise SettingError(("current", ways[0]), "only a source that feeds a heater needs this")
