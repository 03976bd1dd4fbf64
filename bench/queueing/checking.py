"""Every run of a queue is checked, and its time estimated, before the first starts."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from bench.queueing.ledger import Ledger
from bench.queueing.ordering import Queue
from bench.running.lab import Lab
from bench.running.locks import lock_instruments
from bench.running.preflight import Preflight, connect, inspect
from bench.running.protection import calm
from bench.running.rehearsal import rehearse
from bench.store.database import holds_run
from bench.store.reader import StoreReader
from sequences.plan import Finding


@dataclass(frozen=True)
class Outlook:
    findings: list[Finding]
    """Warnings and failures, each once."""
    seconds: dict[int, float | None]
    """For each run that is still to do, its bench time. None if a rehearsal could not tell."""


def check_queue(queue: Queue, ledger: Ledger) -> Outlook:
    preflights: dict[str, Preflight] = {}
    seconds: dict[int, float | None] = {}
    for index in range(ledger.position, len(ledger.outcomes)):
        recipe, folder = queue.order.recipes[index], ledger.run_folder(index)
        if (lab := queue.lab(index, folder)) is None:
            continue
        if recipe not in preflights:
            preflights[recipe] = _check(lab, folder)
        durations, done = preflights[recipe].durations, _done(folder)
        left = sum(duration for step, duration in durations.items() if step not in done)
        seconds[index] = left if durations else None
    findings = dict.fromkeys(f for p in preflights.values() for f in p.findings)
    return Outlook([finding for finding in findings if finding.verdict != "ok"], seconds)


def _check(lab: Lab, folder: Path) -> Preflight:
    with nullcontext() if lab.twins else lock_instruments(lab.rig), lab:
        findings = list(connect(lab.rig))
        found_on, still_on = calm(lab.rig)  # as a crash may leave it; rehearsals take a while
        findings += [Finding("outputs", "warn", message) for message in found_on]
        findings += [Finding("outputs", "fail", message) for message in still_on]
        preflight = inspect(lab, folder, findings)
    if lab.twins and not preflight.failures:
        with rehearse(lab.stand_in())[1] as store:
            done = [attempt for attempt in store.attempts() if attempt.outcome == "done"]
        preflight.durations = {a.step: (a.ended or a.started) - a.started for a in done}
    if any(f.subject == "duration" and f.verdict == "warn" for f in preflight.findings):
        preflight.durations = {}  # of a rehearsal that ended early
    return preflight


def _done(folder: Path) -> frozenset[str]:
    if not holds_run(folder):
        return frozenset()
    with StoreReader.open(folder) as store:
        return store.done()
