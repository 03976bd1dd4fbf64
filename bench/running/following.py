"""How a program follows a run, and stops it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread

from bench.running.measuring import Observer
from bench.safety.recent_stop import BY_PROGRAM
from bench.store.writer import StoreWriter
from sequences.session import Session

_PERIOD = 1.0  # real seconds
_PATIENCE = 5.0  # real seconds for the last callback to return


@dataclass(frozen=True)
class Progress:
    """Where a run stands."""

    state: str
    """`starting`, `measuring`, `paused`, `suspended`, `retrying`, `asking` or `ended`."""
    step: str
    title: str
    phase: str
    steps_done: int
    steps_total: int
    time: float
    """Bench seconds since the run began."""
    seconds_left: float
    question: str
    """What the operator is asked to do, if anything."""
    confirm: Callable[..., None]
    """Call it when that has been done, with the text if the question asks for one."""


class Follower(Observer):
    """Calls back from a thread of its own, so that a slow or failing program holds up no run."""

    def __init__(self, tell: Callable[[Progress], object] | None, stop: Event | None) -> None:
        self._tell, self._stop = tell, stop

    def rehearsing(self, message: str) -> None:
        if self._tell:
            progress = Progress(
                "starting", "", "Rehearsal", message, 0, 0, 0.0, 0.0, "", lambda: None
            )
            Thread(target=self._tell, args=(progress,), daemon=True).start()

    @contextmanager
    def watching(self, session: Session, store: StoreWriter, folder: Path) -> Iterator[None]:
        news: SimpleQueue[Progress | None] = SimpleQueue()
        over = Event()

        def heed(patience: float) -> bool:
            if wanted := bool(self._stop and self._stop.wait(patience)):
                session.controls.stop = session.controls.stop or BY_PROGRAM
            return wanted

        def keep_heeding() -> None:
            while self._stop and not (heed(_PERIOD) or over.is_set()):
                pass

        def report() -> None:
            while self._tell:
                try:
                    if (progress := news.get(timeout=_PERIOD)) is None:
                        return
                except Empty:
                    progress = _snapshot(session)
                self._tell(progress)

        heed(0.0)
        if self._tell:
            session.on_step = lambda: news.put(_snapshot(session))
        reporter = Thread(target=report, daemon=True)
        reporter.start()
        Thread(target=keep_heeding, daemon=True).start()
        try:
            yield
        finally:
            over.set()
            news.put(_snapshot(session))
            news.put(None)
            reporter.join(_PATIENCE)


def _snapshot(session: Session) -> Progress:
    now, question = session.progress, session.progress.question or {}

    def confirm(reply: str = "") -> None:
        if question:
            session.controls.answer(question["id"], reply)

    where = (now.state, now.step, now.title, now.phase, now.steps_done, now.steps_total)
    return Progress(*where, now.time, now.seconds_left, question.get("message", ""), confirm)
