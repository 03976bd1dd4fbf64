"""`results.json`, `results.csv` and `report.html`."""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from bench.files.writing import WriteError, write_file
from bench.report.about import About
from bench.report.blocks import Section
from bench.report.plain import plain
from bench.store.database import holds_run
from bench.store.result_state import REPORT as REPORT
from bench.store.result_state import RESULTS as RESULTS
from bench.store.result_state import RESULTS_TABLE, refuse_outdated
from bench.store.revisions import Revision
from metrology.errors import InputError
from metrology.outputs import Flag, Output, Sources
from metrology.results import Point, Quantity, Results

FORMAT = 1

_TOLD = ("reason", "seed", "device", "operator", "source", "started", "ended", "checksum")
_OF_REVISION = ("number", "utc", "reason", "changes")
_OF_SOURCES = ("bench", "device", "mounting", "noise")
_ESSENTIALS = ("value", "unit", "u", "low", "high")

D = TypeVar("D", Output, Flag)


class PartlyWrittenError(WriteError):
    """Some result files are new. Those that it names are missing, or as they were."""


def refuse_unfit(folder: Path, own_run: Path | None = None) -> None:
    """Results go into a folder, and never over those of a run other than `own_run`."""
    if folder.is_file():
        raise InputError(f"{folder} is a file; --out takes a folder")
    if holds_run(folder) and not (own_run and folder.samefile(own_run)):
        raise InputError(f"{folder} holds a run, whose results are never overwritten")


def write_outputs(
    folder: Path, about: About, results: Results, sections: Callable[[], list[Section]]
) -> None:
    """Each file is tried even if another is locked, and the report, likeliest to fail, is last."""
    from bench.report.page import render_report

    has_results = bool(results.points or results.summary)
    contents: dict[str, Callable[[], str]] = {
        RESULTS: lambda: json.dumps(results_document(about, results), indent=1) + "\n",
        RESULTS_TABLE: lambda: csv_text(result_rows(about, results)),
        REPORT: lambda: render_report(about, results, sections() if has_results else []),
    }
    failures = []
    for name, content in contents.items():
        try:
            write_file(folder / name, content())
        except WriteError as error:
            failures.append(str(error))
    if failures:
        some = len(failures) < len(contents)
        raise (PartlyWrittenError if some else WriteError)("\n".join(failures))


def results_document(about: About, results: Results) -> Any:
    return plain(
        {"format": FORMAT, "method": about.method, "status": about.status}
        | {"simulated": about.simulated, "instrument_time_s": about.instrument_time}
        | {key: getattr(about, key) for key in _TOLD}
        | _verdict(results)
        | {
            "software": version("thermobench"),
            "warnings": results.warnings,
            "notes": results.notes,
            "revision": about.revision,
            "revisions": [{key: getattr(r, key) for key in _OF_REVISION} for r in about.revisions],
            "skipped": about.skipped,
            "generic_twins": about.generic_twins,
            "excluded": dict(about.excluded),
            "rejected": results.rejected,
            "outputs": {name: asdict(output) for name, output in about.outputs.items()},
            "flags": {name: asdict(flag) for name, flag in about.flags.items()},
            "sources": {key: getattr(about.sources, key) for key in _OF_SOURCES},
            "routine_flags": sorted(results.routine_flags),
            "summary_flags": results.flags,
            "points": [_point(point) for point in results.points],
            "withheld": [_point(point) for point in results.withheld],
            "summary": {name: _quantity(q) for name, q in results.summary.items()},
            "details": results.details,
            "instruments": dict(about.instruments),
            "events": [asdict(event) for event in about.events],
        }
    )


def _verdict(results: Results) -> dict[str, Any]:
    told: dict[str, Any] = {"lot": True} if results.lot else {}
    if results.verdict:
        limits = {name: {"min": low, "max": high} for name, (low, high) in results.limits.items()}
        told["verdict"] = results.verdict
        told["specification"] = {"limits": limits, "rule": results.rule}
    return told


def _read_verdict(stored: Mapping[str, Any], results: Results) -> None:
    results.lot, results.verdict = stored.get("lot", False), stored.get("verdict")
    if specification := stored.get("specification"):
        results.rule = specification["rule"]
        results.limits = {
            name: (
                -math.inf if sides["min"] is None else sides["min"],
                math.inf if sides["max"] is None else sides["max"],
            )
            for name, sides in specification["limits"].items()
        }
    for point, told in zip(results.points, stored["points"], strict=True):
        point.verdict = told.get("verdict")


def read_results(folder: Path) -> tuple[About, Results]:
    """Back from `results.json`, without events and the values that were withheld."""
    path = folder / RESULTS
    if not path.is_file():
        raise InputError(f"{folder} holds neither a run nor results")

    def quantity(stored: dict[str, Any]) -> Quantity:
        essentials: list[Any] = [math.nan if stored[k] is None else stored[k] for k in _ESSENTIALS]
        extra = {k: v for k, v in stored.items() if k not in (*_ESSENTIALS, "budget", "truth")}
        return replace(Quantity(*essentials), budget=stored["budget"], extra=extra)

    def quantities(stored: dict[str, Any]) -> dict[str, Quantity]:
        return {name: quantity(each) for name, each in stored.items()}

    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format"] > FORMAT:
            raise ValueError("a newer thermobench wrote it")
        refuse_outdated(folder, stored)
        told = {key: stored[key] for key in ("status", "simulated", *_TOLD)}
        points = [
            Point(quantities(p["quantities"]), p["flags"], p["step"], p.get("details", {}))
            for p in stored["points"]
        ]
        results = Results(points, quantities(stored["summary"]), stored["warnings"])
        results.notes, results.details = stored.get("notes", []), dict(stored.get("details", {}))
        results.routine_flags = set(stored.get("routine_flags", []))
        results.flags = stored.get("summary_flags", [])
        results.rejected = dict(stored.get("rejected", {}))
        results.withheld = [
            Point({}, p["flags"], p["step"], verdict=p.get("verdict"))
            for p in stored.get("withheld", [])
        ]
        _read_verdict(stored, results)
        told["instruments"] = stored.get("instruments", {})
        told["outputs"] = declared(Output, stored.get("outputs", {}))
        told["flags"] = declared(Flag, stored.get("flags", {}))
        lasting: dict[str, Any] = {
            k: tuple(stored.get("sources", {}).get(k, ())) for k in _OF_SOURCES
        }
        told["sources"] = Sources(**lasting)
        if revisions := [Revision(**each) for each in stored.get("revisions", [])]:
            revisions[-1] = replace(revisions[-1], excluded=stored["excluded"])
            latest = stored["revision"] or len(revisions) - 1
            told |= {"revisions": revisions, "latest_revision": latest}
        return About(stored["method"], "", **told), results
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def declared(kind: type[D], stored: Mapping[str, Mapping[str, Any]]) -> dict[str, D]:
    """Outputs or flags, back from `results.json`. A later version may have added keys."""
    known = {field.name for field in fields(kind)}
    return {
        name: kind(**{key: value for key, value in each.items() if key in known})
        for name, each in stored.items()
    }


def _point(point: Point) -> dict[str, Any]:
    return {
        "step": point.step,
        **({"verdict": point.verdict} if point.verdict else {}),
        "flags": point.flags,
        "quantities": {name: _quantity(q) for name, q in point.quantities.items()},
        "details": point.details,
    }


def _quantity(quantity: Quantity) -> dict[str, Any]:
    essentials = {key: getattr(quantity, key) for key in _ESSENTIALS}
    truth = {} if quantity.truth is None else {"truth": quantity.truth}
    return essentials | {"budget": dict(quantity.budget), **quantity.extra} | truth


def result_rows(about: About, results: Results) -> list[list[Any]]:
    """A heading, then a row for each point and one for the summary, unrounded and in SI."""
    groups: dict[int | str, Point] = dict(enumerate(results.points, 1))
    if results.summary:
        groups["summary"] = results.whole
    units = {name: q.unit for point in groups.values() for name, q in point.quantities.items()}
    parts = {"value": "{}", "u": "u({})", "low": "low({})", "high": "high({})"}
    headings = [
        f"{form.format(n)} [{unit}]" for n, unit in units.items() for form in parts.values()
    ]
    rows: list[list[Any]] = [["point", *headings, "flags", "status", "simulated"]]
    for label, point in groups.items():
        cells = [getattr(point.quantities.get(n), part, None) for n in units for part in parts]
        rows.append([label, *plain(cells), " ".join(point.flags), about.status, about.simulated])
    if results.verdict:
        verdicts = [point.verdict or results.verdict for point in groups.values()]
        for row, verdict in zip(rows, ["verdict", *verdicts], strict=True):
            row.insert(1, verdict)
    if results.lot or (about.outputs and not any(each.place for each in about.outputs.values())):
        # Only their names tell such points apart.
        for row, name in zip(rows, ["step", *(p.step for p in groups.values())], strict=True):
            row.insert(1, name)
    return rows


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV with a byte-order mark for Excel, and with no cell that Excel would run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return "\ufeff" + text.getvalue()


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
