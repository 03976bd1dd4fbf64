"""The `thermopile` section of a bench file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.roles import Thermometer, Thermostat, Voltmeter
from metrology.settings import (
    Ratio,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
    Voltage,
)
from metrology.thermopile.apparatus import Apparatus, End
from sequences.wiring import Plays, Wiring


class BathEnd(End):
    bath: Annotated[str, Plays(Thermostat)]
    thermometer: Annotated[str, Plays(Thermometer)]
    heating: TemperatureRate = Field(default=1 / 60, gt=0)
    cooling: TemperatureRate = Field(default=0.5 / 60, gt=0)
    """Rough rates. They order the steps and start the time-outs."""

    def travel(self, start: float, end: float) -> float:
        """Seconds from one temperature to another."""
        return abs(end - start) / (self.heating if end > start else self.cooling)


class ThermopileLimits(Settings):
    """The interlock on both baths' sensors and both thermometers."""

    min_temperature: Temperature
    max_temperature: Temperature


class TableMeters(Settings):
    """Limits of the meters behind a table that states none. The defaults are an 8846A's."""

    voltage_offset: Voltage = Field(default=3.5e-6, ge=0)
    voltage_gain: Ratio = Field(default=25e-6, ge=0)
    temperature: TemperatureDifference = Field(default=0.08, ge=0)


class ThermopileWiring(Wiring, Apparatus):
    voltmeter: Annotated[str, Plays(Voltmeter)]
    end_a: BathEnd
    end_b: BathEnd
    limits: ThermopileLimits
    table_meters: TableMeters = TableMeters()

    @property
    def ends(self) -> tuple[BathEnd, BathEnd]:
        return self.end_a, self.end_b

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        if self.end_a.bath == self.end_b.bath:
            raise SettingError(("end_b", "bath"), "each end needs a bath of its own")
        if self.voltmeter in (self.end_a.thermometer, self.end_b.thermometer):
            raise SettingError(("voltmeter",), "it has one input, so it cannot read a probe too")
        if self.limits.min_temperature >= self.limits.max_temperature:
            raise SettingError(("limits", "max_temperature"), "must be above min_temperature")
        return self
