"""Finds the table in a file: its separator, its headings and its first row of data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from bench.tables.cells import EMPTY, looks_numeric
from bench.tables.grid import FULL_WIDTH, SPACE, Grid, Row
from bench.tables.headings import Heading, read_unit, without_brackets
from bench.tables.limits import MAX_COLUMNS, MAX_TITLE_ROWS, enforce
from bench.tables.request import Column, TableOptions
from metrology.errors import InputError

_SAMPLED_ROWS = 20
_SEARCHED_CELLS = 20_000


class NotThisTableError(InputError):
    """The sheet holds no table with the wanted columns."""


@dataclass(frozen=True)
class Layout:
    grid: Grid
    headings: list[Heading]
    """Empty if the table has none."""
    header: list[Row]
    """The rows of headings and of units."""
    sample: list[Row]
    """The first rows of data."""

    @property
    def width(self) -> int:
        """The most usual count of cells in a row."""
        widths = [len(cells) for _, cells in self.sample]
        return max(sorted(set(widths)), key=widths.count)


def find_layout(grids: Iterable[Grid], columns: Sequence[Column], options: TableOptions) -> Layout:
    """The first row that names every required column above data, else the nearest thing."""
    required = {column.role for column in columns if column.required}
    best: tuple[tuple[bool, int, float, bool], Layout] | None = None
    name, failure = "", None
    for grid in grids:
        name = grid.name
        try:
            for layout in _candidates(grid, columns):
                named = {c.role for c in columns if _is_named(c, layout.headings, options)}
                aligned = len(layout.headings) in (0, layout.width)
                if named and named >= required and (aligned or grid.separator != SPACE):
                    return layout
                rank = (layout.width > 1, len(named), _numeric_share(layout), aligned)
                if best is None or rank > best[0]:
                    best = rank, layout
        except InputError as error:  # may hold only for this separator
            failure = failure or error
    if failure and not (best and all(best[0][:2])):
        raise failure
    if best is None:
        raise NotThisTableError(
            f"{name} holds no table: no row of numbers in its first {MAX_TITLE_ROWS} rows"
        )
    return best[1]


def _is_named(column: Column, headings: list[Heading], options: TableOptions) -> bool:
    chosen = options.columns.get(column.role, "")
    return any(h.is_called(chosen, column.kind) or h.means(column) for h in headings)


def _numeric_share(layout: Layout) -> float:
    cells = [cell for _, row in layout.sample for cell in row if cell]
    return sum(map(looks_numeric, cells)) / len(cells)


def _candidates(grid: Grid, columns: Sequence[Column]) -> Iterable[Layout]:
    """Each row of words that stands above a row with numbers; else the bare numbers."""
    head = list(islice(grid.rows(), MAX_TITLE_ROWS + _SAMPLED_ROWS))
    enforce(max((len(cells) for _, cells in head), default=0), MAX_COLUMNS, "columns", grid.name)
    is_data = [not is_comment(cells) and any(map(looks_numeric, cells)) for _, cells in head]
    budget, headed = _SEARCHED_CELLS, False
    fewest_words = 1 if sum(column.required for column in columns) == 1 else 2
    for index, (_, cells) in enumerate(head[:-1]):
        words = sum(not looks_numeric(cell) for cell in cells if cell)
        is_row = any(map(looks_numeric, cells)) and sum(map(_has_brackets, cells)) < 2
        if words < fewest_words or is_row or _is_units(cells, columns, grid):
            continue
        header = [head[index]]
        if _is_units(head[index + 1][1], columns, grid):
            header.append(head[index + 1])
        start = index + len(header)
        sample = [head[i] for i in range(start, len(head)) if is_data[i]][:_SAMPLED_ROWS]
        if not sample or (budget := budget - len(cells)) < 0:
            break
        if any(_could_head(row, cells) for row in head[start:] if row[0] < sample[0][0]):
            continue
        layout = Layout(grid, _headings(header, grid), header, sample)
        headed = headed or len(cells) >= layout.width
        yield layout
    if not headed and any(is_data):
        sample = [row for row, data in zip(head, is_data, strict=True) if data]
        yield Layout(grid, [], [], sample[:_SAMPLED_ROWS])


def _could_head(row: Row, title: list[str]) -> bool:
    """A nearer row of as many names, some with units, makes the one above it a title."""
    cells = row[1]
    bracketed = any(map(_has_brackets, cells))
    return bracketed and not is_comment(cells) and len(cells) >= len(title) and cells != title


def _has_brackets(cell: str) -> bool:
    return cell.endswith((")", "]"))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not cells[0][1:2].isalnum()


def _is_units(cells: list[str], columns: Sequence[Column], grid: Grid) -> bool:
    """A row without numbers in which a wanted unit stands alone."""
    if any(looks_numeric(cell) and cell != "1" for cell in cells):
        return False
    kinds = {column.kind for column in columns if column.kind}
    filled = [without_brackets(cell) for cell in _uncommented(cells, grid)]
    filled = [cell for cell in filled if cell.casefold() not in EMPTY]
    known = [cell for cell in filled if any(read_unit(cell, kind) for kind in kinds)]
    # `T` and `S` are names although `S` could be seconds: one letter alone proves little.
    return any(len(cell) > 1 for cell in known) or 2 * len(known) > len(filled)


def _uncommented(cells: list[str], grid: Grid) -> list[str]:
    first = cells[0].lstrip("#% ")
    return cells[1:] if not first and grid.separator == SPACE else [first, *cells[1:]]


def _headings(header: list[Row], grid: Grid) -> list[Heading]:
    names, *below = (_uncommented(cells, grid) for _, cells in header)
    units = dict(grid.units)
    if below and (grid.separator != SPACE or len(below[0]) == len(names)):
        units |= {index: without_brackets(unit) for index, unit in enumerate(below[0])}
    return [
        Heading(index, " ".join(name.translate(FULL_WIDTH).split()), units.get(index, ""))
        for index, name in enumerate(names)
    ]
