"""`thermobench export`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from bench.cli.options import Out
from metrology.errors import InputError


def export(
    folder: Annotated[
        list[Path], Argument(metavar="DIR...", help="Runs, queues, or folders of runs.")
    ],
    out: Out = None,
    formats: Annotated[
        list[str] | None,
        Option(
            "--format",
            metavar="NAME",
            help="csv, xlsx, mat, netcdf, svg, pdf or spice; may be repeated.",
        ),
    ] = None,
    revision: Annotated[
        int | None, Option(min=1, help="An earlier revision, in place of the latest.")
    ] = None,
    result: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Draw this result in the figure; may be repeated."),
    ] = None,
) -> None:
    """Write results, budgets and raw records as tables, or draw a figure for a paper.

    By default they are CSV, xlsx and MATLAB files in DIR/export, in SI with their units. Several
    runs make one table and one figure. `analyze` reads a run's raw.csv back to the same results.
    For a module, --format spice writes its model as an electro-thermal subcircuit.

    Example: thermobench export runs/night --format netcdf --format pdf
    """
    from bench.queueing.ledger import not_begun
    from bench.results import export as exporting
    from bench.results.collection import holds_many
    from bench.store.location import new_folder

    first, *others = folder
    if others:
        out = out or new_folder("export")
    if out is None and first.is_dir() and not os.access(first, os.W_OK):
        raise InputError(f"{first} is read-only: give --out OTHER")
    out = out or first / (f"export-revision-{revision}" if revision else "export")
    wanted, drawn = formats or exporting.FORMATS, result or ()
    if not (others or holds_many(first)):
        paths = exporting.export(first, out, wanted, revision, drawn)
    elif revision:
        raise InputError("--revision belongs to one run: give that run's folder alone")
    else:
        for each in folder:
            for sentence in not_begun(each):
                _warn(sentence)
        paths = exporting.export_many(folder, out, wanted, drawn, _warn)
    for path in paths:
        echo(path)


def _warn(sentence: str) -> None:
    echo(f"warning: {sentence}", err=True)
