"""What a step works with: waits that keep watch, and the way to record."""

import secrets
import time as real_time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from drivers.errors import LinkError, ReadingError
from drivers.instrument import Instrument
from metrology.records import Record
from sequences.controls import Controls, Operator, RunState
from sequences.equipment import Equipment
from sequences.errors import InterlockError
from sequences.interlocks import Levels
from sequences.journal import Journal
from sequences.suspects import Suspects
from sequences.watch import Watch, Watched
from sequences.wiring import InterlockActions

T = TypeVar("T")

_SLICE = 0.1  # real seconds between two looks at the controls
_IMMEDIATE_TRIES = 3


class CurrentStep(Protocol):
    @property
    def key(self) -> str: ...

    @property
    def required(self) -> bool: ...


class Session:
    """Every wait of a step goes through here, which is where interlocks and requests act."""

    def __init__(
        self,
        procedure: Watched,
        equipment: Equipment,
        actions: InterlockActions,
        journal: Journal,
        controls: Controls,
        operator: Operator,
        start_time: float = 0.0,
    ) -> None:
        self.procedure = procedure
        self.equipment = equipment
        self.journal = journal
        self.controls = controls
        self.watch = Watch(procedure, equipment, actions)
        self.progress = RunState(time=start_time)
        self.step: CurrentStep | None = None
        self.shown: dict[str, float] = {}
        """Kept in the telemetry beside the levels. The target of level `x` is `x.target`."""
        self.suspects = Suspects(journal)
        self.on_step: Callable[[], None] = lambda: None
        """Called as each attempt at a step begins. It must not block."""
        self.closing = False
        """The last step is over, and the sequencer itself is switching off."""
        self._operator = operator
        self._clock = equipment.clock
        self._origin = self._clock.now() - start_time

    @property
    def time(self) -> float:
        """Bench seconds since the run began."""
        self.progress.time = self._clock.now() - self._origin
        return self.progress.time

    def time_of(self, clock_time: float) -> float:
        """The same instant in bench seconds since the run began."""
        return clock_time - self._origin

    def look(self) -> Levels:
        """Read the levels now, log them, and raise if an interlock trips."""
        try:
            levels = self.insist(self.procedure.levels)
        except ReadingError as error:
            self.watch.refuse_runaway()
            raise InterlockError("sensor", str(error)) from error
        time = self.time
        self.journal.telemetry(time, {**levels, **self.shown})
        # While the operator handles a sensor, it can neither pass nor fail a test.
        self.watch.check_levels(levels, time, None if self.progress.question else self.suspects)
        self.insist(lambda: self.watch.check_alarms(time))
        for instrument in self.equipment.in_use:
            for warning in instrument.take_warnings():
                self.event("warning", f"{instrument.name}: {warning}")
        return levels

    def tick(self) -> Levels:
        """Wait one period, then look."""
        self._sleep_unless_asked(self.procedure.period)
        return self.look()

    def wait(self, seconds: float) -> None:
        """Let time pass, looking once a period."""
        end = self.time + seconds
        while end - self.time > self.procedure.period:
            self.tick()
        self._sleep_unless_asked(end - self.time)

    def sleep(self, seconds: float, check: Callable[[], None]) -> None:
        """Wait without looking at the levels, in slices, so that `check` can end it promptly."""
        check()
        slices = int(self._clock.real_seconds(max(0.0, seconds)) / _SLICE) + 1
        for _ in range(slices):
            self._clock.expect_blocking(_SLICE)
            self._clock.sleep(seconds / slices)
            check()

    def linger(self) -> None:
        """While waiting for a person, keep a clock that costs no real time from racing ahead."""
        real_time.sleep(max(0.0, _SLICE - self._clock.real_seconds(self.procedure.period)))

    def insist(self, call: Callable[[], T]) -> T:
        """Repeat a call that is harmless to repeat, so that one glitch does not cost a step."""
        for _ in range(_IMMEDIATE_TRIES - 1):
            try:
                return call()
            except (LinkError, ReadingError) as error:
                if self.controls.stop:
                    raise
                if self.progress.state == "measuring":
                    self.event("glitch", f"{error}; asking again")
        return call()

    def record(
        self,
        kind: str,
        columns: Mapping[str, ArrayLike],
        meta: Mapping[str, Any],
        instruments: Sequence[Instrument] = (),
    ) -> Record:
        """Commit a raw record of the current step, naming the instruments that took it."""
        assert self.step is not None
        self.controls.raise_if_spoiled()
        arrays = {name: np.atleast_1d(np.asarray(v, dtype=float)) for name, v in columns.items()}
        if instruments:
            known = self.equipment.identities
            meta = {**meta, "instruments": {i.name: asdict(known[i.name]) for i in instruments}}
        record = Record(self.step.key, kind, self.time, arrays, meta)
        self.journal.add(record)
        return record

    def proved(self, channel: str) -> None:
        """Note that a channel has just passed a test. A resumed run remembers it."""
        self.suspects.note_proof(channel, self.time)

    def suspect(self, channel: str, why: str, since: float | None = None) -> None:
        """Report a faulty channel, so that the steps done `since` then are measured again.

        By default that is since it last `proved`. The caller then raises, so that its own step is
        broken off under the fault policy.
        """
        self.suspects.add(channel, why, self.step.key if self.step else "", since)

    def event(self, kind: str, message: str) -> None:
        self.journal.event(kind, message, self.time)

    def phase(self, text: str) -> None:
        """Say what the step is doing now, for the terminal and the live page."""
        self.progress.phase, self.progress.settling = text, []

    def ask(self, action: str, message: str, **details: Any) -> None:
        """Wait until the operator has done something. Switch off first what they will touch.

        `action` is what a twin's hands do instead; with none, they have nothing to do.
        """
        if not self._operator.automatic:
            self._await_answer({"message": message})
        self.perform(action, **details)
        self.event("operator_done", message)

    def prompt(self, message: str, field: str, on_twins: str) -> str:
        """What the operator types or scans. `field` names it, as in `Serial number`."""
        reply = on_twins
        if not self._operator.automatic:
            reply = self._await_answer({"message": message, "field": field})
        self.event("operator_done", f"{field}: {reply or 'none given'}")
        return reply

    def perform(self, action: str, **details: Any) -> None:
        """Have a twin's hands do what the operator has done. On a real bench it does nothing."""
        if action:
            self._operator.perform(action, details)

    def _await_answer(self, question: dict[str, str]) -> str:
        identifier = secrets.token_hex(4)
        self.progress.state = "asking"
        self.progress.question = {"id": identifier, **question}
        self.event("operator_needed", question["message"])
        try:
            while self.controls.answered != identifier:
                self._idle()
        finally:
            self.progress.state, self.progress.question = "measuring", None
        return self.controls.reply

    def _idle(self) -> None:
        self.linger()
        try:
            self.tick()
        except InterlockError as trip:
            # A sensor reads open while the operator's hands are on it.
            if trip.kind != "sensor":
                raise

    def _sleep_unless_asked(self, seconds: float) -> None:
        skippable = self.step.key if self.step and not self.step.required else None
        self.sleep(seconds, lambda: self.controls.raise_requests(skippable))
