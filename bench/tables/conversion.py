"""From a block's cells to numbers in SI, leaving out the rows that have none."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from bench.tables.body import RowBlock
from bench.tables.cells import (
    AmbiguousNumberError,
    clock_seconds,
    decimal_marks,
    number_and_unit,
    read_number,
)
from bench.tables.grid import NotThisTableError, left_out, quoted, together
from bench.tables.headings import Found, read_unit
from bench.tables.layout import TableLayout
from bench.tables.request import Column, TableOptions
from bench.tables.scales import CLOCK, Scaled, match_units
from bench.tables.table import DataTable
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.units import TEMPERATURE, ZERO_CELSIUS

_MARKS = {"point": ".", "comma": ","}
_RARE = 0.05  # more bad cells than this share suggest a wrong column, not slips


def table_of(
    block: RowBlock, columns: Sequence[Column], found: Found, options: TableOptions
) -> DataTable:
    grid, notes = block.layout.grid, list(block.notes)
    matches, problems = match_units(
        block.layout, block.cells.__getitem__, columns, found, options, notes
    )
    if problems:
        raise together(problems)
    for match in matches:
        if match.column.role in options.units and match.unit != match.own_unit:
            (block.overruled if match.own_unit else block.filled).add(match.column.role)
    numbers, keep = _numbers(block, [match for match in matches if match.unit], options, notes)
    if not keep.any():
        raise NotThisTableError(" ".join([f"{block.name} has no usable row.", *notes]).rstrip("."))
    text = _labels(block, [match for match in matches if not match.unit], keep, notes)
    origins = {match.column.role: match.origin for match in matches}
    taken = {match.heading.index for match in matches}
    unused = [heading for heading in block.layout.headings if heading.index not in taken]
    lines = list(compress(block.lines, keep))
    return DataTable(block.name, lines, notes, origins, grid.labels, numbers, text, unused)


def _numbers(
    block: RowBlock, matches: list[Scaled], options: TableOptions, notes: list[str]
) -> tuple[dict[str, Array], NDArray[np.bool_]]:
    """By role, the values in the rows that have all they need; and which rows those are."""
    stated = options.decimal and _MARKS[options.decimal]
    written = [block.cells[m.heading.index] for m in matches if m.written_unit != CLOCK]
    decimal = stated or _decimal_mark(block.layout, written)
    read = partial(read_number, decimal=decimal, stated=bool(stated))
    numbers, keep = {}, np.ones(len(block.lines), dtype=bool)
    for match in matches:
        values, told = _convert(block, match, read, notes)
        empty, role = np.isnan(values), match.column.role
        if empty.all() and not match.column.required:
            continue
        numbers[role] = values
        if not match.column.allow_empty:
            keep[told] = False
            if lines := list(compress(block.lines, empty & keep)):
                notes.append(left_out(block.name, lines, f"with no {role}"))
            keep &= ~empty
    return {role: values[keep] for role, values in numbers.items()}, keep


def _labels(
    block: RowBlock, matches: list[Scaled], keep: NDArray[np.bool_], notes: list[str]
) -> dict[str, list[str]]:
    text = {m.column.role: list(compress(block.cells[m.heading.index], keep)) for m in matches}
    if block.layout.grid.encoding_assumed and not all("".join(c).isascii() for c in text.values()):
        notes.append(
            f"{block.name} was read as Windows-1252. If names look wrong, give --encoding."
        )
    return text


def _decimal_mark(layout: TableLayout, columns: list[list[str]]) -> str | None:
    """The mark that settles `1,234` and `1.234`, or `both` if the table mixes them."""
    grid = layout.grid
    if grid.decimal or not any("," in cell for column in columns for cell in column):
        return grid.decimal
    marks = decimal_marks(cell for _, cells in layout.sample for cell in cells[:100])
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
    block: RowBlock, match: Scaled, read: Callable[[str], float], notes: list[str]
) -> tuple[Array, list[int]]:
    """The values, and the places of those that a note has already given up."""
    assert match.unit is not None
    cells, column = block.cells[match.heading.index], match.column
    if match.written_unit == CLOCK:
        cells = list(clock_seconds(cells))

    def about(index: int, why: object) -> str:
        line = block.lines[index]
        return f"{block.name}, row {line}, {match.place}: {quoted(cells[index])} {why}"

    values, bad = np.full(len(cells), math.nan), dict[int, str]()
    for index, cell in enumerate(cells):
        try:
            values[index] = _value(cell, match, read)
        except AmbiguousNumberError as error:
            raise InputError(about(index, error)) from None
        except ValueError as error:
            bad[index] = str(error)
    if bad:
        first = about(*next(iter(bad.items())))
        if len(bad) > _most_bad_cells(column, len(cells)):
            more = ", like others below" if len(bad) > 1 else ""
            raise InputError(f"{first}{more}: correct it, or empty the cell")
        lost = left_out("", [block.lines[index] for index in bad], "like it").removeprefix(": ")
        notes.append(f"{first}. {'It was not used.' if column.allow_empty else lost}")
    values = match.sign * values * match.unit.scale + match.unit.offset
    # A curve drawn from the origin, or a logger's mark for no reading. The rest could be °C.
    cold = np.flatnonzero(values <= 0).tolist() if column.kind == TEMPERATURE else []
    for index in cold:
        if not match.unit.offset and -ZERO_CELSIUS < values[index] <= -1:
            hint = f"If the whole column is in °C, add --unit {column.role}=C"
            raise InputError(about(index, f"is not above absolute zero. {hint}"))
    if lines := [block.lines[index] for index in cold]:
        notes.append(left_out(block.name, lines, f"with {column.role} at or below 0 K"))
    values[cold] = math.nan
    return values, [*bad, *cold]


def _most_bad_cells(column: Column, count: int) -> float:
    if column.lenient and column.allow_empty:
        return count
    return max(1, _RARE * count) if column.lenient and count > 2 else 0


def _value(cell: str, match: Scaled, read: Callable[[str], float]) -> float:
    """In the column's unit. A cell may repeat that, or have its own if the heading has none."""
    try:
        return read(cell)
    except ValueError as error:
        if isinstance(error, AmbiguousNumberError) or not (parts := number_and_unit(cell)):
            raise
        (number, written), kind = parts, match.column.kind or ""
        unit = read_unit(written, kind) if written else match.unit
        if not (unit and match.unit) or written.startswith("-"):
            raise
    if unit == match.unit:
        return read(number)
    if match.heading.written_unit(kind) or match.unit != match.own_unit:
        raise ValueError(f"is not in the column's unit, {match.written_unit}")
    return (unit.to_si(read(number)) - match.unit.offset) / match.unit.scale
