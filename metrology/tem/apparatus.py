"""The module bench as its file describes it. Every tolerance is the half-width of a rectangle."""

from typing import Self

from pydantic import Field, model_validator

from metrology.sensors.thermocouple import ThermocoupleType
from metrology.settings import (
    Ratio,
    Resistance,
    SettingError,
    Settings,
    TemperatureDifference,
    ThermalResistance,
    Voltage,
)
from metrology.units import ZERO_CELSIUS

ROOM = 298.15
"""Where a thermometer's tolerance and the chamber's gradient are stated."""
BOW_SPAN = 100.0
"""Kelvins from ROOM at which a thermometer's bow reaches its limit."""


def is_room(kelvin: float) -> bool:
    """Whether a cold junction can be at this temperature. An LM35 with no supply reads 0 °C."""
    return 2 < kelvin - ZERO_CELSIUS < 50


class Channel(Settings):
    input: str
    range: Voltage = Field(gt=0)


class Channels(Settings):
    """In the order of scanning: falling ranges, so that no large step ghosts into a small one."""

    load: Channel
    shunt: Channel
    ambient: Channel
    cold_junction: Channel
    t1: Channel
    t2: Channel
    t3: Channel
    t4: Channel

    @model_validator(mode="after")
    def _inputs_differ(self) -> Self:
        users: dict[str, str] = {}
        for name, channel in self:
            if users.setdefault(channel.input, name) != name:
                cause = f"{channel.input} is already used by {users[channel.input]}"
                raise SettingError((name, "input"), cause)
        return self


class Shunt(Settings):
    resistance: Resistance = Field(gt=0)
    tolerance: Ratio = Field(ge=0, lt=1)


class Thermocouples(Settings):
    type: ThermocoupleType = "J"
    tolerance: TemperatureDifference = Field(default=1.5, gt=0)
    label: str = ""
    """Names this set of four. Change it when one is replaced, and no old matching is reused."""
    irregularity: TemperatureDifference = Field(default=0.04, ge=0)
    """How far a deviation departs from a parabola, so what matching cannot remove."""
    drift: TemperatureDifference = Field(default=0.1, ge=0)
    """Of each thermocouple with its channel, while a stored matching is valid."""


class Scale(Settings):
    """Limits of a thermometer's error: at 25 °C, its slope, and its bow 100 K from there."""

    tolerance: TemperatureDifference = Field(default=0.5, ge=0)
    slope: Ratio = Field(default=0.008, ge=0, lt=1)
    bow: TemperatureDifference = Field(default=0.18, ge=0)


class Lm35(Scale):
    typical: TemperatureDifference = Field(default=0.2, ge=0)
    """The paper's error model takes this as the limit."""


class Stack(Settings):
    glass: ThermalResistance = Field(gt=0)
    glass_tolerance: Ratio = Field(default=0.05, ge=0, lt=1)
    ceramic: ThermalResistance = Field(gt=0)
    ceramic_tolerance: Ratio = Field(default=0.5, ge=0, lt=1)


class Gradient(Settings):
    """How far the air at either sink may be from that at the thermometer."""

    at_room: TemperatureDifference = Field(default=0.1, ge=0)
    growth: Ratio = Field(default=0.002, ge=0, lt=1)
    """More, for each kelvin that the chamber is from 25 °C."""


class Apparatus(Settings):
    channels: Channels
    shunt: Shunt
    stack: Stack
    thermocouples: Thermocouples = Thermocouples()
    lm35: Lm35 = Lm35()
    reference_scale: Scale = Scale(tolerance=0.05, slope=0.0005, bow=0.01)
    """Of the reference thermometer's probe, if the bench has one."""
    gradient: Gradient = Gradient()
    nonlinearity_length: Ratio = Field(default=0.15, ge=0.02, le=1)
    """The share of a range over which the board's nonlinearity stays correlated."""
