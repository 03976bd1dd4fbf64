"""Interlocks act on levels, not on crossings, so one that is past its limit always trips."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Protocol, runtime_checkable

Levels = Mapping[str, float]
LimitKind = Literal["temperature", "current", "voltage", "power", "other"]


class Interlock(Protocol):
    @property
    def kind(self) -> str:
        """The key under `interlocks` in the bench file that says what a trip does."""

    def complaint(self, levels: Levels, time: float) -> str | None:
        """What is wrong now, if anything."""


@runtime_checkable
class Proving(Protocol):
    """An interlock that tests a sensor. A trip withdraws the steps since it last passed."""

    stored_as: ClassVar[str]
    """The test's name in a run's journal. It never changes, or stored runs would lose proofs."""
    level: str
    sound_at: float | None
    """Bench time at which the level last passed its test, if it has in this start of the run."""


@dataclass
class Limit:
    """A level must stay between two limits. Once tripped, it must come back by `margin`."""

    kind: LimitKind
    level: str
    unit: str
    low: float = -math.inf
    high: float = math.inf
    margin: float = 0.0
    _tripped: bool = field(default=False, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        value = levels[self.level]
        margin = self.margin if self._tripped else 0.0
        self._tripped = not self.low + margin <= value <= self.high - margin
        if not self._tripped:
            return None
        limit = self.low if value < self.low + margin else self.high
        return f"{self.level} is {value:.5g} {self.unit}; its limit is {limit:.5g} {self.unit}"


@dataclass
class Unchanging:
    """A noisy reading that repeats to the last digit for this long is frozen."""

    stored_as: ClassVar[str] = "Unchanging"
    level: str
    seconds: float
    kind: str = field(default="sensor", init=False)
    sound_at: float | None = field(default=None, init=False)
    _value: float = field(default=math.nan, init=False)
    _since: float = field(default=0.0, init=False)
    _looked: float = field(default=0.0, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        if levels[self.level] != self._value:
            # The newest value may be the frozen one, so only the one before it is proof.
            self.sound_at = None if math.isnan(self._value) else self._looked
            self._value, self._since = levels[self.level], time
        self._looked = time
        if time - self._since <= self.seconds:
            return None
        return f"{self.level} is frozen: it has not changed for {time - self._since:.0f} s"


@dataclass
class Follows:
    """A sensor that stays `within` its noise while a coupled one `moves` is frozen or loose."""

    stored_as: ClassVar[str] = "Follows"
    level: str
    witness: str
    moves: float
    within: float
    kind: str = field(default="sensor", init=False)
    sound_at: float | None = field(default=None, init=False)
    _anchor: tuple[float, float] = field(default=(math.inf, math.inf), init=False)
    _moved: float = field(default=0.0, init=False)

    def complaint(self, levels: Levels, time: float) -> str | None:
        value, witness = levels[self.level], levels[self.witness]
        if abs(value - self._anchor[0]) > self.within:
            self.sound_at = time if math.isfinite(self._anchor[0]) else None
            self._anchor, self._moved = (value, witness), 0.0
        self._moved = max(self._moved, abs(witness - self._anchor[1]))
        if self._moved <= self.moves:
            return None
        return f"{self.level} is frozen or loose: it stood still while {self.witness} moved"
