"""`thermobench consensus`."""

import math
from typing import Annotated, Literal

from typer import Option

from bench.cli.options import (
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
from bench.cli.read import Files, Names, analyse_run
from metrology.errors import InputError
from metrology.units import TEMPERATURE, parse_quantity


def consensus(
    files: Files,
    at: Annotated[
        str | None, Option(metavar="T,T,...", help="The result's temperatures, in kelvin.")
    ] = None,
    out: Out = None,
    basis: Annotated[
        Literal["log-sine", "quartic"],
        Option(case_sensitive=False, help="The family of curves that is fitted."),
    ] = "log-sine",
    span: Annotated[
        str | None, Option("--range", metavar="LOW,HIGH", help="Use only these kelvins.")
    ] = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="LABEL=NAME", help="Leave out data sets, as in lab=L6.")
    ] = None,
    reference: Annotated[
        str | None,
        Option(metavar="R", help="Compare each set with a file's curve, bi2te3 or constantan."),
    ] = None,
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
    """Combine the Seebeck curves of a round robin into a consensus with a band.

    Each laboratory counts once in the reference value. Outlying ones are named; they stay in the
    pooled fit unless you exclude them. With several files, --column and --unit apply where a file
    does not settle the matter itself.

    Example: thermobench consensus round-robin.csv --at 100,200,300 --out results
    """
    from bench.cli.terminal import say, show_table
    from bench.methods.consensus.report_tables import consensus_table, reference_table
    from bench.methods.consensus.round_robin import RoundRobinRequest, analyse_round_robin
    from bench.report.result_files import REPORT
    from bench.store.location import new_folder
    from metrology.consensus.bases import Basis

    request = RoundRobinRequest(
        files,
        analyse_run,
        table_options(column, unit, encoding, decimal, where, sheet, heading_row, cells),
        names,
        () if at is None else _kelvins("--at", at),
        Basis(basis),
        (0.0, math.inf) if span is None else _span(span),
        exclude or (),
        reference,
    )
    round_robin = analyse_round_robin(request)
    folder = out or new_folder("consensus")
    round_robin.write(folder)
    for warning in round_robin.results.warnings:
        say(f"warning: {warning}", "yellow")
    for group in round_robin.study.groups:
        say(f"\nSeebeck consensus: {group.name}" if group.name else "\nSeebeck consensus", "bold")
        show_table(consensus_table(group, round_robin.results))
    if round_robin.study.comparisons:
        say("")
        show_table(reference_table(round_robin.study))
    say(f"Report: {folder / REPORT}")


def _kelvins(option: str, text: str) -> list[float]:
    """Bare numbers are kelvins; `25 °C` is understood too."""
    parts = [part.strip() for part in text.strip(", ").split(",")]
    try:
        return [parse_quantity(p if p[-1:].isalpha() else f"{p} K", TEMPERATURE) for p in parts]
    except InputError:
        raise InputError(
            f"{option} takes temperatures above 0 K, as in 100,200.5, not '{text}'"
        ) from None


def _span(text: str) -> tuple[float, float]:
    from_zero = text.startswith("0,")
    ends = [0.0, *_kelvins("--range", text[2:])] if from_zero else _kelvins("--range", text)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"--range takes a lower and a higher temperature, not '{text}'")
    return ends[0], ends[1]
