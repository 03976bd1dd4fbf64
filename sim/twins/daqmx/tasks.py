"""The tasks on the board, whoever made them: their states, and what each has reserved."""

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import numpy as np

from drivers.clock import Clock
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
from metrology.arrays import Array
from sim.terminals import Waveform
from sim.twins.daqmx.pins import Pins, level_at
from sim.twins.daqmx.rules import hardware, output_range, verify

Kind = TypeVar("Kind", bound=Task)


@dataclass
class Held(Generic[Kind]):
    task: Kind
    committed: bool = False
    running: bool = False
    """True also once a finite task has finished, until it is stopped."""
    failure: Code | None = None
    """Set when the board was lost under the task, which then never works again."""
    was_reset: bool = False
    """A reset only stops a task, which may be used again."""
    buffer: Array | None = None
    """Samples acquired, or to be played."""
    began: float = 0.0
    taken: int = 0
    triggered: "Held[WaveformTask] | None" = None
    playing: Waveform | None = None


class Tasks:
    def __init__(self, pins: Pins, clock: Clock) -> None:
        self._pins = pins
        self._clock = clock
        self._held: dict[str, Held[Task]] = {}

    def create(self, name: str, task: Task) -> None:
        if name in self._held:
            raise DaqmxError(Code.DUPLICATE_TASK, f"The task {name} exists already.")
        self._held[name] = Held(verify(task))

    def find(self, name: str) -> Held[Task]:
        held = self._held.get(name)
        if held is None:
            raise DaqmxError(Code.INVALID_TASK, f"The task {name} does not exist.")
        if held.failure:
            raise DaqmxError(held.failure, "The device was removed.")
        return held

    def of_kind(self, name: str, kind: type[Kind], running: bool = False) -> Held[Kind]:
        held = self.find(name)
        if not isinstance(held.task, kind):
            raise DaqmxError(Code.WRONG_KIND_OF_TASK, f"The task {name} cannot do that.")
        if running and held.was_reset and isinstance(held.task, LevelTask | LineTask):
            self.reserve(held)  # on demand, so each call starts it for that moment
        elif running and not held.running:
            raise DaqmxError(Code.NOT_RUNNING, f"The task {name} was not started.")
        return cast("Held[Kind]", held)

    def reserving(self) -> list[Held[Task]]:
        return [held for held in self._held.values() if held.committed or held.running]

    def reserve(self, held: Held[Kind]) -> None:
        if held.committed or held.running:
            return
        if any(hardware(held.task) & hardware(other.task) for other in self.reserving()):
            raise DaqmxError(Code.RESERVED, "The specified resource is reserved.")
        if isinstance(held.task, LevelTask | WaveformTask):
            self._pins.set_range(held.task.terminal, output_range(held.task))

    def start(self, name: str) -> None:
        held = self.find(name)
        if held.running:
            raise DaqmxError(Code.ALREADY_RUNNING, f"The task {name} is running.")
        if isinstance(held.task, WaveformTask) and held.buffer is None:
            raise DaqmxError(Code.BUFFER_EMPTY, "Nothing was written to the output buffer.")
        self.reserve(held)
        held.running, held.was_reset = True, False
        if isinstance(held.task, WatchdogTask):
            self._pins.watch(held.task.terminal, held.task.timeout)
        elif isinstance(held.task, InputTask):
            held.buffer, held.taken, held.triggered = None, 0, None
            for other in self._held.values():
                if other.running and isinstance(other.task, WaveformTask) and not other.playing:
                    held.triggered = cast("Held[WaveformTask]", other)

    def stop(self, held: Held[Task]) -> None:
        if held.running and isinstance(held.task, WatchdogTask):
            self._pins.stop_watching()
        if held.playing:
            level = float(level_at(held.playing, np.array([self._clock.now()]))[0])
            self._pins.set_output(held.playing.output, level)
        held.running, held.playing = False, None

    def clear(self, name: str) -> None:
        held = self._held.pop(name, None)
        if held is None:
            return
        self.stop(held)
        failure, held.failure = held.failure, Code.ABORTED
        if failure:
            raise DaqmxError(failure, "The device was removed.")

    def reset_all(self) -> None:
        for held in self._held.values():
            self.stop(held)
            held.committed, held.was_reset = False, True

    def abort_all(self, spare_watchdog: bool = False) -> None:
        for held in self._held.values():
            if not (spare_watchdog and isinstance(held.task, WatchdogTask)):
                self.stop(held)
                held.committed, held.failure = False, Code.ABORTED
