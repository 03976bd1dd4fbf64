"""A method's declared signals as levels for the interlocks, and as readings for the record."""

import math
from collections.abc import Iterator, Mapping

from drivers.errors import ReadingError
from drivers.instrument import Instrument
from drivers.roles import Reading
from sequences.equipment import Equipment, Finding
from sequences.errors import ProcedureError
from sequences.experiment.signals import Instruments, Signal, limits_of, value_of
from sequences.interlocks import Levels
from sequences.recording import Recording
from sequences.session import Session
from sequences.wiring import Wiring


class SignalWatch:
    def __init__(self, signals: Mapping[str, Signal], wiring: Wiring, equipment: Equipment) -> None:
        self.signals = signals
        self.rig = Instruments(wiring, equipment)
        self.limits = limits_of(signals, wiring)
        self._clock = equipment.clock
        self._levels: dict[str, float] = {}
        self._looked_at = -math.inf

    def levels(self) -> Levels:
        taken = {name: self._take(name)[0] for name, each in self.signals.items() if each.watched}
        self._levels = {name: value_of(each) for name, each in taken.items() if each is not None}
        self._looked_at = self._clock.now()
        for limit in self.limits:
            if limit.level not in self._levels:
                raise ProcedureError(f"{limit.level} has a limit, but this bench cannot read it")
        return self._levels

    def look_if_due(self, session: Session) -> None:
        """Short waits and readings must not add up to a long time with no look."""
        if self._clock.now() - self._looked_at >= session.procedure.period:
            session.look()

    def check(self, values: Levels, session: Session) -> None:
        """A recorded reading trips an interlock, as a watched one does."""
        session.watch.check_levels({**self._levels, **values}, session.time)

    def record(self, name: str, recording: Recording, session: Session) -> dict[str, float]:
        """Its value by its name, or nothing if this bench cannot read it."""
        reading, meter = session.insist(lambda: self._take(name))
        if reading is None:
            return {}
        recording.add(name, reading, meter)
        return {name: value_of(reading)}

    def findings(self) -> Iterator[Finding]:
        """For the preflight: what each signal reads now, and whether that is within its limit."""
        try:
            levels = self.levels()
        except ProcedureError as error:
            yield Finding("signals", "fail", str(error))
            return
        complaints = {limit.level: limit.complaint(levels, 0.0) for limit in self.limits}
        for name, value in levels.items():
            if complaint := complaints.get(name):
                yield Finding(name, "fail", complaint)
            else:
                yield Finding(name, "ok", f"{value:.5g} {self.signals[name].unit}")

    def _take(self, name: str) -> tuple[Reading | float | None, Instrument | None]:
        reading, meter = self.signals[name].take(self.rig)
        if reading is not None and not math.isfinite(value_of(reading)):
            raise ReadingError(name, f"the reading is {value_of(reading)}, not a finite number")
        return reading, meter
