"""What a method's `measure` is handed as `run`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from drivers.instrument import Instrument
from drivers.roles import PowerOutput, Reading
from metrology.records import Record
from metrology.results import Point
from metrology.signals import READINGS
from sequences.equipment import Archive
from sequences.errors import ProcedureError
from sequences.experiment import calibrations
from sequences.experiment.calibrations import Conditions
from sequences.experiment.signals import Signal
from sequences.experiment.supervision import Supervisor
from sequences.experiment.watching import SignalWatch
from sequences.interlocks import Levels
from sequences.recording import Recording
from sequences.safety import describe_unsafe, switch_off
from sequences.session import Session
from sequences.settling import Criterion, Settling, Target, Waited, wait_until_settled

MEMORY = "memory"
"""The run's fact that holds what `remember` was given."""
_LONGEST_ANALYSIS = 60.0  # real seconds


class Measurement:
    """One attempt at one point. The instruments are its attributes, as `run.source`."""

    def __init__(
        self,
        session: Session,
        watch: SignalWatch,
        recipe: Any,
        evaluate: Callable[[Sequence[Record]], Point],
        archive: Archive,
    ) -> None:
        self._archive = archive
        self._evaluate = evaluate
        self._records: list[Record] = []
        self._watch = watch
        self._loop: Callable[[Levels], None] | None = None
        self.session = session
        """For all that this class does not offer."""
        self.recipe = recipe
        self.wiring = watch.rig.wiring
        self.supervisor = Supervisor(session)
        self._recording = Recording(session)
        self._flags: list[str] = []

    def __getattr__(self, key: str) -> Any:
        with self.supervisor.heeding():  # no instrument is handed out after a trip or a stop
            self.session.controls.raise_if_spoiled()
        return getattr(self._watch.rig, key)

    @property
    def time(self) -> float:
        """Bench seconds since the run began."""
        return self.session.time

    @property
    def memory(self) -> Mapping[str, Any]:
        """All that `remember` was given in this run."""
        return dict(self.session.journal.get(MEMORY, {}))

    def remember(self, **facts: Any) -> None:
        """Store plain values, such as a count. They outlast a fault, a pause and a crash."""
        self.session.journal.set(**{MEMORY: {**self.memory, **facts}})

    def wait(self, seconds: float, period: float | None = None) -> None:
        """Let time pass, with the interlocks watching: once in `period` seconds, if it is given."""
        procedure, usual = self.session.procedure, self.session.procedure.period
        with self.supervisor.watching():
            end = self.time + seconds
            try:
                procedure.period = period or usual
                self._watch.look_if_due(self.session)
                while end - self.time > procedure.period:
                    self._tick()
                self.session.wait(max(0.0, end - self.time))
            finally:
                procedure.period = usual

    def steer(self, loop: Callable[[Levels], None] | None) -> None:
        """From now on, `wait` and `settle` call `loop` with the watched signals, once a period."""
        self._loop = loop

    def settle(
        self, name: str, criterion: Criterion, target: Target = None, *, required: bool = True
    ) -> Waited:
        """Wait until a signal is steady, at the target if there is one.

        A time-out fails the attempt. If settling is not `required`, it returns something false.
        """
        settling = Settling(name, criterion, target, self._signal(name).unit)
        with self.supervisor.watching():
            waited = wait_until_settled(self.session, settling, tick=self._tick)
        if required and not waited:
            raise waited.failure()
        return waited

    def read(self, *names: str, times: int = 1) -> dict[str, float]:
        """Read these signals in turn, or all if none is named, and record them.

        Returns the last value of each.
        """
        signals = {name: self._signal(name) for name in names} or self._watch.signals
        values: dict[str, float] = {}
        with self.supervisor.watching():
            for _ in range(times):
                for name in signals:
                    values |= self._watch.record(name, self._recording, self.session)
                self._watch.check(values, self.session)
                self._watch.look_if_due(self.session)
                self.session.wait(0.0)  # where a pause or a stop acts
        return values

    def add(
        self,
        name: str,
        readings: Reading | float | Iterable[Reading | float],
        by: Instrument | None = None,
    ) -> None:
        """Record what the method has come by in another way; `by` is the instrument."""
        self._signal(name)
        for reading in readings if isinstance(readings, Iterable) else [readings]:
            self._recording.add(name, reading, by)

    def flag(self, name: str) -> None:
        """Mark this point with one of the method's `flags`."""
        self._flags.append(name)

    def say(self, text: str) -> None:
        """What is going on, for the terminal and the live page."""
        self.session.phase(text)

    def switch_off(self) -> None:
        """Every electrical and RF source. Thermostats go on holding."""
        with self.supervisor.watching():
            outputs = [
                each for each in self.session.equipment.in_use if isinstance(each, PowerOutput)
            ]
            if unsafe := describe_unsafe(switch_off(outputs)):
                raise ProcedureError("; ".join(unsafe))

    def ask(self, message: str, action: str = "", **details: Any) -> None:
        """Switch off, and wait until the operator has done something.

        On twins, the plant's `operate(action, details)` does it, if there is an `action`.
        """
        self.switch_off()
        with self.supervisor.watching():
            self.session.ask(action, message, **details)

    def prompt(self, message: str, field: str, on_twins: str = "") -> str:
        """Switch off, and return what the operator types or scans into the `field`."""
        self.switch_off()
        with self.supervisor.watching():
            return self.session.prompt(message, field, on_twins)

    def results(self) -> Point:
        """Switch off, and evaluate this point so far. It has a verdict if the recipe has limits."""
        self.switch_off()
        self.commit()
        with self.supervisor.watching():
            self.session.equipment.clock.expect_blocking(_LONGEST_ANALYSIS)
            return self._evaluate(self._records)

    @property
    def has_records(self) -> bool:
        return bool(self._records)

    def commit(self) -> None:
        """Store what was read so far. This is done for you when `measure` returns."""
        if self._recording or self._flags:
            self._records.append(self._recording.commit(READINGS, {"flags": self._flags}))
            self._flags = []

    def keep(self, name: str, conditions: Conditions) -> None:
        """Store what was read so far, and save it as a calibration for later runs."""
        made = calibrations.conditions_now(self.session, conditions)
        self._records.append(self._recording.commit(READINGS, {"flags": self._flags, **made}))
        self._flags = []
        self._archive.save_calibration(name, self._records[-1:])

    def reuse(
        self, name: str, valid_for: float, suits: Callable[[Conditions], bool] = lambda _: True
    ) -> bool:
        """Record what an earlier run kept, and say whether that could be done.

        It must be younger than `valid_for` seconds, come from the same instruments, and have
        conditions that `suits` accepts.
        """
        return calibrations.reuse(self.session, self._archive, name, valid_for, suits)

    def _tick(self) -> Levels:
        levels = self.session.tick()
        if self._loop:
            self._loop(levels)
        return levels

    def _signal(self, name: str) -> Signal:
        if name not in self._watch.signals:
            known = ", ".join(self._watch.signals)
            raise ProcedureError(f"'{name}' is not among the method's signals: {known}")
        return self._watch.signals[name]
