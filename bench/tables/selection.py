"""What the user points at: a range of cells, a sheet, and the rows that `--where` chooses."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from bench.tables.body import RowBlock
from bench.tables.cells import has_number, looks_numeric, read_number
from bench.tables.grid import SPACE, Grid, NotThisTableError, Row, quoted, some, trimmed
from bench.tables.headings import Found, describe, label_key
from bench.tables.layout import TableLayout
from bench.tables.limits import MAX_COLUMNS, MAX_ROWS
from bench.tables.matching import called, listing
from bench.tables.request import TableOptions
from metrology.errors import InputError

SHEET = "sheet"
_RANGE = re.compile(r"([A-Z]{0,3})([0-9]{0,8}):([A-Z]{0,3})([0-9]{0,8})")


class NothingSelectedError(NotThisTableError):
    """`--where` leaves no row."""


def cropped(grid: Grid, options: TableOptions) -> Grid:
    """Within `--cells`, and from `--heading-row` down. Rows keep their numbers."""
    if not (options.cells or options.heading_row):
        return grid
    lines, columns = _range(options.cells or ":")
    heading_row = options.heading_row or 0

    def rows() -> Iterator[Row]:
        for line, cells in grid.rows():
            if grid.separator == SPACE and cells[0] in ("#", "%"):
                cells = cells[1:]
            cells = trimmed(cells[columns.start : columns.stop])
            is_units = heading_row and line == heading_row + 1 and not has_number(cells)
            if cells and (
                line == heading_row or is_units or (line > heading_row and line in lines)
            ):
                yield line, cells

    units = {index - columns.start: unit for index, unit in grid.units.items()}
    return replace(grid, rows=rows, units=units)


def _range(text: str) -> tuple[range, range]:
    """The lines, counted from 1, and the columns, counted from 0."""
    from openpyxl.utils import column_index_from_string as number_of

    if ends := _RANGE.fullmatch(text.upper().replace("$", "").strip()):
        left, top, right, bottom = ends.groups()
        lines = range(int(top or 1), int(bottom or MAX_ROWS) + 1)
        columns = range(number_of(left or "A") - 1, number_of(right) if right else MAX_COLUMNS)
        if lines and columns:
            return lines, columns
    raise InputError(f"--cells takes a range such as B3:E20, 3:20 or B:E, not {quoted(text)}")


def tested_columns(layout: TableLayout, found: Found, options: TableOptions) -> Found:
    """By the heading in each condition, its column. A role stands for its column too."""
    tested = {}
    for name in options.where:
        if len(headings := called(layout, name)) > 1:
            raise InputError(
                f"{layout.grid.name} has {quoted(name)} twice: give --where its number"
            )
        if heading := headings[0] if headings else found.get(name.casefold()):
            tested[name] = heading
    return tested


def is_wanted_sheet(layout: TableLayout, options: TableOptions) -> bool:
    tested = tested_columns(layout, {}, options)
    wishes = [v for k, v in options.where.items() if k.casefold() == SHEET and k not in tested]
    return not layout.grid.sheet or all(satisfies(layout.grid.sheet, wish) for wish in wishes)


def select(block: RowBlock, found: Found, options: TableOptions) -> tuple[RowBlock, dict[str, str]]:
    """The rows that meet the conditions, and the conditions for which there is no column."""
    tested = tested_columns(block.layout, found, options)
    for name, heading in tested.items():
        wish, cells = options.where[name], block.cells[heading.index]
        held = list(dict.fromkeys(cells))
        if not (wanted := chosen(held, wish, are_labels=not heading.written_unit("1"))):
            raise NothingSelectedError(
                f"{block.name} has no row with {quoted(wish)} in {describe(heading)}, "
                f"which holds {some(held)}"
            )
        block = block.subset([row for row, cell in enumerate(cells) if cell in wanted])
    unmet = {
        name: wish
        for name, wish in options.where.items()
        if name not in tested and not (name.casefold() == SHEET and block.layout.grid.sheet)
    }
    return block, unmet


def refuse_unmet(block: RowBlock, unmet: Mapping[str, str], options: TableOptions) -> None:
    for name in unmet:
        lacks = f"{block.name} has no column {quoted(name)}"
        if not options.shared:
            raise NotThisTableError(f"{lacks} for --where; {listing(block.layout)}")
        block.notes.append(f"{lacks}, so --where did not apply.")


def chosen(cells: Collection[str], wish: str, are_labels: bool = True) -> set[str]:
    """A label that is spelt as wished is the only one meant: module 1.10 is not module 1.1."""
    found: set[str] = set()
    for each in {wish, *wish.split("|")}:
        equal = {cell for cell in cells if _value(cell) == _value(each)}
        spelt = {cell for cell in equal if are_labels and label_key(cell) == label_key(each)}
        found |= spelt or equal
    return found


def satisfies(cell: str, wish: str) -> bool:
    """In any letter case, and numbers by their value."""
    return _value(cell) in {_value(wish), *map(_value, wish.split("|"))}


def _value(text: str) -> str | float:
    text = " ".join(text.split())
    if looks_numeric(text) and len(text) < 16:  # a longer one is a serial number
        try:
            return read_number(text, "," if "," in text else ".")
        except ValueError:
            return text
    return label_key(text)
