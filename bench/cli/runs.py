"""`thermobench runs`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, echo

from metrology.errors import InputError

if TYPE_CHECKING:
    from bench.results.listing import Entry

Part = Annotated[str, Option(metavar="TEXT", help="Only runs with this text in that column.")]
Day = Annotated[
    datetime | None,
    Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="By the day that a run began."),
]
Status = Literal["complete", "incomplete", "failed", "interrupted", "running", "unreadable"]


def runs(
    folder: Annotated[
        Path | None,
        Argument(metavar="[FOLDER]", help="Where to look; ./runs if it exists, or else here."),
    ] = None,
    device: Part = "",
    operator: Part = "",
    result: Part = "",
    method: Annotated[str, Option(metavar="NAME", help="Only runs of this method.")] = "",
    status: Annotated[
        Status | None, Option(case_sensitive=False, help="Only runs with this status.")
    ] = None,
    since: Day = None,
    until: Day = None,
    simulated: Annotated[
        bool | None, Option("--simulated/--real", help="Only simulations, or none.")
    ] = None,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write the list to this CSV file, too.")
    ] = None,
) -> None:
    """List the runs in a folder and all below it, oldest first.

    Example: thermobench runs --device TES1 --status complete --since 2026-03-01
    """
    from bench.methods import CATALOGUE
    from bench.results.listing import RunFilter, list_runs

    folder = folder or (Path("runs") if Path("runs").is_dir() else Path())
    found = list_runs(folder)
    known = [*CATALOGUE.names(), "consensus"]
    methods = dict.fromkeys([*known, *(entry.method for entry in found if entry.method)])
    if method and method.casefold() not in methods:
        raise InputError(f"there is no method '{method}'; there are {', '.join(methods)}")
    first, last = (moment.date() if moment else None for moment in (since, until))
    wanted = RunFilter(device, operator, result, method, status or "", first, last, simulated)
    listed = list(filter(wanted.admits, found))
    if csv:
        _write_csv(csv, listed)
    rows = [
        [
            f"{entry.started:%Y-%m-%d %H:%M}" if entry.started else "",
            entry.device,
            entry.operator,
            f"{entry.method} (simulated)" if entry.simulated else entry.method,
            entry.status,
            entry.result,
            str(entry.folder),
        ]
        for entry in listed
    ]
    if rows:
        headings = ["Started", "Device", "Operator", "Method", "Status", "First result ± u"]
        echo(_aligned([[*headings, "Folder"], *rows]))
    echo(f"{len(rows)} of {len(found)} runs in {folder}" if found else f"No run is in {folder}")


def _write_csv(path: Path, entries: "list[Entry]") -> None:
    from bench.files.writing import write_file
    from bench.report.result_files import csv_text

    if path.suffix.casefold() != ".csv":  # a folder or a run's store, given by a slip
        raise InputError(f"--csv takes a file whose name ends in .csv, not {path}")
    facts = ["device", "operator", "method", "simulated", "status", "result"]
    rows = [
        [entry.started.isoformat(timespec="seconds") if entry.started else ""]
        + [getattr(entry, fact) for fact in facts]
        + [str(entry.folder)]
        for entry in entries
    ]
    write_file(path, csv_text([["started", *facts, "folder"], *rows]))


def _aligned(rows: list[list[str]]) -> str:
    """One line for each run, however narrow the terminal; a rich table takes seconds for many."""
    rows = [
        ["".join(c if c.isprintable() else " " for c in cell) or "-" for cell in r] for r in rows
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
