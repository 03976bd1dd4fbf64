"""What is exported, as named tables: each a row of headings with units, then rows of cells."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from bench.methods import UnknownMethodError
from bench.methods.contract import Method
from bench.methods.experiment import Experiment
from bench.report.about import About
from bench.report.amendments import amendment
from bench.report.plain import plain
from bench.report.result_files import read_results, result_rows
from bench.results.analysis import analyse_run
from bench.results.collection import run_names
from bench.results.export.tidy import Tidy
from bench.results.opening import Opened
from bench.results.stored import about_stored, stored_results
from bench.store.database import holds_run
from bench.store.reader import StoreReader
from bench.store.revisions import Revision, revision_of
from metrology.errors import InputError
from metrology.records import Record
from metrology.results import Results

Rows = list[list[Any]]
Sheets = dict[str, Rows]

_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\])?")
_FACTS = ("method", "status", "simulated", "device", "operator", "notes", "started", "ended")


def gather(folder: Path, revision: int | None = None) -> Sheets:
    """A folder with results but no run, as from a table or a consensus, has no raw records."""
    if not holds_run(folder):
        if revision is not None:
            raise InputError(f"{folder} holds no run, and only a run keeps its revisions")
        return _of_results(*read_results(folder))
    with StoreReader.open(folder) as store:
        wanted = revision_of(store, revision)
        try:
            analysis = analyse_run(store, wanted)
        except UnknownMethodError as absence:
            return _as_stored(folder, store, wanted, absence)
    sheets = _of_results(analysis.about, analysis.results)
    if records := analysis.evidence.records:
        sheets["raw"] = raw_rows(analysis.method, records, analysis.about)
    return sheets


def gather_many(runs: Sequence[Opened], left_out: Sequence[str]) -> Sheets:
    """The same tables with a first column `run`, and without raw records."""
    table = Tidy(runs)
    rows, units = table.rows(), table.units()
    headings = [f"{name} [{units[name]}]" if name in units else name for name in rows[0]]
    sheets: Sheets = {"results": [headings, *(plain(list(row.values())) for row in rows)]}
    for name, run in zip(run_names(runs), runs, strict=True):
        own = _of_results(run.about, run.results)
        for key in ("about", "budgets"):
            heading, *cells = own[key]
            sheets.setdefault(key, [["run", *heading]]).extend([name, *row] for row in cells)
    sheets["about"] += [["", "warning", sentence] for sentence in left_out]
    return sheets


def raw_rows(method: Method[Any], records: Sequence[Record], about: About) -> Rows:
    if not isinstance(method, Experiment):
        raise InputError(f"the method '{method.name}' has no raw table but the one that it read")
    columns = method.raw_table(records)
    rows = ([*row, about.simulated] for row in zip(*columns.values(), strict=True))
    return [[*columns, "simulated"], *rows]


def record_rows(store: StoreReader, about: About) -> Rows:
    """A row for each reading, which needs no method."""
    records = about.revisions[-1].records(store)
    names = list(dict.fromkeys(name for record in records for name in record.columns))
    units = store.get("level_units", {}) | {f"time_{name}": "s" for name in names}
    headings = [f"{name} [{units[name]}]" if name in units else name for name in names]
    rows: Rows = [["step", "kind", "record_time [s]", *headings, "simulated"]]
    for record in records:
        columns = [plain(np.ravel(record.columns.get(name, []))) for name in names]
        for cells in zip_longest(*columns):
            rows.append([record.step, record.kind, record.time, *cells, about.simulated])
    return rows


def name_and_unit(heading: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(heading)
    assert match
    return match[1], match[2] or ""


def _as_stored(
    folder: Path, store: StoreReader, revision: Revision, absence: UnknownMethodError
) -> Sheets:
    """Without the method: its results as they were written, and its records."""
    about = about_stored(store, revision)
    lacking = Results(warnings=[f"No results of these records are stored, and {absence}"])
    sheets = _of_results(*(stored_results(folder, about) or (about, lacking)))
    return sheets | {"records": record_rows(store, about)}


def _of_results(about: About, results: Results) -> Sheets:
    facts = [[name, getattr(about, name)] for name in (*_FACTS, "source", "checksum", "revision")]
    facts += [["amendment", text] for text in [amendment(about)] if text]
    facts += [["excluded", f"{step}: {why}"] for step, why in about.excluded.items()]
    facts += [["note", text] for text in results.notes]
    return {
        "about": [["name", "value"], *facts, *(["warning", text] for text in results.warnings)],
        "results": result_rows(about, results),
        "budgets": _budgets(about, results),
    }


def _budgets(about: About, results: Results) -> Rows:
    """`contribution` is the standard uncertainty that the source alone would give."""
    groups = [
        *enumerate((point.quantities for point in results.points), 1),
        ("summary", results.summary),
    ]
    return [["point", "quantity", "source", "share [1]", "contribution", "unit", "simulated"]] + [
        [
            point,
            name,
            source,
            share,
            q.u * share**0.5 if share >= 0 else None,
            q.unit,
            about.simulated,
        ]
        for point, quantities in groups
        for name, q in quantities.items()
        for source, share in q.budget.items()
    ]
