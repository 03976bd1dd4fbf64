"""How each run of a queue stands. A run's own files have the last word: it may be mended alone."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from bench.queueing.editing import is_removable
from bench.queueing.ledger import Ledger
from bench.queueing.ordering import FILE_DIFFERS, file_differs
from bench.report.result_files import REPORT, RESULTS
from bench.results.stored import about_stored, stored_results
from bench.store.database import FILE_NAME, holds_run
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import ThermobenchError

FAILURES = ("failed", "not started", "not analysed", "unreadable")


@dataclass(frozen=True)
class QueuedRunState:
    state: str
    """An item's outcome, or `running` or `unreadable`."""
    reason: str = ""
    verdict: str | None = None
    warnings: int = 0
    report: bool = False


@dataclass(frozen=True, kw_only=True)
class Row(QueuedRunState):
    id: str
    name: str
    device: str
    to_do: bool
    """Its turn is still to come, or has come."""
    change: bool
    """It begins by asking the operator to fit its device."""
    seconds: float | None
    removable: bool


class Overview:
    """Reads a run again only when its files have changed."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[list[int], QueuedRunState]] = {}

    def rows(self, ledger: Ledger) -> list[Row]:
        standings = [self._standing(ledger, index) for index in range(len(ledger.items))]
        start = 0 if ledger.ended else ledger.position
        to_do = [n for n in range(start, len(standings)) if standings[n].state != "complete"]
        changes = ledger.changes(to_do)
        return [
            Row(
                **vars(standings[index]),
                id=item.id,
                name=ledger.run_folder(index).name,
                device=item.device,
                to_do=index in to_do,
                change=index in changes,
                seconds=item.seconds,
                removable=is_removable(ledger, index),
            )
            for index, item in enumerate(ledger.items)
        ]

    def _standing(self, ledger: Ledger, index: int) -> QueuedRunState:
        item, folder = ledger.items[index], ledger.run_folder(index)
        told = QueuedRunState(item.outcome, item.reason)
        if item.outcome == "waiting":
            return QueuedRunState("waiting", FILE_DIFFERS if file_differs(item) else "")
        if not holds_run(folder):
            if item.outcome == "begun":
                return QueuedRunState("running" if ledger.running else "not started")
            return (
                told
                if item.outcome in FAILURES
                else QueuedRunState("unreadable", "its run is gone")
            )
        stamps = _times_of_change(folder)
        if folder not in self._known or self._known[folder][0] != stamps:
            self._known[folder] = stamps, _read(folder)
        own = self._known[folder][1]
        if own.state == "running":  # its process may die and touch no file
            del self._known[folder]
        elif item.outcome == "not started" and own.state != "complete":
            return replace(told, report=own.report)
        elif item.outcome == "not analysed" and not own.report:
            return told
        return own


def _times_of_change(folder: Path) -> list[int]:
    times = []
    for name in (FILE_NAME, f"{FILE_NAME}-wal", RESULTS, REPORT):
        with suppress(OSError):
            times.append((folder / name).stat().st_mtime_ns)
    return times


def _read(folder: Path) -> QueuedRunState:
    try:
        with StoreReader.open(folder) as store:
            if store.status() == "running":
                return QueuedRunState("running")
            about = about_stored(store, revision_of(store))
    except ThermobenchError as error:
        return QueuedRunState("unreadable", str(error))
    if not (stored := stored_results(folder, about)):
        return QueuedRunState(about.status, about.reason)
    about, results = stored
    has_report = (folder / REPORT).is_file()
    return QueuedRunState(
        about.status, about.reason, results.verdict, len(results.warnings), has_report
    )
