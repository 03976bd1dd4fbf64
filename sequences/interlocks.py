"""Interlocks act on levels, not on crossings, so one that is past its limit always trips."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

Levels = Mapping[str, float]


class Interlock(Protocol):
    @property
    def kind(self) -> str:
        """The key under `interlocks` in the bench file that says what a trip does."""

    def complaint(self, levels: Levels, time: float) -> str | None:
        """What is wrong now, if anything."""


@dataclass
class Limit:
    """A level must stay between two limits. Once tripped, it must come back by `margin`."""

    kind: Literal["temperature", "current", "voltage", "power"]
    level: str
    unit: str
    low: float = -math.inf
    high: float = math.inf
    margin: float = 0.0
    _tripped: bool = field(default=False, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        value, margin = levels[self.level], self.margin * self._tripped
        self._tripped = not self.low + margin <= value <= self.high - margin
        if not self._tripped:
            return None
        limit = self.low if value < self.low + margin else self.high
        return f"{self.level} is {value:.5g} {self.unit}; its limit is {limit:.5g} {self.unit}"


@dataclass
class Unchanging:
    """A noisy reading that repeats to the last digit for this long is frozen."""

    level: str
    seconds: float
    kind: str = field(default="sensor", init=False)
    _value: float = field(default=math.nan, init=False)
    _since: float = field(default=0.0, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        if levels[self.level] != self._value:
            self._value, self._since = levels[self.level], time
        if time - self._since <= self.seconds:
            return None
        return f"{self.level} is frozen: it has not changed for {time - self._since:.0f} s"


@dataclass
class Follows:
    """A sensor that stays `within` its noise while a coupled one `moves` is frozen or loose."""

    level: str
    witness: str
    moves: float
    within: float
    kind: str = field(default="sensor", init=False)
    _anchor: tuple[float, float] = field(default=(math.inf, math.inf), init=False)
    _moved: float = field(default=0.0, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        value, witness = levels[self.level], levels[self.witness]
        if abs(value - self._anchor[0]) > self.within:
            self._anchor, self._moved = (value, witness), 0.0
        self._moved = max(self._moved, abs(witness - self._anchor[1]))
        if self._moved <= self.moves:
            return None
        return f"{self.level} is frozen or loose: it stood still while {self.witness} moved"
