"""A run's progress in the terminal, from threads of its own: a blocked console stalls no run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread

from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

from bench.cli.keyboard import confirm_by_enter
from bench.cli.terminal import STYLES, console, say, show_preflight
from bench.monitor.plan import awaited
from bench.report.durations import format_duration
from bench.running.measuring import Observer
from bench.running.preflight import Preflight
from bench.store.writer import StoreWriter
from sequences.session import Session

_REFRESH = 0.2  # real seconds between two redraws
_PATIENCE = 2.0  # real seconds that a console is waited for
_WARNINGS = {
    "fault",
    "interlock",
    "not_settled",
    "out_of_reach",
    "sensor_suspect",
    "skipped",
    "unsafe",
    "warning",
    "withdrawn",
}


class TerminalObserver(Observer):
    def __init__(self, simulated: bool) -> None:
        self._tag = "[simulated] " if simulated else ""

    def called_off(self, who: str) -> None:
        say(f"stopped by {who} before anything was switched on", "bold red", stderr=True)

    def rehearsing(self, message: str) -> None:
        Thread(target=say, args=(message,), daemon=True).start()

    def checked(self, preflight: Preflight) -> None:
        thread = Thread(target=show_preflight, args=(preflight,), daemon=True)
        thread.start()
        thread.join(None if preflight.failures else _PATIENCE)

    @contextmanager
    def watching(self, session: Session, store: StoreWriter, folder: Path) -> Iterator[None]:
        lines: SimpleQueue[Text] = SimpleQueue()
        lines.put(Text(f"\nRecording into {folder}"))
        store.listeners.append(lambda event: lines.put(_line(event.kind, event.message)))
        finished = Event()
        thread = Thread(target=self._display, args=(session, lines, finished), daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join(_PATIENCE)

    def _display(self, session: Session, lines: SimpleQueue[Text], finished: Event) -> None:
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
        task, announced = bar.add_task(""), ""
        with suppress(OSError, ValueError), bar:
            while not (finished.wait(_REFRESH) and lines.empty()):
                while not lines.empty():
                    terminal.print(lines.get(), soft_wrap=True)
                question = state.question
                if question and announced != question["id"]:
                    announced = question["id"]
                    confirm_by_enter(session.controls, announced)
                    prompt = question.get("field", "Press Enter when that is done.")
                    bar.stop()  # or it would draw over what is typed
                    terminal.print(prompt, style="bold")
                elif not terminal.is_terminal and not question and announced != state.step:
                    announced = state.step
                    terminal.print(self._describe(session))
                if not question:
                    bar.start()
                doing = ": ".join(filter(None, [state.phase, awaited(state.settling)]))
                text = f"{self._describe(session)}  {doing}"
                bar.update(
                    task, description=text, completed=state.steps_done, total=state.steps_total
                )
                bar.refresh()

    def _describe(self, session: Session) -> str:
        state = session.progress
        count = f"{min(state.steps_done + 1, state.steps_total)}/{state.steps_total}"
        held = "" if state.state in ("measuring", "ended") else f" ({state.state})"
        return f"{self._tag}{count} {state.title}{held}, {format_duration(state.seconds_left)} left"


def _line(kind: str, message: str) -> Text:
    if kind == "verdict":  # three lines high, to be seen from the fixture
        blank = " " * (len(message) + 4)
        style = STYLES[message.partition(":")[0].lower()]
        return Text(f"{blank}\n  {message}  \n{blank}", f"reverse {style}")
    return Text(f"{kind.replace('_', ' ')}: {message}", "yellow" if kind in _WARNINGS else "")
