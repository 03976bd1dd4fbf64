"""The `simulation: thermopile` section of a bench file."""

from pydantic import Field

from metrology.sensors.thermocouple import ThermocoupleType
from metrology.settings import (
    Duration,
    Ratio,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
    Voltage,
)
from metrology.units import ZERO_CELSIUS


class BathModel(Settings):
    coldest: Temperature = ZERO_CELSIUS - 45
    hottest: Temperature = ZERO_CELSIUS + 200
    """What it can reach, whatever it is set to."""
    heating: TemperatureRate | None = Field(default=None, gt=0)
    cooling: TemperatureRate | None = Field(default=None, gt=0)
    """With none, the rates that the bench file gives for this end."""
    lag: Duration = Field(default=90.0, gt=0)
    """The time constant of the last approach."""
    ripple: TemperatureDifference = Field(default=0.01, ge=0)
    sensor_tolerance: TemperatureDifference = Field(default=0.25, ge=0)
    """Of the controller's own sensor."""


class PileSettings(Settings):
    """S = N·(S_standard(T) + S_standard(0 °C)·(gain + tilt·x + bow·x²)), x = t/(50 °C)."""

    pairs: int | None = Field(default=None, ge=1)
    type: ThermocoupleType | None = None
    """With none, as the bench file describes it."""
    gain: Ratio = Field(default=-0.004, ge=-0.5, le=0.5)
    tilt: Ratio = Field(default=0.002, ge=-0.1, le=0.1)
    bow: Ratio = Field(default=0.001, ge=-0.1, le=0.1)
    offset: Voltage = 0.0
    reversed: bool = False


class ThermopilePlantSettings(Settings):
    room: Temperature = ZERO_CELSIUS + 22
    bath_a: BathModel = BathModel()
    bath_b: BathModel = BathModel()
    probe_bow: TemperatureDifference = Field(default=0.0, ge=0)
    """The limit of each probe's departure from a straight line, 50 K from 0 °C."""
    device: PileSettings = PileSettings()
