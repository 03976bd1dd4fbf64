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
from bench.report.lot import lot_sentences, lot_table
from bench.report.plain import plain
from bench.report.verdict import every_point, verdict_line
from bench.results.analysis import analyse_run
from bench.store.commands import results_were_asked_for
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from bench.store.writer import StoreWriter
from metrology.errors import ThermobenchError
from metrology.results import Results

Basis = tuple[int, ...]
"""A revision's number, then those of the attempts that count."""

PROVIDED = "results_so_far"  # keys in the run's store
PROVIDED_BASIS = "results_so_far_basis"
_MOST_FIGURES = 4


def shown_notes(*notes: str) -> dict[str, Any]:
    """What the page shows when there are only notes, and no results."""
    lists = ("warnings", "doubts", "rejected", "figures")
    return {"table": None, "verdict": None, "notes": list(notes)} | {key: [] for key in lists}


def shown_results(
    about: About,
    results: Results,
    table: Table | None,
    figures: Sequence[Figure],
    latest_step: str | None = None,
) -> dict[str, Any]:
    """While the run goes on, nothing is held against it for steps that are still to come."""
    not_yet_due = results.awaited if about.status == "running" else set()
    warnings = [warning for warning in results.warnings if warning not in not_yet_due]
    doubts = {flag for point in (*results.points, results.whole) for flag in results.doubts(point)}
    if results.lot and every_point(results):
        table = lot_table(about, results)
    return {
        "table": table and vars(table.unabridged or table),
        "verdict": _verdict(about, results, latest_step),
        "notes": [*filter(None, [amendment(about)]), *warnings, *results.notes],
        "warnings": warnings,  # those of the notes that cast doubt
        "doubts": sorted(doubts - not_yet_due),
        "rejected": list(results.rejected),
        "figures": [vars(figure) for figure in figures[:_MOST_FIGURES]],
    }


def _verdict(about: About, results: Results, latest_step: str | None) -> dict[str, str] | None:
    """The verdict to show. During a run: that of a lot's latest part, or else only a failure."""
    if results.verdict is None:
        return None
    cause = verdict_line(about, results).partition(": ")[2]
    whole = {"word": results.verdict, "subject": "", "detail": cause[:1].upper() + cause[1:]}
    if about.status != "running":
        return whole
    if not results.lot:
        return whole | {"subject": "so far"} if results.verdict == "fail" else None
    for part in every_point(results):
        if part.step == latest_step and part.verdict:
            so_far = " ".join(lot_sentences(about, results))
            return {"word": part.verdict, "subject": part.step or "", "detail": so_far}
    return None


def analysed_now(folder: Path) -> dict[str, Any]:
    """Whatever goes wrong becomes a warning."""
    shown = shown_notes()
    try:
        with StoreReader.open(folder) as store:
            latest_step = next(reversed(store.counted()), None)
            analysis = analyse_run(store)
        about, method, results = analysis.about, analysis.method, analysis.results
        if about.status == "running" and not analysis.evidence.records:
            return shown
        shown = shown_results(about, results, None, [], latest_step)  # kept if drawing fails
        if not (results.points or results.summary):
            preview = method.preview(analysis.evidence)
            return shown_results(about, results, None, preview, latest_step)
        sections = method.sections(analysis.evidence, results)
        figures = [b for section in sections for b in section.blocks if isinstance(b, Figure)]
        return shown_results(about, results, method.headline(results), figures, latest_step)
    except ThermobenchError as error:
        trouble = f"No result yet: {error}"
    except Exception as error:
        trouble = f"The analysis met {error!r}. The run is not affected."
    return shown | {key: [*shown[key], trouble] for key in ("notes", "warnings")}


def provide_if_asked(store: StoreWriter, folder: Path) -> None:
    """In the measuring process, on a thread of its own."""
    if results_were_asked_for(folder):
        basis = [revision_of(store).number, *store.counted().values()]
        if basis != store.get(PROVIDED_BASIS):
            store.set(**{PROVIDED: plain(analysed_now(folder)), PROVIDED_BASIS: basis})
