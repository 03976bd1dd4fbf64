"""What the analysis must know of a stand. A bench file's `generator` section extends it."""

from typing import Annotated

from pydantic import Field

from metrology.settings import (
    HeatCapacity,
    Power,
    Ratio,
    Resistance,
    Settings,
    Temperature,
    TemperatureDifference,
    in_units,
)

Conductance = Annotated[float, in_units("W/K"), Field(ge=0)]


class Probes(Settings):
    """Each is within tolerance + slope·|t in °C|. The defaults are those of class A Pt100s."""

    tolerance: TemperatureDifference = Field(default=0.15, ge=0)
    slope: Ratio = Field(default=0.002, ge=0)


class HeatedBlock(Settings):
    resistance: Resistance = Field(gt=0)
    max_power: Power = Field(gt=0)
    heat_capacity: HeatCapacity = Field(gt=0)
    """Of the block with its heater, within a half. It tunes the control."""
    leads: Resistance = Field(default=0.04, ge=0)
    """Between the heater and where the supply reads its voltage, within a half."""


class Loss(Settings):
    """Of the hot block to its surroundings."""

    insulator: Conductance = 0.02
    """What stands in for the module in a blank run."""
    insulator_tolerance: Ratio = Field(default=0.2, ge=0)
    tolerance: Ratio = Field(default=0.05, ge=0)
    """By how much it may differ from the blank run's, or from a table's `heater_loss`."""
    past_guard: Conductance = 0.006
    """The most that escapes a guard heater."""


class Stand(Settings):
    probes: Probes = Probes()
    loss: Loss = Loss()
    room: Temperature = 296.15
    room_tolerance: TemperatureDifference = Field(default=2.0, ge=0)
    bypass: Conductance = 0.0
    """From block to block beside the module, which neither a blank run nor a guard sees."""
    bypass_tolerance: Conductance = 0.005
    recovery_tolerance: Ratio = Field(default=0.007, ge=0)
    """By how much `voltage_off` may be wrong, as a share of its way back to the open circuit's."""
