"""The results so far, as the live page shows them.

The page works them out itself if it has the method. A class from a notebook cell is known only to
the process that measures, which then does it when asked, and leaves them in the store.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.report.about import About
from bench.report.amendments import amendment
from bench.report.blocks import Figure, Table
from bench.report.plain import plain
from bench.results.analysis import analyse_run
from bench.store.commands import results_were_asked_for
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from bench.store.writer import StoreWriter
from metrology.errors import ThermobenchError
from metrology.results import Results

Basis = tuple[int, ...]
"""A revision's number, then those of the attempts that count."""

PROVIDED, PROVIDED_BASIS = "results_so_far", "results_so_far_basis"
_MOST_FIGURES = 4


def shown_notes(*notes: str) -> dict[str, Any]:
    """In place of results."""
    return {"table": None, "notes": list(notes), "warnings": [], "figures": []}


def shown_results(
    about: About, results: Results, table: Table | None, figures: Sequence[Figure]
) -> dict[str, Any]:
    return {
        "table": table and vars(table),
        "notes": [*filter(None, [amendment(about)]), *results.warnings, *results.notes],
        "warnings": results.warnings,  # those of the notes that cast doubt
        "figures": [vars(figure) for figure in figures[:_MOST_FIGURES]],
    }


def analysed_now(folder: Path) -> dict[str, Any]:
    """Whatever goes wrong becomes a note."""
    shown = shown_notes()
    try:
        with StoreReader.open(folder) as store:
            analysis = analyse_run(store)
        about, method, results = analysis.about, analysis.method, analysis.results
        shown = shown_results(about, results, None, [])
        if results.points or results.summary:
            shown["table"] = vars(method.headline(results))
            sections = method.sections(analysis.evidence, results)
            figures = [b for section in sections for b in section.blocks if isinstance(b, Figure)]
            shown["figures"] = [vars(figure) for figure in figures[:_MOST_FIGURES]]
    except ThermobenchError as error:
        shown["notes"].append(f"No result yet: {error}")
    except Exception as error:
        shown["notes"].append(f"The analysis met {error!r}. The run is not affected.")
    return shown


def provide_if_asked(store: StoreWriter, folder: Path) -> None:
    """In the measuring process, on a thread of its own."""
    if results_were_asked_for(folder):
        basis = [revision_of(store).number, *store.counted().values()]
        if basis != store.get(PROVIDED_BASIS):
            store.set(**{PROVIDED: plain(analysed_now(folder)), PROVIDED_BASIS: basis})
