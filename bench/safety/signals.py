"""Ctrl-C, SIGTERM, SIGHUP, Ctrl-Break, a closed console and a shutdown: one request to stop.

None raises an exception under a run, so a repeated one cannot break into the clean-up.
"""

import ctypes
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from types import FrameType

from bench.lab.latch import WHOLE_PROCESS
from bench.safety.recent_stop import remember
from bench.safety.windows import FIRST, hearing_session_end
from sequences.controls import Controls

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CONSOLE_EVENTS = {2: "the closing of the console", 5: "a log-off", 6: "a shutdown"}
_CONSOLE_GRACE = 4.5  # real seconds; Windows ends the process after five
SESSION_GRACE = 28.0  # real seconds; a forced shutdown allows thirty
_QUIET = 1.0  # real seconds with no signal, after which a burst of them is over
_LONGEST_BURST = 5.0  # real seconds
_INSISTENCE = 3.0  # real seconds after the run or the first signal, until another one interrupts


class Signals:
    """Passes the first signal on to the run that is going on, and to any that follows."""

    def __init__(self) -> None:
        self.caught: str | None = None
        self._controls: Controls | None = None
        self._latest = self._waiting_since = 0.0
        self._listening = False
        self._no_run = threading.Event()
        self._no_run.set()

    @contextmanager
    def latching(self) -> Iterator[None]:
        """Inside this block, a signal closes the latch of every rig in this process."""
        self._listening = True
        try:
            yield
        finally:
            self._listening = False
            if self.caught:
                WHOLE_PROCESS.stop = None

    @contextmanager
    def stopping(self, controls: Controls) -> Iterator[None]:
        self._no_run.clear()
        self._controls = controls
        controls.stop = controls.stop or self.caught
        try:
            yield
        finally:
            self._waiting_since = time.monotonic()
            self._controls = None
            remember(controls.stop)
            self._no_run.set()

    def note(self, name: str) -> None:
        self._latest = time.monotonic()
        if not self.caught:
            self._waiting_since, self.caught = self._latest, name
        remember(name)
        if controls := self._controls:
            controls.stop = controls.stop or name
        if self._listening:
            WHOLE_PROCESS.stop = self.caught

    def on_signal(self, number: int, frame: FrameType | None) -> None:
        """Note the signal. Once no run is going on, one that is repeated later ends the program."""
        self.note(signal.Signals(number).name)
        if self._controls is None and self._latest - self._waiting_since > _INSISTENCE:
            raise KeyboardInterrupt

    def on_console_event(self, event: int) -> bool:
        """Windows calls this in a thread of its own, and ends the process when it returns."""
        if event not in _CONSOLE_EVENTS:
            return False
        self.note(_CONSOLE_EVENTS[event])
        self._no_run.wait(_CONSOLE_GRACE)
        return True

    def on_session_end(self) -> None:
        self.note("a sign-out or shutdown of Windows")

    def hold_session(self) -> None:
        self._no_run.wait(SESSION_GRACE)

    def wait_for_quiet(self) -> None:
        """Wait until the signals cease, so that a late one does not interrupt the report."""
        end = time.monotonic() + _LONGEST_BURST
        while self.caught and (left := min(self._latest + _QUIET, end) - time.monotonic()) > 0:
            time.sleep(left)


_installed: ContextVar[Signals | None] = ContextVar("signals", default=None)


@contextmanager
def catching_signals() -> Iterator[Signals]:
    """Turn signals into requests to stop. It nests, to cover a report or several runs too."""
    if outer := _installed.get():
        yield outer
        return
    signals = Signals()
    with signals.latching(), ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            numbers = _numbers()
            for number in numbers:
                previous = signal.signal(number, signals.on_signal)
                stack.callback(signal.signal, number, previous or signal.SIG_DFL)
            stack.enter_context(_waking(signals, numbers))
        stack.enter_context(_console_events(signals))
        stack.enter_context(
            hearing_session_end(signals.on_session_end, signals.hold_session, FIRST)
        )
        stack.callback(_installed.reset, _installed.set(signals))
        stack.callback(signals.wait_for_quiet)
        yield signals


def _numbers() -> list[int]:
    numbers = {name: getattr(signal, name) for name in _NAMES if hasattr(signal, name)}
    if "SIGHUP" in numbers and signal.getsignal(numbers["SIGHUP"]) is signal.SIG_IGN:
        del numbers["SIGHUP"]  # under nohup the run is meant to outlast its terminal
    return list(numbers.values())


@contextmanager
def _waking(signals: Signals, numbers: list[int]) -> Iterator[None]:
    """Note signals in a thread: Python's handlers wait while the main thread is in a library."""
    inlet, outlet = socket.socketpair()
    inlet.setblocking(False)
    outlet.setblocking(True)

    def listen() -> None:
        with outlet, suppress(OSError):
            while received := outlet.recv(1):
                if received[0] in numbers:
                    signals.note(signal.Signals(received[0]).name)

    threading.Thread(target=listen, daemon=True).start()
    with inlet:
        previous = signal.set_wakeup_fd(inlet.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


@contextmanager
def _console_events(signals: Signals) -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(signals.on_console_event)
            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(handler, True)
            stack.callback(register, handler, False)
        yield
