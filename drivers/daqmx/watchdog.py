"""The board's watchdog, which can drop a digital line but cannot zero an analog output.

So the output is zeroed before the line next goes high. A reset of the board stops the watchdog, so
a new one is made after each, and whenever the line is raised.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.daqmx.data_sheet import LONGEST_WATCHDOG
from drivers.daqmx.diagnosis import BOARD_LOST, TASK_GONE
from drivers.daqmx.session import BoardSession
from drivers.daqmx.transport import Code, DaqmxError, WatchdogTask
from drivers.errors import SetupError


class Watchdog:
    """Shares no lock with scans or outputs, so that feeding waits for neither."""

    def __init__(self, session: BoardSession, line: str) -> None:
        self._session = session
        self._line = line
        self._name = session.task_name(f"watchdog-{line}")
        self._lock = threading.Lock()
        self._task: WatchdogTask | None = None
        self._running = False
        self._resets_before = 0

    def arm(self, real_seconds: float) -> bool:
        if not 0 < real_seconds <= LONGEST_WATCHDOG:
            raise SetupError(
                self._session.instrument,
                f"the watchdog counts up to {LONGEST_WATCHDOG:g} s, not {real_seconds:g} s",
            )
        task = WatchdogTask(self._line, real_seconds)
        with self._lock, self._session:
            try:
                self._start(task)
            except DaqmxError as error:
                if error.code != Code.NO_WATCHDOG:
                    raise
                return False
            self._task = task
            return True

    def feed(self, renew: bool = False) -> None:
        """Also replaces a watchdog that was lost to a power cycle or to a reset of ours.

        A reset stops the timer, yet its task may go on taking feeds. Another process's reset is
        not seen here, so `renew` before raising the line, which any reset has dropped.
        """
        with self._lock:
            if self._task is None:
                return
            with self._session as link:
                try:
                    if self._running and self._resets_before == self._session.resets:
                        link.reset_timer(self._name)
                        if not renew:
                            return
                except DaqmxError as error:
                    self._running = error.code not in BOARD_LOST
                    if error.code not in TASK_GONE:
                        raise
                    self._session.distrust()
                self._start(self._task)

    def forget(self) -> None:
        """For when the session is about to clear its tasks for good."""
        with self._lock:
            self._task = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """While the session clears its tasks for a time. The first feed after it arms again."""
        with self._lock:
            task, self._task, self._running = self._task, None, False
        try:
            yield
        finally:
            self._task = task

    def _start(self, task: WatchdogTask) -> None:
        self._running, self._resets_before = False, self._session.resets
        self._session.create(self._name, task)
        self._session.link.clear_expiration(self._name)
        self._session.link.start(self._name)
        self._running = True
