"""Steady state, judged by band and slope over a window."""

from collections import deque
from typing import Any

from pydantic import Field, model_validator

from metrology.settings import (
    Duration,
    SettingError,
    Settings,
    TemperatureDifference,
    TemperatureRate,
)


class Criterion(Settings):
    """Settled: inside `band` for a whole `window`, over which the fitted slope is under `slope`."""

    band: TemperatureDifference = Field(gt=0)
    slope: TemperatureRate = Field(gt=0)
    window: Duration = Field(gt=0)
    timeout: Duration = Field(gt=0)

    @model_validator(mode="after")
    def _can_be_met(self) -> "Criterion":
        if self.timeout <= self.window:
            raise SettingError(("timeout",), "must be longer than the window")
        return self


class Settling:
    """Follows one quantity's distance from its target."""

    def __init__(self, name: str, criterion: Criterion) -> None:
        self._name = name
        self._criterion = criterion
        self._window: deque[tuple[float, float]] = deque()
        self._error = 0.0
        self._slope: float | None = None

    def update(self, time: float, error: float) -> bool:
        """Take a reading, and say whether the quantity is settled."""
        window, criterion = self._window, self._criterion
        self._error, self._slope = error, None
        if not abs(error) <= criterion.band:
            window.clear()
            return False
        window.append((time, error))
        while len(window) > 3 and time - window[1][0] >= criterion.window:
            window.popleft()
        if len(window) < 3 or time - window[0][0] < criterion.window:
            return False
        middle = sum(t for t, _ in window) / len(window)
        spread = sum((t - middle) ** 2 for t, _ in window)
        self._slope = sum((t - middle) * e for t, e in window) / spread
        return abs(self._slope) <= criterion.slope

    def status(self) -> dict[str, Any]:
        """For `Progress.settling`."""
        return {
            "name": self._name,
            "error": self._error,
            "band": self._criterion.band,
            "slope": self._slope,
            "max_slope": self._criterion.slope,
            "held": self._window[-1][0] - self._window[0][0] if self._window else 0.0,
            "window": self._criterion.window,
        }
