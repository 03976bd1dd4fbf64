"""A Seebeck recipe."""

from typing import Self

from pydantic import Field, model_validator

from metrology.seebeck.apparatus import AnyTemperature
from metrology.seebeck.sample import Sample
from metrology.settings import (
    Current,
    Duration,
    SettingError,
    Settings,
    TemperatureDifference,
    TemperatureRate,
    Voltage,
)
from sequences.recipe import Recipe
from sequences.settling import Criterion


class SweepPlan(Settings):
    """The heaters' power follows a sine."""

    span: TemperatureDifference = Field(default=3.0, ge=0.05)
    """Of ΔT, from its lowest to its highest."""
    period: Duration = Field(default=120.0, gt=0)
    cycles: int = Field(default=2, ge=1, le=100)
    scans: int = Field(default=24, ge=16, le=1000)
    """In each cycle. A scan reads every signal once."""


class ResistancePlan(Settings):
    enabled: bool = True
    """Without it no current is passed, so the contacts go unchecked too."""
    current: Current = Field(default=0.05, gt=0)
    max_voltage: Voltage = Field(default=0.005, gt=0)
    """The current is lowered to keep to it. More would heat a thin bar, or overload the meter."""
    readings: int = Field(default=16, ge=8, le=1000)
    delay: Duration = Field(default=0.02, ge=0, le=10)
    """From each reversal to its reading."""


class SampleSettling(Criterion):
    """Judged by the mean of the sample's thermometers. Their band allows for the heaters' lift."""

    band: TemperatureDifference = Field(default=10.0, gt=0)
    slope: TemperatureRate = Field(default=0.05 / 60, gt=0)
    window: Duration = Field(default=120.0, gt=0)
    timeout: Duration = Field(default=3600.0, gt=0)


class SeebeckRecipe(Recipe):
    temperatures: tuple[AnyTemperature, ...] = Field(default=(), max_length=1000)
    """Of the stage, in order. With none, the sample is measured as it is."""
    and_back: bool = False
    sample: Sample = Sample()
    sweep: SweepPlan = SweepPlan()
    resistance: ResistancePlan = ResistancePlan()
    settling: SampleSettling = SampleSettling()
    trials: int = Field(default=20_000, ge=100, le=10_000_000)

    @model_validator(mode="after")
    def _each_temperature_once(self) -> Self:
        rounded = [round(kelvin, 2) for kelvin in self.temperatures]
        for n, kelvin in enumerate(rounded):
            if kelvin in rounded[:n]:
                cause = f"{kelvin:g} K is listed twice; to return through them all, set and_back"
                raise SettingError(("temperatures", n), cause)
        return self
