"""What people and signals ask of a run, and what the run shows of itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from sequences.errors import PauseRequest, RedoRequest, SkipRequest, StopRequest

State = Literal["starting", "measuring", "paused", "suspended", "retrying", "asking", "ended"]


@dataclass
class Controls:
    """Plain flags: any thread or signal handler sets them, and the run reads them as it waits."""

    stop: str | None = None
    """Who asked for it."""
    paused: bool = False
    skip: str | None = None
    """Key of the step to skip, so that a late request never hits the next one."""
    answered: str | None = None
    """Identifier of the question that the operator has confirmed."""
    reply: str = ""
    """What they typed with it."""
    redo: str | None = None
    """Why the step must start again, such as a PC that slept through part of it."""
    refresh: Callable[[], None] = lambda: None
    """Called before the flags are read, for a watcher whose own thread may wake too late."""

    def answer(self, question: str, reply: str = "") -> None:
        """The first answer stands, as a scanner may send an empty line after its code."""
        if self.answered != question:
            self.reply = " ".join("".join(filter(str.isprintable, reply)).split())
            self.answered = question

    def raise_if_spoiled(self) -> None:
        """Raise on a redo or a stop: another thread may have switched off during a reading."""
        self.refresh()
        if self.stop:
            raise StopRequest(self.stop)
        if cause := self.redo:
            self.redo = None
            raise RedoRequest(cause)

    def raise_requests(self, skippable_step: str | None) -> None:
        self.raise_if_spoiled()
        if self.skip and self.skip == skippable_step:
            raise SkipRequest
        if self.paused:
            raise PauseRequest


@dataclass(frozen=True)
class Operator:
    """Who carries out operator steps. On a simulated bench, the twin does."""

    automatic: bool = False
    """Nobody needs to confirm."""
    perform: Callable[[str, Mapping[str, Any]], None] = lambda action, details: None


@dataclass
class RunState:
    """The run's present state. Displays read it from their own threads."""

    state: State = "starting"
    time: float = 0.0
    step: str = ""
    title: str = ""
    phase: str = ""
    steps_done: int = 0
    steps_total: int = 0
    ends_at: float = 0.0
    """Expected bench time of the end."""
    question: dict[str, str] | None = None
    """`id` and `message` of the operator step that is waiting, and `field` if it takes text."""
    settling: list[dict[str, Any]] = field(default_factory=list)
    plan: list[dict[str, Any]] = field(default_factory=list)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.ends_at - self.time)
