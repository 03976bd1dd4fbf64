"""Refuses rows whose cells may have slid from under their headings."""

from itertools import pairwise

from bench.tables.cells import looks_numeric
from bench.tables.grid import SPACE, Grid, Row
from bench.tables.instruments import ZEM
from bench.tables.layout import TableLayout
from metrology.errors import InputError


def check_row(grid: Grid, row: Row, width: int) -> None:
    line, count = row[0], len(row[1])
    overflows = count > width and bool(row[1][width])  # after a gap, cells are a note in the margin
    if grid.separator == SPACE or (overflows and grid.separator == ","):
        cells = f"{count} cells" if count > 1 else "1 cell"
        raise InputError(
            f"{grid.name}, row {line} has {cells} where the table has "
            f"{width}, so its columns cannot be told apart. "
            "Look for a decimal comma, or a missing or split cell"
        )


def checked_width(layout: TableLayout, notes: list[str]) -> int:
    """The most cells a row may have. Unnamed columns must plainly be the last ones."""
    grid, named, width = layout.grid, len(layout.headings), layout.width
    if not named:
        return width
    if width <= named + layout.names_pairs or grid.labels.get("technique") == ZEM:
        return max(width, named + layout.names_pairs)
    rows = [cells for _, cells in layout.sample]
    split_decimals = grid.separator == "," and any(
        cell.isdecimal() and "." not in before and looks_numeric(before)
        for cells in rows
        for before, cell in pairwise(cells)
    )
    numbered = all(cells[0].isdecimal() for cells in rows) and int(rows[0][0][:9]) <= 1
    if split_decimals or numbered or grid.separator == SPACE:
        raise InputError(
            f"{grid.name}, row {layout.sample[0][0]} has {width} cells under {named} headings, so "
            "its columns cannot be told apart. Give every column a heading, and separate them "
            "with semicolons or tabs if numbers have decimal commas"
        )
    notes.append(f"{grid.name}: the cells to the right of the last heading were not used.")
    return width
