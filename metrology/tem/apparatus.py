"""The module bench as its file describes it. Every tolerance is the half-width of a rectangle."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, model_validator

from metrology.sensors.thermocouple import ThermocoupleType
from metrology.settings import (
    Factor,
    HeatCapacity,
    Plausible,
    Power,
    Ratio,
    Resistance,
    SettingError,
    Settings,
    TemperatureDifference,
    ThermalResistance,
    Voltage,
    in_units,
)
from metrology.tem.build import Build
from metrology.units import ZERO_CELSIUS

ROOM = 298.15
"""Where a thermometer's tolerance and the chamber's gradient are stated."""
BOW_SPAN = 100.0
"""Kelvins from ROOM at which a thermometer's bow reaches its limit."""
PAPERS_CERAMIC = 0.02
"""K/W. It is less than that of the alumina alone."""
_USUAL_GREASE = 0.07  # K/W, at most

PerKelvin = Annotated[float, in_units("1/K"), Field(ge=0, lt=0.1)]
Conductance = Annotated[float, in_units("W/K"), Field(ge=0)]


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
    tolerance: Annotated[Ratio, Plausible("0 %", "1 %", "R is no better than the shunt")] = Field(
        ge=0, lt=1
    )
    heating: Annotated[float, in_units("1/W")] = Field(default=400e-6, ge=0)
    """Its change for each watt: temperature coefficient times thermal resistance."""


class Leads(Settings):
    """The wire between the module and the sense points, which is taken off R."""

    resistance: Resistance = Field(default=0.0, ge=0)
    tolerance: Resistance = Field(default=0.008, ge=0)


class Thermocouples(Settings):
    type: ThermocoupleType = "J"
    tolerance: TemperatureDifference = Field(default=1.5, gt=0)
    label: str = ""
    """Names this set of four. Change it when one is replaced, and no old matching is reused."""
    irregularity: TemperatureDifference = Field(default=0.04, ge=0)
    """How far a deviation departs from a parabola, so what matching cannot remove."""
    drift: TemperatureDifference = Field(default=0.1, ge=0)
    """Of each thermocouple with its channel, while a stored matching is valid."""
    conduction: Ratio = Field(default=0.01, ge=0, lt=1)
    """How far its wires may draw a tip from its plate, as a share of the way to the air."""
    inhomogeneity: Ratio = Field(default=0.004, ge=0, lt=1)
    """Of the wire between plate and air, which sees no gradient during matching."""
    terminal_drift: TemperatureDifference = Field(default=0.1, ge=0)
    """How far each one's terminals stray from the cold junction's LM35 over some hours."""
    flicker: Voltage = Field(default=1.8e-6, ge=0)
    """Not a limit: the rms of the noise that is too slow for a record to show."""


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
    ceramic: ThermalResistance = Field(default=0.031, gt=0)
    """The default is that of 0.67 mm of alumina on a 30 mm module."""
    ceramic_tolerance: Ratio = Field(default=0.5, ge=0, lt=1)
    glass_change: PerKelvin = 0.003
    """Of its conductivity, away from 25 °C."""
    side_loss: Conductance = 0.03
    """From the edges of each half of the stack to the air."""
    lead_loss: Conductance = 0.02
    """From either face to the air, along the leads."""
    grease: ThermalResistance = Field(default=0.0, ge=0)
    """Between each plate and its ceramic, as far as it is known."""
    grease_tolerance: ThermalResistance = Field(default=_USUAL_GREASE, ge=0)
    bypass: Conductance = 0.0
    """From plate 3 to plate 2 beside the module, as through the wrap or along screws."""
    bypass_tolerance: Conductance = 0.006
    storage: Power = Field(default=0.025, ge=0)
    """The heat that it takes up and gives back as the chamber ripples."""
    heat_capacity: HeatCapacity = Field(default=30.0, ge=0)
    """Between the middles of the glasses. It stores heat as fast as a point drifts."""

    @property
    def bypass_limit(self) -> float:
        """A bypass that is written with no tolerance is good to a half, or to 1 mW/K."""
        if self.model_fields_set & {"bypass", "bypass_tolerance"} == {"bypass"}:
            return max(self.bypass / 2, 0.001)
        return self.bypass_tolerance


class Module(Settings):
    """How far a real module may depart from three lumped parameters."""

    contacts: Ratio = Field(default=0.003, ge=0, lt=1)
    """How much of R the legs' thermal contacts lose between slow currents and 100 Hz."""
    contacts_tolerance: Ratio = Field(default=0.0004, ge=0, lt=1)
    """What is left of that limit where a response record has measured it."""
    self_heating: Annotated[float, in_units("1/K")] = Field(default=0.005, ge=0, lt=1)
    """R's change with temperature, for legs whose heat capacity times Θ is a second."""
    thomson: Ratio = Field(default=0.004, ge=0, lt=1)
    """The error of the heat balance that gives Θ, at ΔT = 45 K, as α changes along a leg."""


class Board(Settings):
    """Its drift after self-calibration. The defaults are those of the USB-6361."""

    warming: TemperatureDifference = Field(default=4.0, ge=0)
    """How far its temperature moves in a run, where that was not recorded."""
    uncalibrated: TemperatureDifference = Field(default=10.0, ge=0)
    """How far it may be from its last self-calibration, where a run began without one."""
    gain_drift: PerKelvin = 13e-6
    offset_drift: PerKelvin = 20e-6
    """Of the range."""
    input_drift: Annotated[float, in_units("V/K")] = Field(default=7e-6, ge=0)

    def zero(self, input_range: float) -> float:
        """The limit of the drift of that range's zero, in V/K."""
        return self.offset_drift * input_range + self.input_drift


class Gradient(Settings):
    """How far the air at either sink may be from that at the thermometer."""

    at_room: TemperatureDifference = Field(default=0.1, ge=0)
    growth: Ratio = Field(default=0.002, ge=0, lt=1)
    """More, for each kelvin that the chamber is from 25 °C."""


class Apparatus(Settings):
    channels: Channels
    shunt: Shunt
    stack: Stack
    build: Build = Build()
    thermocouples: Thermocouples = Thermocouples()
    lm35: Lm35 = Lm35()
    reference_scale: Scale = Scale(tolerance=0.05, slope=0.0005, bow=0.01)
    """Of the reference thermometer's probe, if the bench has one."""
    gradient: Gradient = Gradient()
    leads: Leads = Leads()
    module: Module = Module()
    board: Board = Board()
    amplifier_drift: Ratio = Field(default=0.002, ge=0)
    """Of its gain within a run. A current further from its command casts doubt on the shunt."""
    nonlinearity_length: Factor = Field(default=0.15, ge=0.02, le=1)
    """The share of a range over which the board's nonlinearity stays correlated."""

    def starter_figures(self) -> dict[str, tuple[str, str]]:
        """By line of the budget, the keys that still hold what `init` once wrote as a guess."""
        leads, stack, found = self.leads, self.stack, {}
        if "resistance" in leads.model_fields_set and dict(leads) == dict(Leads()):
            found["leads"] = ("leads", "resistance")
        if stack.ceramic == PAPERS_CERAMIC:
            found["ceramic"] = ("stack", "ceramic")
        if "grease_tolerance" in stack.model_fields_set and stack.grease_tolerance == _USUAL_GREASE:
            found["grease"] = ("stack", "grease_tolerance")
        return found

    def doubts(self) -> Iterable[SettingError]:
        for line, key in self.starter_figures().items():
            fact = "leads" if line == "leads" else "module"
            if getattr(self.build, fact):
                cause = f"this overrides build.{fact}: delete it, unless you have measured it"
                yield SettingError(key, cause)
