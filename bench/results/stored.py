"""A run whose method is not loaded: what its own files say, with nothing analysed afresh."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bench.report.about import About
from bench.report.result_files import read_results
from bench.results.provenance import about_run
from bench.store.labels import notes_of
from bench.store.reader import StoreReader
from bench.store.revisions import Revision
from metrology.errors import InputError
from metrology.results import Results


def about_stored(store: StoreReader, revision: Revision) -> About:
    name = store.get("method")
    about = About(name, store.get("title", name), notes=notes_of(store, revision))
    return about_run(store, revision, revision.standing(store), about)


def stored_results(folder: Path, about: About) -> tuple[About, Results] | None:
    """Those in the folder, if they were made from just these records and this revision."""
    for place in (folder, folder / f"revision-{about.revision}"):
        with suppress(InputError):
            told, results = read_results(place)
            if (told.checksum, told.revision) == (about.checksum, about.revision):
                if about.status == "complete":  # the analysis may have judged it incomplete
                    about = replace(about, status=told.status, reason=told.reason)
                about = replace(about, outputs=told.outputs, flags=told.flags, sources=told.sources)
                return about, results
    return None
