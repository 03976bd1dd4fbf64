"""The results so far. No request waits for an analysis."""

from pathlib import Path
from threading import Thread
from typing import Any

from bench.report import declared
from bench.report.result_files import RESULTS
from bench.results.so_far import (
    PROVIDED,
    PROVIDED_BASIS,
    Basis,
    analysed_now,
    shown_notes,
    shown_results,
)
from bench.results.stored import about_stored, stored_results
from bench.store.commands import ask_for_results
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of

_NOTHING: Basis = (1,)


class ResultsSoFar:
    """Analysed here, in a thread."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._wanted = self._begun = self._shown = (_NOTHING, True)
        """Each is a basis, and whether the run was going on, which changes verdict and warnings."""
        self._thread: Thread | None = None
        self.latest: dict[str, Any] = shown_notes() | {"steps": 0, "analysis": 0}

    @property
    def behind(self) -> bool:
        return self._shown != self._wanted

    def catch_up(self, basis: Basis, running: bool) -> None:
        """Analyse again if it has changed. Steps that end meanwhile share the next turn."""
        self._wanted = basis, running
        if self._wanted != self._begun and not (self._thread and self._thread.is_alive()):
            self._begun = self._wanted
            self._thread = Thread(target=self._analyse, args=self._wanted, daemon=True)
            self._thread.start()

    def _analyse(self, basis: Basis, running: bool) -> None:
        self._show(analysed_now(self._folder), basis, running)

    def _show(self, shown: dict[str, Any], basis: Basis, running: bool) -> None:
        counts = {"steps": len(basis) - 1, "analysis": self.latest["analysis"] + 1}
        self.latest, self._shown = shown_notes() | shown | counts, (basis, running)


class ProvidedResults(ResultsSoFar):
    """Of a method that is not loaded: from the measuring process, and then from the run's files."""

    def __init__(self, folder: Path, absence: str) -> None:
        super().__init__(folder)
        self._absence = absence
        self._files_seen: tuple[Basis, int | None] | None = None

    def catch_up(self, basis: Basis, running: bool) -> None:
        self._wanted = basis, running
        with StoreReader.open(self._folder) as store:
            provided = tuple(store.get(PROVIDED_BASIS, _NOTHING))
            if not running:
                self._follow_files(store, basis, provided == basis)
                return
            self._files_seen = None
            if provided != _NOTHING and (provided, running) != self._shown:
                self._show(store.get(PROVIDED), provided, running)
        if self.behind:
            ask_for_results(self._folder)

    def _follow_files(self, store: StoreReader, basis: Basis, is_provided: bool) -> None:
        path = self._folder / RESULTS
        seen = basis, path.stat().st_mtime_ns if path.is_file() else None
        if seen == self._files_seen:
            return
        self._files_seen = seen
        if stored := stored_results(self._folder, about_stored(store, revision_of(store))):
            about, results = stored
            has_results = results.points or results.summary
            table = declared.headline(about.outputs, results) if has_results else None
            shown = shown_results(about, results, table, declared.plots(about.outputs, results))
        else:
            lacking = shown_notes(f"No results of these steps are stored, and {self._absence}")
            shown = store.get(PROVIDED, lacking) if is_provided else lacking
        self._show(shown, basis, running=False)
