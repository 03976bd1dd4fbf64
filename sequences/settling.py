"""Steady state in any unit, judged by band and slope over a window, and the wait for it."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import Field, create_model, model_validator

from metrology.rounding import with_prefix
from metrology.settings import Duration, SettingError, Settings, in_units, kind_of
from metrology.units import units_of
from sequences.errors import ProcedureError, StepError
from sequences.interlocks import Levels
from sequences.session import Session

Target = float | tuple[float, float] | None
"""A value, anything between two values, or none: then only the drift counts."""


class Criterion(Settings):
    """Settled: inside `band` for a whole `window`, over which the fitted slope is under `slope`.

    Here both are bare numbers, in SI. `Criterion.of("V")` reads them as `5 µV` and `1 µV/min`.
    """

    band: float | None = Field(default=None, gt=0)
    """Only a level that has a target needs one."""
    slope: float = Field(gt=0)
    window: Duration = Field(gt=0)
    timeout: Duration = Field(gt=0)

    @staticmethod
    @cache
    def of(unit: str) -> type["Criterion"]:
        """The criterion for levels in this SI unit. For an unknown unit it takes bare numbers."""
        try:
            units_of(f"{unit}/s")
        except KeyError:
            return Criterion
        band = Annotated[float | None, in_units(unit), Field(default=None, gt=0)]
        slope = Annotated[float, in_units(f"{unit}/s"), Field(gt=0)]
        return create_model("Criterion", __base__=Criterion, band=band, slope=slope)

    @property
    def unit(self) -> str:
        """The level's, as the declaration of `slope` gives it."""
        kinds = map(kind_of, type(self).model_fields["slope"].metadata)
        return next(filter(None, kinds), "").removesuffix("/s")

    @model_validator(mode="after")
    def _can_be_met(self) -> "Criterion":
        if self.timeout <= self.window:
            raise SettingError(("timeout",), "must be longer than the window")
        return self


class Settling:
    """Follows one level. Its `unit` is needed only where the criterion has none."""

    def __init__(
        self, name: str, criterion: Criterion, target: Target = None, unit: str | None = None
    ) -> None:
        if target is not None and criterion.band is None:
            raise ProcedureError(f"{name} is to settle at a target, so its criterion needs a band")
        if unit and criterion.unit not in ("", unit):
            raise ProcedureError(f"{name} is in {unit}, but its criterion is in {criterion.unit}")
        self.name, self.criterion, self._target = name, criterion, target
        self._unit = criterion.unit if unit is None else unit
        self._window: deque[tuple[float, float]] = deque()
        self._slope: float | None = None
        self.error = 0.0
        """How far the last value was off target."""

    @property
    def in_band(self) -> bool:
        return abs(self.error) <= (self.criterion.band or math.inf)

    def update(self, time: float, value: float) -> bool:
        """Take a reading, and say whether the level is settled. NaN starts the window again."""
        window, criterion = self._window, self.criterion
        self.error, self._slope = _off_target(value, self._target), None
        if not self.in_band:
            window.clear()
            return False
        window.append((time, value))
        while len(window) > 3 and time - window[1][0] >= criterion.window:
            window.popleft()
        if len(window) < 3 or time - window[0][0] < criterion.window:
            return False
        middle = sum(t for t, _ in window) / len(window)
        spread = sum((t - middle) ** 2 for t, _ in window)
        # Rounded readings can put the slope exactly at its limit, and the origin then decides.
        origin = self._target if isinstance(self._target, float) else value
        self._slope = sum((t - middle) * (v - origin) for t, v in window) / spread
        return abs(self._slope) <= criterion.slope

    def status(self) -> dict[str, Any]:
        """For `RunState.settling`."""
        return {
            "name": self.name,
            "unit": self._unit,
            "error": self.error,
            "band": None if self._target is None else self.criterion.band,
            "slope": self._slope,
            "max_slope": self.criterion.slope,
            "held": self._window[-1][0] - self._window[0][0] if self._window else 0.0,
            "window": self.criterion.window,
        }

    def complaint(self) -> str:
        """Why it is not settled."""
        unit, criterion = self._unit, self.criterion
        if not self.in_band:
            off, band = with_prefix(self.error, unit, "+"), with_prefix(criterion.band or 0, unit)
            return f"{self.name} is {off} off target, and ±{band} is allowed"
        if self._slope is None:
            return f"{self.name} has not yet held for {criterion.window:g} s"
        drift = with_prefix(60 * self._slope, unit, "+")
        most = with_prefix(60 * criterion.slope, unit)
        return f"{self.name} drifts by {drift}/min, and {most}/min is allowed"


@dataclass(frozen=True)
class Waited:
    """How a wait ended. It is true if all has settled, and false after a time-out."""

    settled: bool
    levels: Levels
    """As last seen."""
    seconds: float
    restless: Sequence[Settling]

    def __bool__(self) -> bool:
        return self.settled

    def complaint(self) -> str:
        return "; ".join(each.complaint() for each in self.restless)

    def failure(self, cause: str | None = None) -> StepError:
        """To raise, if the step cannot go on unsettled."""
        took = f"{self.seconds:.0f} s" if self.seconds < 120 else f"{self.seconds / 60:.0f} min"
        return StepError(f"after {took}, {cause or self.complaint()}")


def wait_until_settled(
    session: Session,
    *watched: Settling,
    levels: Levels | None = None,
    tick: Callable[[], Levels] | None = None,
    deadline: Callable[[], float] | None = None,
    also: Callable[[Levels], bool] = lambda levels: True,
) -> Waited:
    """Tick until these levels are all settled at once, or until the longest of their time-outs.

    levels: those to start from, if the caller has just looked.
    tick: in place of `session.tick`, to steer meanwhile or to add levels.
    deadline: gives the bench time at which to give up, in place of the criteria's time-outs.
    also: a further condition.
    """
    session.phase("settling")
    levels = session.look() if levels is None else levels
    began, longest = session.time, max(each.criterion.timeout for each in watched)
    if unknown := [each.name for each in watched if each.name not in levels]:
        raise ProcedureError(f"cannot wait for '{unknown[0]}': the levels are {', '.join(levels)}")
    while True:
        restless = [each for each in watched if not each.update(session.time, levels[each.name])]
        session.progress.settling = [each.status() for each in watched]
        settled, seconds = not restless and also(levels), session.time - began
        if settled or session.time > (deadline() if deadline else began + longest):
            session.phase("")
            return Waited(settled, levels, seconds, restless)
        levels = (tick or session.tick)()


def _off_target(value: float, target: Target) -> float:
    if target is None:
        target = (-math.inf, math.inf)
    low, high = target if isinstance(target, tuple) else (target, target)
    return value - min(max(value, low), high)
