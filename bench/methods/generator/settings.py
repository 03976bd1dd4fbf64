"""The keys of a `generator` recipe, and of its section in a bench file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.roles import DcSource, FastVoltmeter, Load, Thermometer, Thermostat
from metrology.generator.stand import HeatedBlock, Stand
from metrology.settings import (
    Duration,
    Ratio,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
    ThermalResistance,
)
from sequences.recipe import Recipe
from sequences.settling import Criterion
from sequences.wiring import Plays, Wiring

_SMALLEST_DELTA = 5.0  # K


class Steady(Criterion):
    band: TemperatureDifference = Field(default=0.5, gt=0)
    slope: TemperatureRate = Field(default=0.04 / 60, gt=0)
    window: Duration = Field(default=40.0, gt=0)
    timeout: Duration = Field(default=3600.0, gt=0)


class Blank(Settings):
    enabled: bool = True
    valid_for: Duration = Field(default=30 * 86400.0, ge=0)


class GeneratorRecipe(Recipe):
    t_hot: tuple[Temperature, ...] = Field(min_length=1)
    t_cold: tuple[Temperature, ...] = Field(min_length=1)
    loads: tuple[Annotated[Ratio, Field(gt=0, lt=1)], ...] = Field(
        default=(0.25, 0.5, 0.7, 0.9), min_length=2
    )
    """Shares of the short-circuit current. The open circuit always comes first."""
    readings: int = Field(default=5, ge=2, le=100)
    settling: Steady = Steady()
    blank: Blank = Blank()
    ceramic: ThermalResistance | None = Field(default=None, ge=0)
    """Of each of the module's two, within a fifth. Only `predict` and the SPICE export use it."""

    @model_validator(mode="after")
    def _check_difference(self) -> Self:
        if min(self.t_hot) < max(self.t_cold) + _SMALLEST_DELTA:
            raise SettingError(("t_hot",), f"each must be {_SMALLEST_DELTA:g} K above every t_cold")
        return self


class Heater(HeatedBlock):
    supply: Annotated[str, Plays(DcSource)]
    output: int = Field(default=1, ge=1)


class Guard(Heater):
    thermometer: Annotated[str, Plays(Thermometer)]


class GeneratorWiring(Stand, Wiring):
    heater: Heater | None = None
    hot_controller: Annotated[str | None, Plays(Thermostat)] = None
    guard: Guard | None = None
    cooler: Annotated[str, Plays(Thermostat)]
    hot_thermometer: Annotated[str, Plays(Thermometer)]
    cold_thermometer: Annotated[str, Plays(Thermometer)]
    load: Annotated[str, Plays(Load)]
    voltmeter: Annotated[str | None, Plays(FastVoltmeter)] = None
    max_hot: Temperature
    max_cold: Temperature
    cool: Temperature = 323.15
    """Below this the hot block may be touched."""

    @model_validator(mode="after")
    def _check_hot_side(self) -> Self:
        if (self.heater is None) == (self.hot_controller is None):
            raise SettingError(("heater",), "give either a heater or a hot_controller")
        if self.guard and not self.heater:
            raise SettingError(("guard",), "it is of use only with a heater, whose power is read")
        if self.hot_thermometer == self.cold_thermometer:
            raise SettingError(("cold_thermometer",), "each block needs a thermometer of its own")
        return self
