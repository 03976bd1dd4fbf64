"""A module recipe. The defaults are the best that the bench can do."""

from typing import Literal, Self

from pydantic import Field, model_validator

from metrology.settings import (
    Current,
    Duration,
    Frequency,
    Ratio,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
)
from metrology.tem.analysis import AnalysisOptions
from sequences.recipe import Recipe
from sequences.settling import Criterion

FASTEST_RATE = 50e3
_MOST_SAMPLES = 100_000
_FEWEST_LOOKS = 5  # that show a drift


class Adaptable(Settings):
    def stated(self, key: str) -> float | None:
        """A key's value if the recipe gives one. If not, it is found from the bench."""
        return float(getattr(self, key)) if key in self.model_fields_set else None


class Control(Adaptable):
    period: Duration = Field(default=4.0, ge=0.5, le=30)
    chamber_gain: Ratio = Field(default=1.2, gt=0, le=10)
    """Kelvins that the chamber is moved for each kelvin that T_c is off."""
    chamber_reset: Duration = Field(default=200.0, gt=0)
    """The time in which a lasting miss of T_c is taken up."""


class PointSettling(Criterion, Adaptable):
    band: TemperatureDifference = Field(default=0.18, gt=0)
    slope: TemperatureRate = Field(default=0.03 / 60, gt=0)
    window: Duration = Field(default=180.0, gt=0)
    timeout: Duration = Field(default=3600.0, gt=0)


class Steady(Settings):
    hold: Duration = Field(default=60.0, ge=0)
    """From locking the current to the record."""
    follow_drift: bool = False
    """Record the plates through the hold, so that the analysis can correct for their drift."""
    samples: int = Field(default=1600, ge=2, le=_MOST_SAMPLES)
    rate: Frequency = Field(default=1000.0, ge=10, le=5000)


class SmallSignal(Adaptable):
    amplitude: Current = Field(default=0.012, gt=0)
    frequency: Frequency = Field(default=200.0, gt=0)
    samples: int = Field(default=1600, ge=8, le=_MOST_SAMPLES)
    rate: Frequency = Field(default=3200.0, ge=10, le=FASTEST_RATE)

    @model_validator(mode="after")
    def _is_resolved(self) -> Self:
        if not self.rate / self.samples <= self.frequency <= self.rate / 4:
            raise SettingError(("frequency",), "needs a whole cycle, and 4 samples in each")
        return self


class Sweep(Settings):
    shape: Literal["there-and-back", "one-way"] = "there-and-back"
    duration: Duration = Field(default=0.01, gt=0, le=10)
    samples: int = Field(default=160, ge=8, le=_MOST_SAMPLES)
    repeats: int = Field(default=3, ge=1, le=100)
    rest: Duration = Field(default=40.0, ge=0)
    """Between repeats, for the faces to recover."""
    identify_response: bool = True
    max_droop: Ratio = Field(default=0.002, gt=0)
    """A module that responds faster gets a shorter sweep, to keep its droop to this."""

    @model_validator(mode="after")
    def _can_be_sampled(self) -> Self:
        if self.samples / self.duration > FASTEST_RATE:
            raise SettingError(("duration",), "is too short for so many samples, at 50 kS/s")
        return self


class MatchingPlan(Adaptable):
    enabled: bool = True
    temperatures: int = Field(default=4, ge=3, le=20)
    slope: TemperatureRate = Field(default=0.01 / 60, gt=0)
    window: Duration = Field(default=300.0, ge=60)
    timeout: Duration = Field(default=7200.0, gt=0)
    duration: Duration = Field(default=480.0, ge=60)
    """Of each record: long enough to average the chamber's ripple."""
    valid_for: Duration = Field(default=30 * 86400.0, ge=0)
    """How long later runs may reuse it. With 0 s, every run matches anew."""
    closing: Duration = Field(default=240.0, ge=0)
    """Of the isothermal record after the last point. With 0 s there is none."""

    @model_validator(mode="after")
    def _can_settle(self) -> Self:
        if self.timeout <= self.window:
            raise SettingError(("timeout",), "must be longer than the window")
        return self


class TemRecipe(Recipe):
    t_cold: tuple[Temperature, ...] = Field(min_length=1, max_length=200)
    delta_t: tuple[TemperatureDifference, ...] = Field(min_length=1, max_length=200)
    self_calibrate: bool = True
    measure_shunt: bool = False
    matching: MatchingPlan = MatchingPlan()
    control: Control = Control()
    settling: PointSettling = PointSettling()
    steady: Steady = Steady()
    small_signal: SmallSignal = SmallSignal()
    sweep: Sweep = Sweep()
    analysis: AnalysisOptions = AnalysisOptions()

    @model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        for key, values in (("t_cold", self.t_cold), ("delta_t", self.delta_t)):
            for n, value in enumerate(values):
                if value < 1:
                    raise SettingError((key, n), "must be at least 1 K")
                if any(abs(value - earlier) < 0.01 for earlier in values[:n]):
                    raise SettingError((key, n), "is repeated")
        return self

    @model_validator(mode="after")
    def _can_follow_the_drift(self) -> Self:
        shortest = _FEWEST_LOOKS * self.control.period
        if self.steady.follow_drift and self.steady.hold < shortest:
            raise SettingError(
                ("steady", "hold"), f"must be {shortest:g} s or more for follow_drift"
            )
        return self
