"""`thermobench differential`."""

import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, echo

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
from metrology.errors import InputError

_LIVE_COUNT = 10  # readings, unless --count is given
_LIVE_INTERVAL = 1.0  # s between them, unless --interval is given


def differential(
    folder: Annotated[Path, Argument(metavar="DIR", help="A thermopile calibration's folder.")],
    voltage: Annotated[
        str | None, Option(metavar="U", help='One voltage, such as "35 uV".')
    ] = None,
    mean: Annotated[
        str | None, Option(metavar="T", help='The mean temperature of the ends, such as "5 C".')
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="A table with the columns voltage and t_mean.")
    ] = None,
    bench: Annotated[
        Path | None, Option(metavar="FILE", help="Read this bench's voltmeter, live.")
    ] = None,
    count: Annotated[
        int | None, Option(min=0, metavar="N", help="Live readings: 10 by default, 0 for no end.")
    ] = None,
    interval: Annotated[
        str | None, Option(metavar="TIME", help="The wait between live readings; 1 s by default.")
    ] = None,
    column: Columns = None,
    unit: Units = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    where: Where = None,
    sheet: Sheet = None,
    heading_row: HeadingRow = None,
    cells: Cells = None,
) -> None:
    """Turn a calibrated thermopile's voltage into a difference with its limit and its u.

    Give one of --voltage, --table and --bench; the last two print CSV. Without --mean, the table
    or the bench's thermometers give the mean temperature. A bare number is in volts or kelvin.

    Example: thermobench differential runs/pile --voltage "35 uV" --mean "5 C"
    """
    from bench.methods.thermopile.differences import describe, write_rows
    from bench.methods.thermopile.stored_calibration import open_calibration
    from bench.methods.thermopile.voltages import table_samples
    from bench.running.live_voltages import live_samples
    from metrology.units import TEMPERATURE

    if sum(source is not None for source in (voltage, table, bench)) != 1:
        raise InputError("give one of --voltage U, --table FILE and --bench FILE")
    if bench is None and (count is not None or interval is not None):
        raise InputError("--count and --interval belong to live readings, with --bench")
    if table is None and (column or unit or encoding or decimal or where):
        raise InputError("--column, --unit, --encoding, --decimal and --where belong to --table")
    kelvin = None if mean is None else _quantity("--mean", mean, TEMPERATURE)
    stored = open_calibration(folder)
    if kelvin is not None:
        stored.calibration.check_mean(kelvin)
    for note in stored.notes:
        _tell(f"note: {note}")

    if voltage is not None:
        if kelvin is None:
            raise InputError('--voltage needs the mean temperature too, such as --mean "5 C"')
        echo(describe(stored, _quantity("--voltage", voltage, "V"), kelvin, _tell))
        return
    if table is not None:
        samples = table_samples(
            table,
            table_options(column, unit, encoding, decimal, where, sheet, heading_row, cells),
            kelvin,
            _tell,
        )
    else:
        assert bench is not None
        wait = _LIVE_INTERVAL if interval is None else _quantity("--interval", interval, "s")
        if wait < 0:
            raise InputError("--interval must not be negative")
        readings = _LIVE_COUNT if count is None else count or math.inf
        samples = live_samples(bench, kelvin, readings, wait, _tell)
    raise Exit(0 if write_rows(stored, samples, sys.stdout, _tell) else 1)


def _tell(message: str) -> None:
    echo(message, err=True)


def _quantity(option: str, text: str, kind: str) -> float:
    from metrology.units import parse_number, parse_quantity

    try:
        bare = text.strip()[-1:].isdigit()
        return parse_number(text.strip()) if bare else parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
