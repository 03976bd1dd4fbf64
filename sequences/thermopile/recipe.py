"""A thermopile recipe."""

import math
from typing import Self

from pydantic import Field, model_validator

from metrology.settings import (
    Duration,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
)
from metrology.thermopile.analysis import AnalysisOptions
from metrology.thermopile.curve import fewest_points
from metrology.thermopile.readings import SMALLEST_SPAN
from metrology.units import celsius
from sequences.recipe import Recipe
from sequences.settling import Criterion

_CLOSEST = 1.0  # K between two mean temperatures, or two points of the curve
_ROUNDING = 1e-6  # K


class CurvePlan(Settings):
    """End A steps from `lowest` to `highest` while end B stays at `reference`."""

    lowest: Temperature
    highest: Temperature
    step: TemperatureDifference = Field(ge=_CLOSEST)
    reference: Temperature

    @property
    def temperatures(self) -> list[float]:
        """Both ends are in it, even where the step does not divide the range."""
        count = math.floor((self.highest - self.lowest - _CLOSEST + _ROUNDING) / self.step) + 1
        return [round(self.lowest + n * self.step, 6) for n in range(count)] + [self.highest]

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if not 0 < self.highest - self.lowest <= 500:
            raise SettingError(("highest",), "must be above lowest, by no more than 500 K")
        if not self.lowest <= self.reference <= self.highest:
            raise SettingError(("reference",), "must lie between lowest and highest")
        return self


class BathSettling(Criterion):
    """Judged by the thermometers. The time-out starts when the bath should have arrived."""

    band: TemperatureDifference = Field(default=1.0, gt=0)
    slope: TemperatureRate = Field(default=0.005 / 60, gt=0)
    window: Duration = Field(default=300.0, gt=0)
    timeout: Duration = Field(default=3600.0, gt=0)


class ThermopileRecipe(Recipe):
    t_mean: tuple[Temperature, ...] = Field(min_length=1, max_length=200)
    curve: CurvePlan
    offset_check: Temperature | None = None
    """With none, the coldest temperature of the curve that both baths allow."""
    repeats: int = Field(default=4, ge=1, le=100)
    readings: int = Field(default=10, ge=1, le=1000)
    """Of each meter, in each record."""
    rest: Duration = Field(default=60.0, ge=0)
    """Between repeats."""
    settling: BathSettling = BathSettling()
    analysis: AnalysisOptions = AnalysisOptions()

    @model_validator(mode="after")
    def _fits_the_curve(self) -> Self:
        curve, order = self.curve, self.analysis.curve_order
        if len(curve.temperatures) < fewest_points(order):
            raise SettingError(
                ("curve", "step"),
                f"too few curve points: a polynomial of order {order} needs "
                f"{fewest_points(order)}, and this gives {len(curve.temperatures)}",
            )
        margin = SMALLEST_SPAN / 2
        for n, mean in enumerate(self.t_mean):
            if min(mean - curve.lowest, curve.highest - mean) < margin - _ROUNDING:
                span = f"{celsius(curve.lowest)} to {celsius(curve.highest)}"
                raise SettingError(("t_mean", n), f"must be {margin:g} K inside the curve, {span}")
            if any(abs(mean - earlier) < _CLOSEST - _ROUNDING for earlier in self.t_mean[:n]):
                raise SettingError(("t_mean", n), f"is within {_CLOSEST:g} K of an earlier one")
        if (self.analysis.sensitivity_order or 0) >= len(self.t_mean):
            raise SettingError(
                ("analysis", "sensitivity_order"), "must be below the number of mean temperatures"
            )
        return self
