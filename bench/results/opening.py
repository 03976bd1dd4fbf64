"""Whatever a folder holds: a run, which is analysed afresh, or the results of a table."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.methods import UnknownMethodError, load_method
from bench.methods.contract import Evidence
from bench.report.about import About
from bench.report.result_files import RESULTS, read_results
from bench.results.analysis import analyse_folder
from bench.results.stored import about_stored, stored_results
from bench.store.database import folder_of, holds_run
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import InputError
from metrology.results import Results


@dataclass(frozen=True)
class Opened:
    folder: Path
    about: About
    results: Results
    evidence: Evidence[Any] | None = None
    """Only a run keeps it, and only its method can read it."""

    @property
    def origin(self) -> str:
        """Such as `runs/first, revision 2`."""
        number = self.about.revision or 1
        return f"{self.folder}, revision {number}" if number > 1 else str(self.folder)


def open_folder(path: Path, revision: int | None = None, trials: int | None = None) -> Opened:
    """A run is as its latest revision has it, unless an earlier one is named."""
    if not path.exists():
        raise InputError(f"{path} does not exist")
    folder = path.parent if path.name == RESULTS else folder_of(path)
    if folder.is_file():
        raise InputError(f"{path} is a file: analyze it, and give the folder of its results")
    if holds_run(folder):
        try:
            analysis = analyse_folder(folder, trials, revision)
        except UnknownMethodError:
            with StoreReader.open(folder) as store:
                about = about_stored(store, revision_of(store, revision))
            if stored := stored_results(folder, about):
                return Opened(folder, *stored)
            raise
        return Opened(folder, analysis.about, analysis.results, analysis.evidence)
    if revision is not None:
        raise InputError(f"{folder} holds no run, and only a run keeps its revisions")
    about, results = read_results(folder)
    with suppress(UnknownMethodError):  # releases up to 0.2 stored no declarations
        method = load_method(about.method)
        about = replace(about, outputs=method.outputs, flags=method.flags, sources=method.sources)
    return Opened(folder, about, results)


def refuse_over(out: Path, *sources: Path) -> None:
    """Refuse to write into the folder of the results that are being read."""
    if any(out.exists() and out.samefile(source) for source in sources):
        raise InputError(f"{out} holds the results that this is made from: give another --out")
