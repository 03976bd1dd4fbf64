"""Takes a queue's runs in turn. Each is a whole run, which ends with every source safe."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench.files.writing import WriteError
from bench.lab.assembly import Lab
from bench.lab.couriers import notice, notifying
from bench.queueing.ledger import UNKNOWN, Ledger, holds_queue, locked
from bench.queueing.ordering import Queue
from bench.results.analysis import Analysis
from bench.running.concluding import conclude
from bench.running.measuring import Observer, carry_on, start
from bench.safety.signals import catching_signals
from bench.store.database import holds_run
from bench.store.logfile import log, logging_to
from bench.store.reader import StoreReader
from metrology.errors import ThermobenchError
from sequences.sequencer import Ending


class QueueObserver:
    """Follows a queue, as the terminal does. The defaults do nothing."""

    def turn(self, ledger: Ledger, lab: Lab) -> Observer:
        return Observer()

    def analysed(self, analysis: Analysis, folder: Path) -> None:
        pass

    def trouble(self, message: str) -> None:
        pass


@dataclass(frozen=True)
class QueueEnding:
    stopped_by: str = ""
    """Why the runs after the last one were left waiting, or what is wrong with the bench."""
    interrupted: bool = False


@dataclass
class Runner:
    queue: Queue
    observer: QueueObserver
    ask: bool = False

    @property
    def ledger(self) -> Ledger:
        return self.queue.ledger

    def run(self) -> QueueEnding:
        ledger, ending = self.ledger, QueueEnding()
        # A run that failed just before a crash is not tried again without anyone having looked.
        failed_before = _has_failed(ledger)
        with locked(ledger.folder):  # a folder that cannot be written stops it before it starts
            if holds_queue(ledger.folder):
                ledger.take_edits(Ledger.load(ledger.folder))
            ledger.save()
        is_first = True
        with catching_signals() as signals:
            while True:
                # Choosing a run and marking it are one change, so no edit comes between them.
                with self._recording():
                    index = _next_to_do(ledger, ledger.position + (0 if is_first else 1))
                    if index is not None and not ending.stopped_by:
                        ending = self._asked_to_stop(signals.caught, is_first)
                    if index is None or ending.stopped_by:
                        ledger.end(ending.stopped_by)
                        break
                    ledger.begin(index)
                ending = self._take_turn(index, measure=not (is_first and failed_before))
                is_first = False
                gc.collect()  # twins and plans refer to each other, and hold large arrays
        self._announce(ending)
        return ending

    def _asked_to_stop(self, signal: str | None, is_first: bool) -> QueueEnding:
        if signal:
            return QueueEnding(f"it received {signal}", interrupted=True)
        if self.ledger.stop_after and not is_first:
            last = self.ledger.present_folder().name
            return QueueEnding(f"it was told to stop after {last}", interrupted=True)
        return QueueEnding()

    def _take_turn(self, index: int, measure: bool) -> QueueEnding:
        ledger = self.ledger
        folder, ending = ledger.present_folder(), None
        try:
            ending = self._measure(index, folder) if measure else None
            for message in ending.unsafe if ending else ():
                self.observer.trouble(f"DANGER: {message}")
            analysis = conclude(folder, ending)
            outcome, reason = analysis.about.status, analysis.about.reason
            self.observer.analysed(analysis, folder)
        except KeyboardInterrupt:
            outcome, reason = "interrupted", "stopped by a signal"
        except (ThermobenchError, OSError) as error:
            outcome, reason = "not analysed" if ending else "not started", str(error)
            if ending is None:
                self._tell("failed", f"{folder.name} could not start: {error}")
        if outcome != "complete":
            self.observer.trouble(": ".join(filter(None, [folder.name, outcome, reason])))
        ledger.items[index].outcome, ledger.items[index].reason = outcome, reason
        return self._judge(folder.name, outcome, ending)

    def _measure(self, index: int, folder: Path) -> Ending | None:
        if (lab := self.queue.lab(index)) is None:
            return None
        device = self.ledger.items[index].device
        if self.ledger.needs_change(self.ledger.fitted, index):
            lab.device_to_fit = device
            lab.change_device = partial(self._note_fitted, index)
            self._note_fitted(UNKNOWN)
        elif device:
            self._note_fitted(index)
        begin = carry_on if holds_run(folder) else start
        return begin(lab, folder, self.observer.turn(self.ledger, lab), self.ask)

    def _note_fitted(self, index: int) -> None:
        with self._recording():
            self.ledger.fitted = index

    def _judge(self, name: str, outcome: str, ending: Ending | None) -> QueueEnding:
        """Whether the queue ends here. It always does after a stop, or if the bench is unsafe."""
        if ending and ending.unsafe:
            return QueueEnding(f"the bench was not confirmed safe after {name}")
        status = ending.status if ending else outcome  # whatever became of its analysis
        if "interrupted" in (status, outcome):
            return QueueEnding(f"{name} was stopped", interrupted=True)
        if status in ("failed", "not started") and not self.ledger.past_failures:
            what = "failed" if status == "failed" else "could not start"
            return QueueEnding(f"{name} {what}")
        return QueueEnding()

    @contextmanager
    def _recording(self) -> Iterator[None]:
        """Takes in any edits before a change, and saves after it.

        The runs' own stores say what is done, so a ledger that cannot be written stops nothing.
        """
        with ExitStack() as lock:
            with suppress(ThermobenchError):
                lock.enter_context(locked(self.ledger.folder))
                self.ledger.take_edits(Ledger.load(self.ledger.folder))
            yield
            with suppress(WriteError):
                self.ledger.save()

    def _announce(self, ending: QueueEnding) -> None:
        outcomes = self.ledger.outcomes
        counts = ", ".join(f"{outcomes.count(kind)} {kind}" for kind in dict.fromkeys(outcomes))
        if ending.stopped_by:
            kind = "interrupted" if ending.interrupted else "failed"
            self._tell(kind, f"The queue stopped: {ending.stopped_by}. Runs: {counts}.")
        else:
            kind = "failed" if {"failed", "not started"} & set(outcomes) else "finished"
            self._tell(kind, f"The queue has finished. Runs: {counts}.")

    def _tell(self, kind: str, message: str) -> None:
        folder, lab = self.ledger.folder, self.queue.new_lab(self.ledger.items[0])
        with logging_to(folder), notifying(lab.bench, folder.resolve().name, lab.simulated) as tell:
            log.info("%s: %s", kind, message)
            tell(notice(kind, message))


def _next_to_do(ledger: Ledger, start_at: int) -> int | None:
    for index in range(start_at, len(ledger.items)):
        if ledger.items[index].outcome != "complete" or not holds_run(ledger.run_folder(index)):
            return index
    return None


def _has_failed(ledger: Ledger) -> bool:
    if ledger.outcomes[ledger.position] != "begun" or not holds_run(ledger.present_folder()):
        return False
    with StoreReader.open(ledger.present_folder()) as store:
        return store.status() == "failed"
