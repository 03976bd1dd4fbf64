"""Walks the rows of data and keeps the wanted cells, refusing rows whose cells may have slid."""

from collections.abc import Sequence
from itertools import pairwise

from bench.tables.cells import EMPTY, looks_numeric
from bench.tables.grid import SPACE, left_out
from bench.tables.instruments import ZEM
from bench.tables.layout import Layout, is_comment
from metrology.errors import InputError

_SUMMARIES = frozenset(
    {"total", "totals", "sum", "mean", "average", "avg", "median", "stdev", "std", "min", "max"}
)


def gather(
    layout: Layout, indices: Sequence[int], notes: list[str]
) -> tuple[list[int], list[list[str]]]:
    """The line number of each row, and the cells of the columns at `indices`."""
    grid, repeats = layout.grid, [cells for _, cells in layout.header]
    first = layout.header[-1][0] + 1 if layout.header else layout.sample[0][0]
    width = _checked_width(layout, notes)
    lines: list[int] = []
    remarks: list[int] = []
    summaries: dict[str, list[int]] = {}
    columns: list[list[str]] = [[] for _ in indices]
    for line, cells in grid.rows():
        if line < first:
            continue
        count = len(cells)
        if is_comment(cells) or cells in repeats or (count != width and _is_remark(cells, layout)):
            remarks.append(line)
            continue
        if (count > width and grid.separator in (",", SPACE)) or (
            count < width and grid.separator == SPACE
        ):
            raise InputError(
                f"{grid.name}, row {line} has {count} cell{'s' * (count > 1)} where the table has "
                f"{width}, so its columns cannot be told apart. "
                "Look for a decimal comma, or a missing or split cell"
            )
        if (word := next(filter(None, cells)).rstrip(":").casefold()) in _SUMMARIES:
            summaries.setdefault(word, []).append(len(lines))
        lines.append(line)
        for column, index in zip(columns, indices, strict=True):
            column.append(cells[index] if index < count else "")
    # Many rows labelled `mean` are a data set of that name; a single one sums up the others.
    for index in sorted((rows[0] for rows in summaries.values() if len(rows) == 1), reverse=True):
        remarks.append(lines.pop(index))
        for column in columns:
            del column[index]
    if remarks:
        notes.append(
            left_out(grid.name, sorted(remarks), "of remarks, totals or repeated headings")
        )
    return lines, columns


def _is_remark(cells: list[str], layout: Layout) -> bool:
    if layout.grid.separator == SPACE:
        return not any(looks_numeric(cell) or cell.casefold() in EMPTY for cell in cells)
    return len(cells) == 1 and not looks_numeric(cells[0])


def _checked_width(layout: Layout, notes: list[str]) -> int:
    """The most cells a row may have. Unnamed columns must plainly be the last ones."""
    grid, named, width = layout.grid, len(layout.headings), layout.width
    if not named:
        return width
    if width <= named or grid.labels.get("technique") == ZEM:
        return max(width, named)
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
