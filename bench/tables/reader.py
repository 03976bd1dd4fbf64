"""From a file to the wanted columns in SI."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from bench.tables.body import gather
from bench.tables.cells import decimal_marks, read_number
from bench.tables.grid import Grid, left_out, quoted
from bench.tables.layout import Layout, NotThisTableError, find_layout
from bench.tables.matching import Match, check_roles, match_columns
from bench.tables.request import Column, TableOptions
from bench.tables.sources import open_sheets
from bench.tables.table import Table
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.units import TEMPERATURE, Unit

_MARKS = {"point": ".", "comma": ","}


def read_table(
    path: str | Path, columns: Sequence[Column], options: TableOptions | None = None
) -> Table:
    """The one table in a file that has the required columns."""
    table, *others = read_tables(path, columns, options)
    if others:
        sheets = ", ".join(quoted(each.labels["sheet"]) for each in (table, *others[:9]))
        raise InputError(
            f"{Path(path).name} has such a table on each of the sheets {sheets}: "
            "hide the others, or save the one you mean by itself"
        )
    return table


def read_tables(
    path: str | Path, columns: Sequence[Column], options: TableOptions | None = None
) -> list[Table]:
    """Every sheet of a file that has the required columns; at least one."""
    options = options or TableOptions()
    check_roles(columns, options)
    tables, passed_over = [], []
    for grids in open_sheets(Path(path), options.encoding):
        try:
            tables.append(_read_sheet(grids, columns, options))
        except NotThisTableError as error:
            passed_over.append(error)
    if not tables:
        raise InputError("\n".join(map(str, passed_over[:5])) or f"{Path(path).name} is empty")
    tables[0].notes.extend(f"A sheet was left out: {error}." for error in passed_over)
    return tables


def _read_sheet(grids: Iterable[Grid], columns: Sequence[Column], options: TableOptions) -> Table:
    layout = find_layout(grids, columns, options)
    name, notes = layout.grid.name, list(layout.grid.notes)
    matches = match_columns(layout, columns, options, notes)
    lines, gathered = gather(layout, [match.heading.index for match in matches], notes)
    cells = {match.column.role: column for match, column in zip(matches, gathered, strict=True)}
    numbers: dict[str, Array] = {}
    keep = np.ones(len(lines), dtype=bool)
    stated = options.decimal and _MARKS[options.decimal]
    decimal = stated or _decimal_mark(layout, [cells[m.column.role] for m in matches if m.unit])
    read = partial(read_number, decimal=decimal, stated=bool(stated))
    for match in matches:
        if match.unit is None:
            continue
        role = match.column.role
        values = _convert(name, match, match.unit, lines, cells[role], read)
        empty = np.isnan(values)
        if empty.all() and not match.column.required:
            continue
        numbers[role] = values
        if not match.column.allow_empty and (empty & keep).any():
            notes.append(left_out(name, list(compress(lines, empty & keep)), f"with no {role}"))
            keep &= ~empty
    if not keep.any():
        raise InputError(" ".join([f"{name} has no usable row.", *notes]))
    text = {
        m.column.role: list(compress(cells[m.column.role], keep)) for m in matches if not m.unit
    }
    if layout.grid.encoding_assumed and not all("".join(c).isascii() for c in text.values()):
        notes.append(f"{name} was read as Windows-1252. If names look wrong, give --encoding.")
    origins = {
        m.column.role: m.place + (f" in {m.written_unit}" if m.written_unit else "")
        for m in matches
    }
    kept = {role: values[keep] for role, values in numbers.items()}
    return Table(name, list(compress(lines, keep)), notes, origins, layout.grid.labels, kept, text)


def _decimal_mark(layout: Layout, columns: list[list[str]]) -> str | None:
    """The mark that settles `1,234` and `1.234`, or `both` if the table mixes them."""
    grid = layout.grid
    if grid.decimal or not any("," in cell for column in columns for cell in column):
        return grid.decimal
    marks = decimal_marks(cell for _, cells in layout.sample for cell in cells)
    for column in columns:
        marks |= decimal_marks(column)
    if len(marks) == 1:
        return marks.pop()
    if marks:
        return "both"
    # Spreadsheets separate with semicolons exactly where the comma is the decimal mark.
    has_points = any("." in cell for column in columns for cell in column)
    return "," if grid.separator == ";" and not has_points else None


def _convert(
    name: str,
    match: Match,
    unit: Unit,
    lines: list[int],
    cells: list[str],
    read: Callable[[str], float],
) -> Array:
    def refuse(index: int, why: str) -> InputError:
        return InputError(
            f"{name}, row {lines[index]}, {match.place}: {quoted(cells[index])} {why}"
        )

    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = read(cell)
        except ValueError as error:
            raise refuse(index, str(error)) from None
    values = values * unit.scale + unit.offset
    if match.column.kind == TEMPERATURE and (values <= 0).any():
        hint = "" if unit.offset else f". If the column is in °C, add --unit {match.column.role}=C"
        raise refuse(int(np.argmax(values <= 0)), f"is not above absolute zero{hint}")
    return values
