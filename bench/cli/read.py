"""`thermobench read`."""

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from bench.cli.options import (
    Cells,
    Columns,
    Decimal,
    Encoding,
    HeadingRow,
    Sheet,
    Units,
    Where,
    table_options,
)

Files = Annotated[
    list[Path],
    Argument(metavar="FILE...", help="Tables, workbooks, instrument files, manifests or runs."),
]
Names = Annotated[
    str | None, Option(metavar="PATTERN", help="Labels in the file names, as in {lab}_{sample}_*.")
]

if TYPE_CHECKING:
    from bench.report.about import About
    from metrology.results import Results

_HEADINGS = ("dataset", "lab", "sample", "technique", "temperature [K]", "seebeck [V/K]")


def analyse_run(folder: Path, trials: int) -> "tuple[About, Results]":
    from bench.results.analysis import analyse_folder

    analysis = analyse_folder(folder, trials)
    return analysis.about, analysis.results


def read(
    files: Files,
    names: Names = None,
    column: Columns = None,
    unit: Units = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    where: Where = None,
    sheet: Sheet = None,
    heading_row: HeadingRow = None,
    cells: Cells = None,
) -> None:
    """Print the Seebeck curves in a file as they were understood.

    The table goes to standard output as CSV in SI units. The columns used and the rows left out
    go to standard error. Roles: temperature, seebeck, dataset, lab, sample, technique, material.

    Example: thermobench read curve.txt --unit temperature=K --unit seebeck=uV/K
    """
    from bench.methods.consensus.gather import gather
    from metrology.consensus.screening import implausible

    options = table_options(column, unit, encoding, decimal, where, sheet, heading_row, cells)
    sources = gather(files, options, analyse_run, names)
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(_HEADINGS)
    for source in sources:
        points = [zip(curve.temperature, curve.seebeck, strict=True) for curve in source.curves]
        for owner in source.owners:
            curve, numbers = source.curves[owner], (f"{x:.12g}" for x in next(points[owner]))
            table.writerow([curve.dataset, curve.lab, curve.sample, curve.technique, *numbers])
    sys.stdout.flush()
    for source in sources:
        used = "; ".join(f"{role} from {origin}" for role, origin in source.origins.items())
        sets = f"{len(source.curves)} data sets" if len(source.curves) > 1 else "1 data set"
        echo(f"{source.name}: {len(source.owners)} points in {sets}; {used}", err=True)
        for note in source.notes:
            echo(f"{'warning' if note in source.warnings else 'note'}: {note}", err=True)
        if warning := implausible(*source.curves):
            echo(f"warning: {warning}", err=True)
