"""The `simulation: seebeck` section of a bench file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrology.settings import (
    Duration,
    HeatCapacity,
    Length,
    Plausible,
    Ratio,
    Resistance,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    ThermalResistance,
)

Mistake = Literal[
    "swapped_leads",
    "swapped_negative_legs",
    "swapped_thermometers",
    "reversed_thermocouples",
    "swapped_current",
    "open_contact",
    "open_current_contact",
    "open_heater",
    "detached_heater",
]


class Bar(Settings):
    """Each size is drawn within its tolerance, as the recipe's figures were measured."""

    material: Literal["bismuth_telluride", "silicon_germanium", "constantan"] = "bismuth_telluride"
    departure: Ratio = Field(default=0.0, ge=-0.9, le=10)
    """Of its Seebeck coefficient from the material's."""
    length: Length = Field(default=8e-3, gt=0)
    width: Length = Field(default=3.5e-3, gt=0)
    thickness: Length = Field(default=2.5e-3, gt=0)
    size_tolerance: Length = Field(default=0.02e-3, ge=0)
    spacing: Length = Field(default=4e-3, gt=0)
    spacing_tolerance: Length = Field(default=0.1e-3, ge=0)
    current_enters: Literal["whole_face", "edge", "spot"] = "whole_face"
    """At each end: along the edge beside the probes or opposite them, or at a spot anywhere."""
    barrier: Resistance = Field(default=0.0, ge=0)
    """At small currents, of a crack between the probes that is not ohmic."""
    anneals_above: Annotated[Temperature, Plausible()] | None = None
    """Once it has been hotter, S is 5 % smaller for good."""

    @model_validator(mode="after")
    def _probes_fit(self) -> Self:
        if not self.spacing_tolerance < self.spacing < 0.9 * self.length - self.spacing_tolerance:
            raise SettingError(("spacing",), "with its tolerance, must be under 90 % of the length")
        return self


class Block(Settings):
    heat_capacity: HeatCapacity = Field(default=0.5, gt=0)
    to_stage: ThermalResistance = Field(default=50.0, gt=0)


class Probe(Settings):
    """A thermometer's bead, and its wires."""

    worst_contact: ThermalResistance = Field(default=2000.0, gt=0)
    """To what it touches. Each mounting draws a share of it."""
    contact: ThermalResistance | None = Field(default=None, gt=0)
    """In place of that draw. The two probes still differ."""
    heat_capacity: HeatCapacity = Field(default=2e-4, gt=0)
    wire_diameter: Length = Field(default=75e-6, gt=0)
    wire_length: Length = Field(default=30e-3, gt=0)
    wire_metal: Literal["copper", "platinum", "phosphor_bronze", "manganin"] = "manganin"
    """Of the four wires of a thermometer that is no thermocouple."""
    emissivity: Ratio = Field(default=0.3, gt=0, le=1)
    towards_room: Ratio = Field(default=0.1, ge=0, le=1)
    """The wires' surroundings are this far from the stage's temperature to the room's."""
    misplaced: Length = Field(default=0.03e-3, ge=0)
    """At most, along the bar from the voltage contact."""


class StageModel(Settings):
    lag: Duration = Field(default=60.0, gt=0)
    ripple: TemperatureDifference = Field(default=0.03, ge=0)
    sensor_tolerance: TemperatureDifference = Field(default=1.0, ge=0)


class SeebeckPlantSettings(Settings):
    room: Temperature = 295.0
    atmosphere: Literal["vacuum", "air", "nitrogen", "argon", "helium"] = "vacuum"
    bar: Bar = Bar()
    thermometers_in: Literal["bar", "blocks"] = "bar"
    """The Seebeck leads are beside them. Taps for the resistance are always on the bar."""
    worst_joint: ThermalResistance = Field(default=4.0, gt=0)
    """Between the bar and a block. Each mounting draws a share of it."""
    joint: ThermalResistance | None = Field(default=None, gt=0)
    """In place of that draw. The two joints still differ."""
    hot_block: Block = Block()
    cold_block: Block = Block()
    probe: Probe = Probe()
    stage: StageModel = StageModel()
    mistakes: tuple[Mistake, ...] = ()
