"""Every run of a queue is checked, and its time estimated, before the first starts."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from bench.lab.archive import FolderArchive
from bench.lab.assembly import Lab
from bench.queueing.ordering import Queue
from bench.running.preflight import Preflight, connect, inspect
from bench.safety.locks import lock_instruments
from bench.safety.stop_and_watchdog import calm
from bench.store.database import holds_run
from bench.store.reader import StoreReader
from metrology.records import Record
from sequences.equipment import Finding

Calibrations = dict[str, list[Record]]


@dataclass(frozen=True)
class Outlook:
    findings: list[Finding]
    """Warnings and failures, each once."""
    seconds: dict[int, float | None]
    """For each run that is still to do, its bench time. None if a rehearsal could not tell."""


@dataclass(frozen=True)
class _Foreseen(FolderArchive):
    """Holds the calibrations that earlier runs of the queue will have left. Writes nothing."""

    earlier: Calibrations = field(default_factory=dict)
    saved: Calibrations = field(default_factory=dict)

    def calibration(self, name: str) -> list[Record]:
        return self.earlier.get(name) or super().calibration(name)

    def save_calibration(self, name: str, records: Sequence[Record]) -> None:
        if self.calibrations:
            self.saved[name] = list(records)


def check_queue(queue: Queue, tell: Callable[[str], None] = lambda message: None) -> Outlook:
    """Also notes in each item the time that it needs, and whether it is still complete."""
    # A recipe is rehearsed again only after another has made a calibration that it might reuse.
    checked: dict[tuple[str, str], tuple[Preflight, Calibrations]] = {}
    calibrations: Calibrations = {}
    calibrated_by = ""
    seconds: dict[int, float | None] = {}
    ledger = queue.ledger
    for index, item in enumerate(ledger.items):
        if index < ledger.position or (lab := queue.lab(index)) is None:
            continue
        if item.outcome == "complete":  # it has lost a step since, as by a redo that was broken off
            item.outcome = "incomplete"
        recipe, folder = item.recipe + lab.recipe.document.text, ledger.run_folder(index)
        if (recipe, calibrated_by) not in checked:
            lab.archive = archive = _Foreseen(**vars(lab.archive), earlier=calibrations)
            checked[recipe, calibrated_by] = _check(lab, folder, tell), archive.saved
        preflight, saved = checked[recipe, calibrated_by]
        if saved:
            calibrations, calibrated_by = calibrations | saved, recipe
        seconds[index] = item.seconds = _time_left(preflight, folder)
    changes = []
    for index in ledger.changes(seconds):
        name, device = ledger.run_folder(index).name, ledger.items[index].device
        changes.append(Finding("device", "warn", f"{name} waits for an operator to fit '{device}'"))
    findings = dict.fromkeys(f for preflight, _ in checked.values() for f in preflight.findings)
    return Outlook([*(f for f in findings if f.verdict != "ok"), *changes], seconds)


def _check(lab: Lab, folder: Path, tell: Callable[[str], None]) -> Preflight:
    with nullcontext() if lab.twins else lock_instruments(lab.rig), lab:
        findings = list(connect(lab.rig))
        found_on, still_on = calm(lab.rig)  # as a crash may leave it; rehearsals take a while
        findings += [Finding("outputs", "warn", message) for message in found_on]
        findings += [Finding("outputs", "fail", message) for message in still_on]
        return inspect(lab, folder, findings, tell=tell)


def _time_left(preflight: Preflight, folder: Path) -> float | None:
    if not any(f.subject == "duration" and f.verdict == "ok" for f in preflight.findings):
        return None
    done: frozenset[str] = frozenset()
    if holds_run(folder):
        with StoreReader.open(folder) as store:
            done = store.done()
    return sum(seconds for step, seconds in preflight.durations.items() if step not in done)
