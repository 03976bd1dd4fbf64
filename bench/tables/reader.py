"""From a file to the wanted columns in SI."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from bench.tables.body import KeptColumns, Locate, RowBlock, Walk
from bench.tables.cells import has_number
from bench.tables.conversion import table_of
from bench.tables.grid import NotThisTableError, TableError, quoted, some, together
from bench.tables.headings import Heading, key
from bench.tables.labels import (
    check_one_device,
    fill_written_once,
    filled_down,
    number_the_readings,
    other_labels,
    row_titles,
)
from bench.tables.layout import TableLayout, find_layout
from bench.tables.matching import assign, check_roles
from bench.tables.names import DEVICE
from bench.tables.request import Column, TableOptions
from bench.tables.selection import (
    NothingSelectedError,
    cropped,
    is_wanted_sheet,
    refuse_unmet,
    select,
    tested_columns,
)
from bench.tables.sources import open_sheets
from bench.tables.table import DataTable, joined
from metrology.errors import InputError

T = TypeVar("T")

_MOST_TOLD = 5
_TITLE = Heading(-1, "title")
"""The titles between the rows, which are read as one more column of labels."""


def read_table(
    path: str | Path, columns: Sequence[Column], options: TableOptions | None = None
) -> DataTable:
    """The one table in a file that has the required columns."""
    table, *others = read_tables(path, columns, options)
    if others:
        sheets = ", ".join(quoted(each.labels["sheet"]) for each in (table, *others[:9]))
        raise TableError(
            f"{Path(path).name} has such a table on each of the sheets {sheets}: "
            "choose one with --sheet NAME",
            ["--sheet", "NAME"],
        )
    return table


def read_tables(
    path: str | Path, columns: Sequence[Column], options: TableOptions | None = None
) -> list[DataTable]:
    """Every sheet of a file that has the required columns, its blocks joined; at least one."""
    options = options or TableOptions()
    check_roles(columns, options)
    locate, read = partial(_locate, columns, options), partial(_read, columns)
    sheets, notes = read_blocks(Path(path), columns, options, locate, read)
    tables = [joined(parts) for parts in sheets]
    tables[0].notes.extend(notes)
    for table in tables:
        for role, heading in table.other_labels.items():
            labels = table.text(role)
            if number_the_readings(heading, labels):
                continue
            if several := check_one_device(table.name, role, labels, options, table.notes):
                raise together(several)
    return tables


def read_blocks(
    path: Path,
    columns: Sequence[Column],
    options: TableOptions,
    locate: Locate,
    read: Callable[[TableOptions, RowBlock], T],
) -> tuple[list[list[T]], list[str]]:
    """For each sheet, what `read` makes of its blocks; and notes on what was passed over."""
    sheets: dict[str, list[T]] = {}
    passed_over: list[TableError] = []
    unwanted, counts, filled, overruled = [], dict[str, int](), set[str](), set[str]()
    for grids in open_sheets(path, options.encoding, columns):
        try:
            layout = find_layout((cropped(grid, options) for grid in grids), columns, options)
            if not is_wanted_sheet(layout, options):
                unwanted.append(layout.grid.sheet)
                continue
            blocks = Walk(layout, columns, options, locate).blocks()
        except NotThisTableError as error:
            passed_over.append(error)
            continue
        counts[layout.grid.name] = counts.get(layout.grid.name, 0) + 1
        for block in blocks:
            try:
                part = read(options, block)
            except TableError as error:
                if not (isinstance(error, NotThisTableError) or _is_workings(block, layout)):
                    raise
                passed_over.append(error)
            else:
                sheets.setdefault(block.name, []).append(part)
                filled, overruled = filled | block.filled, overruled | block.overruled
    if needed := filled & overruled:  # a unit given for a bare column does not dispute the others
        sheets.clear()
        filling = replace(options, filling={*options.filling, *needed})
        return read_blocks(path, columns, filling, locate, read)
    if not sheets:
        raise _nothing_found(path.name, passed_over, unwanted)
    part_name = "sheet" if any(name != path.name for name in sheets) else "part"
    notes = _left_out(part_name, passed_over)
    notes += [f"{name}: its {n} segments were joined." for name, n in counts.items() if n > 1]
    return list(sheets.values()), notes


def _is_workings(block: RowBlock, first: TableLayout) -> bool:
    """Whether a block that cannot be read stands under the table, with other headings."""
    names, own = ({key(h.name) for h in layout.headings} for layout in (first, block.layout))
    return not own <= names


def _left_out(part_name: str, errors: list[TableError]) -> list[str]:
    lost = [error for error in errors if not isinstance(error, NothingSelectedError)]
    notes = [f"A {part_name} was left out: {str(e).splitlines()[0]}." for e in lost[:_MOST_TOLD]]
    if len(lost) > _MOST_TOLD:
        notes.append(f"So were {len(lost) - _MOST_TOLD} more.")
    return notes


def _nothing_found(name: str, errors: list[TableError], unwanted: list[str]) -> InputError:
    if unwanted and not errors:
        return NothingSelectedError(f"{name} has no such sheet: it has {some(unwanted)}")
    message = "\n".join(map(str, errors[:_MOST_TOLD])) or f"{name} is empty"
    if any(isinstance(error, NothingSelectedError) for error in errors):
        return NothingSelectedError(message)
    return NotThisTableError(message, next((e.options for e in errors if e.options), ()))


def _locate(
    columns: Sequence[Column], options: TableOptions, layout: TableLayout, notes: list[str]
) -> KeptColumns:
    try:
        found = assign(layout, columns, options, notes)
    except TableError as error:
        raise _with_devices(error, layout, options) from None
    kept = found | other_labels(layout, found)
    indices = [h.index for h in (*kept.values(), *tested_columns(layout, found, options).values())]
    numeric = [column for column in columns if column.kind and column.role in found]
    needed = {role for c in columns if c.required or c.suggested_by for role in (c.role, *c.unless)}
    numeric = [column for column in numeric if column.role in needed] or numeric
    return KeptColumns([found[column.role].index for column in numeric], indices)


def _read(columns: Sequence[Column], options: TableOptions, block: RowBlock) -> DataTable:
    found = assign(block.layout, columns, options, [])
    others = other_labels(block.layout, found)
    if _TITLE.text not in found | others:
        others[_TITLE.text], block.cells[_TITLE.index] = _TITLE, row_titles(block)
    columns = [*columns, *(Column(role, None, written_once_for=1) for role in others)]
    if DEVICE in columns and DEVICE.role in found:
        others[DEVICE.role] = found[DEVICE.role]
    fill_written_once(block, columns, found | others)  # first, as `--where` must see every label
    block, unmet = select(block, found | others, options)
    refuse_unmet(block, unmet, options)
    headings = {role: heading.text for role, heading in others.items()}
    try:
        return replace(table_of(block, columns, found | others, options), other_labels=headings)
    except TableError as error:
        raise _with_devices(error, block.layout, options) from None


def _with_devices(error: TableError, layout: TableLayout, options: TableOptions) -> TableError:
    """A refusal of columns or units also says if a device must be chosen."""
    devices = [heading for heading in layout.headings if heading.means(DEVICE)]
    if not (error.options and devices) or options.where:
        return error
    name, index, first = devices[0].text, devices[0].index, layout.sample[0][0]
    rows = (cells for line, cells in layout.grid.rows() if line >= first and has_number(cells))
    labels = filled_down([cells[index] for cells in rows if index < len(cells)])
    if number_the_readings(name, labels):
        return error
    return together([error, *check_one_device(layout.grid.name, name, labels, options, [])])
