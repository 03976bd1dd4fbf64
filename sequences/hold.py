"""A run on hold: sources safe, interlocks still watched, until it may go on."""

from collections.abc import Iterator

from drivers.errors import InstrumentError
from drivers.instrument import Instrument
from drivers.roles import PowerOutput
from sequences.controls import State
from sequences.errors import InterlockError, ProcedureError, StopRequest
from sequences.safety import describe_unsafe, switch_off
from sequences.session import Session

CLEAR_FOR = 60.0  # bench seconds without a complaint before a suspended run goes on


class Hold:
    """One interruption of a step. Creating it switches off, before anything is stored."""

    def __init__(self, session: Session, thermostats_too: bool) -> None:
        self._session = session
        self._unconfirmed: dict[str, str] = {}
        in_use = session.equipment.in_use
        self._switch_off([i for i in in_use if thermostats_too or isinstance(i, PowerOutput)])
        session.procedure.forget()
        session.shown.clear()

    def wait(
        self, state: State, at_least: float, patience: float, cause: InterlockError | None = None
    ) -> float:
        """Wait out a back-off, a pause and any interlock, in whatever order they come and go.

        Returns the seconds for which interlocks held the run; past `patience` it stops.
        """
        session = self._session
        for message in describe_unsafe(self._unconfirmed):
            session.event("unsafe", message)
        session.phase("")
        ready_at = session.time + at_least
        suspended, tripped = 0.0, {cause.kind} if cause else set()
        while session.controls.paused or session.time < ready_at:
            paused, before = session.controls.paused, session.time
            session.progress.state = "paused" if paused else "suspended" if tripped else state
            if paused:
                session.linger()
            session.sleep(session.procedure.period, self._raise_stop)
            self._switch_off([i for i in session.equipment.in_use if i.name in self._unconfirmed])
            for trip in self._trips(paused):
                if trip.kind not in tripped:
                    self._suspend(trip)
                tripped.add(trip.kind)
                ready_at = max(ready_at, session.time + CLEAR_FOR)
                session.phase(str(trip))
            session.suspects.withdraw_fresh(session.time)
            if tripped and not paused:
                suspended += session.time - before
            if suspended > patience:
                raise ProcedureError(
                    f"an interlock did not clear within faults.max_suspension: "
                    f"{session.progress.phase or 'it trips again whenever the step is repeated'}"
                )
        return suspended

    def _trips(self, paused: bool) -> Iterator[InterlockError]:
        session = self._session
        # Ask for alarms separately and now: a tripped level or a cached answer could hide one.
        for look in (session.look, lambda: session.watch.check_alarms(session.time, 0.0)):
            try:
                look()
            except InterlockError as trip:
                if session.watch.stops(trip):
                    raise
                yield trip
            except InstrumentError as fault:
                # A retry meets it again, under the fault policy. A pause may never end.
                if paused:
                    yield InterlockError("sensor", str(fault))
                return

    def _suspend(self, trip: InterlockError) -> None:
        self._switch_off(list(self._session.equipment.in_use))
        self._session.event("interlock", f"suspended: {trip}")

    def _switch_off(self, instruments: list[Instrument]) -> None:
        if instruments:
            self._unconfirmed = switch_off(instruments)

    def _raise_stop(self) -> None:
        if self._session.controls.stop:
            raise StopRequest(self._session.controls.stop)
