"""A run's progress in the terminal, from threads of its own: a blocked console stalls no run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread

from rich.progress import BarColumn, Progress, TextColumn

from bench.cli.terminal import console, show_preflight
from bench.durations import format_duration
from bench.running.measuring import Observer
from bench.running.preflight import Preflight
from bench.store.writer import StoreWriter
from sequences.session import Session

_REFRESH = 0.2


class TerminalObserver(Observer):
    def __init__(self, simulated: bool) -> None:
        self._tag = "[simulated] " * simulated

    def checked(self, preflight: Preflight) -> None:
        show_preflight(preflight)

    @contextmanager
    def watching(self, session: Session, store: StoreWriter, folder: Path) -> Iterator[None]:
        lines: SimpleQueue[str] = SimpleQueue()
        lines.put(f"\nRecording into {folder}")
        store.listeners.append(lambda e: lines.put(f"{e.kind.replace('_', ' ')}: {e.message}"))
        finished = Event()
        thread = Thread(target=self._display, args=(session, lines, finished), daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join(timeout=2.0)

    def _display(self, session: Session, lines: SimpleQueue[str], finished: Event) -> None:
        columns = BarColumn(20), TextColumn("{task.description}", markup=False)
        terminal, state = console(), session.progress
        bar = Progress(
            *columns,
            console=terminal,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not terminal.is_terminal,
        )
        task, announced, listening = bar.add_task(""), "", False
        with suppress(OSError, ValueError), bar:
            while not (finished.wait(_REFRESH) and lines.empty()):
                while not lines.empty():
                    terminal.print(lines.get(), soft_wrap=True)
                if state.question and announced != state.question["id"]:
                    announced = state.question["id"]
                    terminal.print("Press Enter when that is done.", style="bold")
                    if not listening:
                        listening = True
                        Thread(target=_listen, args=(session,), daemon=True).start()
                elif not terminal.is_terminal and not state.question and announced != state.step:
                    announced = state.step
                    terminal.print(self._describe(session))
                text = f"{self._describe(session)}  {state.phase}"
                bar.update(
                    task, description=text, completed=state.steps_done, total=state.steps_total
                )
                bar.refresh()

    def _describe(self, session: Session) -> str:
        state = session.progress
        count = f"{min(state.steps_done + 1, state.steps_total)}/{state.steps_total}"
        held = f" ({state.state})" * (state.state not in ("measuring", "ended"))
        return f"{self._tag}{count} {state.title}{held}, {format_duration(state.seconds_left)} left"


def _listen(session: Session) -> None:
    """Enter confirms the question that is open then. A closed input confirms nothing."""
    with suppress(OSError, ValueError, AttributeError):
        while os.read(sys.stdin.fileno(), 1024) and session.progress.state != "ended":
            if question := session.progress.question:
                session.controls.answered = question["id"]
