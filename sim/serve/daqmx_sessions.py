"""Tasks as a gRPC client builds them, call by call, before the board hears of them."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from drivers.daqmx.transport import (
    Code,
    DaqmxError,
    InputTask,
    LevelTask,
    LineTask,
    Task,
    WatchdogTask,
    WaveformTask,
)
from sim.twins.daqmx.board import Board

_MUST_BE_NEW = 1  # values of a request's initialization_behavior
_MUST_EXIST = 2
_DEFAULT_CONVERT_RATE = 1 / 11e-6


class Refusal(Exception):
    """An error of the server's own, with the name of its gRPC status."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


def simulated_only(holds: bool, what: str) -> None:
    """What the twin does not model fails loudly, and is never quietly ignored."""
    if not holds:
        raise Refusal("UNIMPLEMENTED", f"The twin simulates only {what}.")


@dataclass
class Draft:
    kind: str = ""
    terminals: list[str] = field(default_factory=list)
    ranges: list[float] = field(default_factory=list)
    samples: int = 0
    rate: float = 0.0
    convert_rate: float = _DEFAULT_CONVERT_RATE
    delay: float = 0.0
    delay_in_seconds: bool = False
    triggered: bool = False
    timeout: float = 0.0
    on_board: bool = False
    started: bool = False

    def add(self, kind: str, terminal: str, span: float = 0.0) -> None:
        if self.kind not in ("", kind):
            raise DaqmxError(Code.WRONG_KIND_OF_TASK, "A task holds channels of one kind.")
        simulated_only(kind == "ai" or not self.terminals, "one output to a task")
        self.kind = kind
        self.terminals.append(terminal)
        self.ranges.append(span)

    def task(self) -> Task:
        if not self.terminals:
            raise DaqmxError(Code.INVALID_VALUE, "The task has no channels.")
        if self.kind == "ai":
            simulated_only(bool(self.rate) and not self.triggered, "clocked, untriggered input")
            simulated_only(self.delay_in_seconds or not self.delay, "delays in seconds")
            timing = self.samples, self.rate, self.convert_rate, self.delay
            return InputTask(tuple(self.terminals), tuple(self.ranges), *timing)
        if self.kind == "watchdog":
            return WatchdogTask(self.terminals[0], self.timeout)
        if self.kind == "do":
            return LineTask(self.terminals[0])
        if not self.rate:
            return LevelTask(self.terminals[0], self.ranges[0])
        simulated_only(self.triggered, "waveforms that wait for the input's start")
        return WaveformTask(self.terminals[0], self.ranges[0], self.samples, self.rate)


class Sessions:
    """They are kept by name, and outlive their clients."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._drafts: dict[str, Draft] = {}
        self._unnamed = itertools.count()

    def open(self, request: Any, draft: Draft) -> dict[str, Any]:
        name = request.session_name or f"_unnamedTask<{next(self._unnamed)}>"
        new = name not in self._drafts
        if request.initialization_behavior == (_MUST_EXIST if new else _MUST_BE_NEW):
            raise Refusal("FAILED_PRECONDITION" if new else "ALREADY_EXISTS", f"Session {name}")
        self._drafts.setdefault(name, draft)
        return {"task": {"name": name}, "new_session_initialized": new}

    def find(self, request: Any) -> Draft:
        if request.task.name not in self._drafts:
            raise DaqmxError(Code.INVALID_TASK, "The task is invalid or does not exist.")
        return self._drafts[request.task.name]

    def edit(self, request: Any) -> Draft:
        draft = self.find(request)
        if draft.started:
            raise DaqmxError(Code.ALREADY_RUNNING, "A running task cannot be changed.")
        self.withdraw(request)
        return draft

    def on_board(self, request: Any) -> str:
        """The task's name, once the board has it. A bad setting shows only now."""
        draft, name = self.find(request), str(request.task.name)
        if not draft.on_board:
            self._board.clear(name)  # a creation whose reply was lost
            self._board.create(name, draft.task())
            draft.on_board = True
        return name

    def withdraw(self, request: Any) -> None:
        draft = self.find(request)
        draft.on_board = draft.started = False
        self._board.clear(request.task.name)

    def close(self, request: Any) -> None:
        self._drafts.pop(request.task.name, None)
        self._board.clear(request.task.name)
