"""`thermobench analyze`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from bench.cli.options import (
    Bench,
    Cells,
    Columns,
    Decimal,
    Encoding,
    HeadingRow,
    Out,
    Sheet,
    Units,
    Where,
    table_options,
)


def analyze(
    source: Annotated[Path, Argument(metavar="DIR|TABLE", help="A run's folder, or a raw table.")],
    recipe: Annotated[
        str | None, Option(metavar="R", help="A file or a bundled name. A table needs one.")
    ] = None,
    bench: Bench = None,
    out: Out = None,
    trials: Annotated[int | None, Option(metavar="N", help="Monte Carlo trials.")] = None,
    column: Columns = None,
    unit: Units = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    where: Where = None,
    sheet: Sheet = None,
    heading_row: HeadingRow = None,
    cells: Cells = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="STEP", help="Leave a step out; may be repeated.")
    ] = None,
    include: Annotated[
        list[str] | None, Option(metavar="STEP", help="Take back a step that was left out.")
    ] = None,
    reason: Annotated[str, Option(metavar="TEXT", help="Why the run is amended.")] = "",
    revision: Annotated[
        int | None, Option(metavar="N", help="Give an earlier revision again.")
    ] = None,
    device: Annotated[str, Option(metavar="TEXT", help="Name or rename what was measured.")] = "",
    operator: Annotated[str, Option(metavar="TEXT", help="Name or rename who measured.")] = "",
) -> None:
    """Analyse a stored run, or a raw table from other software.

    A run is analysed as it stands, finished or not. Other settings or exclusions make a new
    revision of it; with --out they are only tried. With no --bench, a table is taken to come from
    the bundled bench.

    Example: thermobench analyze readings.csv --recipe tem-paper --out results
    """
    from bench.cli.terminal import exit_status, show_results
    from bench.results.analysis import Request, analyse_source

    options = table_options(column, unit, encoding, decimal, where, sheet, heading_row, cells)
    steps = exclude or (), include or ()
    asked = Request(recipe, bench, trials, options, *steps, reason, revision, device, operator)
    analysis, folder = analyse_source(source, out, asked)
    show_results(analysis, folder)
    if analysis.about.status != "complete":  # it was the run that was interrupted, not this
        raise Exit(1)
    raise Exit(exit_status(analysis, mishap=bool(analysis.unwritten)))
