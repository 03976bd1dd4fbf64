"""Enter confirms an operator step. A closed input, or a key pressed beforehand, confirms none."""

import io
import os
import signal
import sys
import time
from contextlib import suppress
from threading import Thread

from sequences.controls import Controls

_open_question: list[tuple[Controls, str]] = []


def confirm_by_enter(controls: Controls, question: str) -> None:
    """One thread listens for all runs, since a read from a console cannot be called off."""
    first = not _open_question
    _open_question[:] = [(controls, question)]
    if first:
        Thread(target=_listen, daemon=True).start()


def read_answer(prompt: str) -> str:
    """Read a line unbuffered: a thread that waits in Python's buffer would block the exit."""
    try:
        keyboard = io.FileIO(sys.stdin.fileno(), closefd=False)
    except (OSError, ValueError, AttributeError):  # no real input, as in a notebook
        return input(prompt)
    print(prompt, end="", flush=True)
    with keyboard:
        return keyboard.readline().decode(errors="replace")


def _listen() -> None:
    with suppress(OSError, ValueError, AttributeError):
        keyboard = sys.stdin.fileno()
        if os.isatty(keyboard):
            _discard_typed_keys(keyboard)
        while typed := os.read(keyboard, 1024):
            controls, question = _open_question[0]
            text = typed.decode(os.device_encoding(keyboard) or "utf-8", "replace")
            controls.answer(question, text.splitlines()[0])
    _open_question.clear()


def _discard_typed_keys(keyboard: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        # Touching the terminal from the background would freeze the whole run.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN, signal.SIGTTOU})
        while os.tcgetpgrp(keyboard) != os.getpgrp():
            time.sleep(0.5)
        termios.tcflush(keyboard, termios.TCIFLUSH)
