"""A method's own code runs in a thread, so that the run can end when that code does not."""

import ctypes
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from drivers.plugins import lab_line
from sequences.errors import InterlockError, ProcedureError, StepInterrupt, StopRequest
from sequences.session import Session

# Real seconds.
LONGEST_UNWATCHED = 8.0  # under the 13 s after which the guardian ends the whole process
_GLANCE = 0.1
_TO_NOTICE_A_STOP = 1.0
_TO_UNWIND = 0.5


class _Abandoned(StepInterrupt):
    """Raised inside the method's code, at its next line, once the run has gone on without it."""


class Supervisor:
    """For one attempt at one step."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._watching = False
        self._unwatched = 0.0  # counted, not timed: if the PC sleeps, the method is not to blame
        self._ending: BaseException | None = None
        self._given_up = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Around whatever sees to interlocks and requests by itself."""
        self._watching = True
        try:
            with self.heeding():
                yield
        finally:
            self._watching, self._unwatched = False, 0.0

    @contextmanager
    def heeding(self) -> Iterator[None]:
        """A trip or a request ends the attempt, whatever the method's code catches."""
        if self._given_up:
            Event().wait()  # it catches everything, so this is the only way to halt it
        if self._ending:
            raise _Abandoned
        try:
            yield
        except (InterlockError, StepInterrupt) as ending:
            self._ending = ending
            raise _Abandoned from None

    def run(self, work: Callable[[], None]) -> None:
        raised: list[BaseException] = []

        def attempt() -> None:
            try:
                work()
            except BaseException as error:
                raised.append(error)

        worker = Thread(target=attempt, name="method", daemon=True)
        worker.start()
        try:
            self._await(worker)
        finally:
            self._given_up = True
            _abandon(worker)
        if self._ending:
            raise self._ending
        if raised:
            raise raised[0]

    def _await(self, worker: Thread) -> None:
        session, clock = self._session, self._session.equipment.clock
        call_ends = 0.0
        worker.join(_GLANCE)
        while worker.is_alive() and not self._ending:
            if not self._watching:
                self._unwatched += _GLANCE
            if session.controls.stop and self._unwatched > _TO_NOTICE_A_STOP:
                raise StopRequest(session.controls.stop)
            if self._unwatched <= LONGEST_UNWATCHED:
                # One long call to an instrument may take its time.
                call_ends = max(clock.busy_until, clock.working_until)
            elif time.monotonic() > call_ends:
                raise ProcedureError(
                    f"the method kept the interlocks from looking for {self._unwatched:.0f} s"
                    f"{_place_of(worker)}. Wait with run.wait(), never with time.sleep(), "
                    "and call it in every loop"
                )
            worker.join(_GLANCE)


def _place_of(worker: Thread) -> str:
    """The line of `measure` itself: the lines that it calls come and go."""
    frame = sys._current_frames().get(worker.ident or 0)
    place = lab_line(list(traceback.walk_stack(frame))[::-1]) if frame else None
    return f" ({place})" if place else ""


def _abandon(worker: Thread) -> None:
    """It must not wake from a sleep and switch something on."""
    if worker.is_alive() and worker.ident:
        ident, exception = ctypes.c_ulong(worker.ident), ctypes.py_object(_Abandoned)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, exception)
        worker.join(_TO_UNWIND)
