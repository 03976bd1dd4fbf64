"""What Windows needs beyond signals: its end-session messages, and a way out of a job object."""

import ctypes
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from bench.store.logfile import log

WINDOW_TITLE = "thermobench"
FIRST = 0x3FF
LAST = 0x100
"""The places that a program may take in the order of a shutdown."""

_WM_DESTROY = 0x02
_WM_CLOSE = 0x10
_WM_QUERYENDSESSION = 0x11
_WM_ENDSESSION = 0x16
_CREATE_SUSPENDED = 0x4
_REASON = "thermobench is switching a bench off"


def answer(message: int, ending: int, warn: Callable[[], None], hold: Callable[[], None]) -> bool:
    """Handle an end-session message, and say if it was one. After `hold`, Windows may end us."""
    if message == _WM_QUERYENDSESSION:
        warn()
    elif message == _WM_ENDSESSION and ending:
        warn()  # a forced shutdown need not ask first
        hold()
    return message in (_WM_QUERYENDSESSION, _WM_ENDSESSION)


@contextmanager
def hearing_session_end(
    warn: Callable[[], None], hold: Callable[[], None], place: int
) -> Iterator[bool]:
    """A sign-out, shutdown or restart is told only to windows, so this keeps a hidden one.

    Yields False if there can be none.
    """
    if sys.platform != "win32":
        yield True
        return
    made, window = Event(), list[int]()

    def serve() -> None:
        try:
            _run_window(lambda message, ending: answer(message, ending, warn, hold), window, made)
        except OSError as error:
            log.warning("a shutdown of Windows will not be noticed: %s", error)
        finally:
            made.set()

    ctypes.windll.kernel32.SetProcessShutdownParameters(place, 0)
    thread = Thread(target=serve, daemon=True)
    thread.start()
    made.wait(5.0)
    try:
        yield bool(window)
    finally:
        for handle in window:
            ctypes.windll.user32.PostMessageW(ctypes.c_void_p(handle), _WM_CLOSE, None, None)
        thread.join(1.0)


def launch_apart(command: list[str], flags: int = 0) -> "subprocess.Popen[bytes]":
    """Start a process beyond the terminal's signals and, if allowed, outside our job object."""
    pipe = subprocess.PIPE
    options: dict[str, Any] = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.STDOUT}
    if sys.platform == "win32":
        flags |= subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        try:
            away = flags | subprocess.CREATE_BREAKAWAY_FROM_JOB
            return subprocess.Popen(command, 0, creationflags=away, **options)
        except PermissionError:
            return subprocess.Popen(command, 0, creationflags=flags, **options)
    return subprocess.Popen(command, 0, start_new_session=True, **options)


def confined_to_job() -> bool:
    """Whether a guardian would be caught in a job object. Jobs nest, so try with a process."""
    inside = ctypes.c_int(0)
    if sys.platform == "win32":
        with launch_apart([sys.executable, "-c", ""], _CREATE_SUSPENDED) as probe:
            handle = ctypes.c_void_p(int(probe._handle))  # type: ignore[attr-defined]
            ctypes.windll.kernel32.IsProcessInJob(handle, None, ctypes.byref(inside))
            probe.kill()
    return bool(inside.value)


def _run_window(handle: Callable[[int, int], bool], window: list[int], made: Event) -> None:
    if sys.platform == "win32":
        from ctypes import wintypes as w

        user = ctypes.WinDLL("user32", use_last_error=True)
        words = (w.HWND, w.UINT, w.WPARAM, w.LPARAM)
        user.DefWindowProcW.argtypes, user.DefWindowProcW.restype = words, w.LPARAM
        user.CreateWindowExW.restype = w.HWND
        user.SetWindowLongPtrW.argtypes = (w.HWND, ctypes.c_int, ctypes.c_void_p)

        def procedure(own: int, message: int, first: int, second: int) -> int:
            if message == _WM_DESTROY:
                user.PostQuitMessage(0)
            if handle(message, first):
                return 1
            return int(user.DefWindowProcW(own, message, first, second))

        # Top-level and never shown: a message-only window would not be told.
        own = user.CreateWindowExW(0, "STATIC", WINDOW_TITLE, *[0] * 5, *[None] * 4)
        if not own:
            raise ctypes.WinError(ctypes.get_last_error())
        callback = ctypes.WINFUNCTYPE(w.LPARAM, *words)(procedure)
        user.SetWindowLongPtrW(own, -4, ctypes.cast(callback, ctypes.c_void_p))  # GWLP_WNDPROC
        # With a reason, Windows waits for us; without, a hidden program has five seconds.
        user.ShutdownBlockReasonCreate(w.HWND(own), _REASON)
        window.append(own)
        made.set()
        message = w.MSG()
        while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user.DispatchMessageW(ctypes.byref(message))
