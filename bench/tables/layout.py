"""Finds the table in a file: its separator, its headings and its first row of data."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from typing import NamedTuple

from bench.tables.cells import is_word, looks_numeric
from bench.tables.grid import SPACE, Grid, NotThisTableError, Row
from bench.tables.headings import Heading, plain, without_brackets
from bench.tables.limits import MAX_COLUMNS, MAX_TITLE_ROWS, enforce
from bench.tables.request import Column, TableOptions, lacking
from bench.tables.row_kinds import (
    clear_constants,
    could_head,
    has_brackets,
    has_reading,
    is_comment,
    is_title_of,
    is_units,
    numbers_name_curves,
    uncommented,
    under_merged,
)
from metrology.errors import InputError

SAMPLED_ROWS = 20
TITLE_ROWS = 6
_SEARCHED_CELLS = 20_000


@dataclass(frozen=True)
class TableLayout:
    grid: Grid
    headings: list[Heading]
    """Empty if the table has none."""
    header: list[Row]
    """The rows of headings and of units."""
    sample: list[Row]
    """The first rows of data."""
    above: Sequence[Row] = ()
    """The last rows before the headings."""

    @property
    def width(self) -> int:
        """The most usual count of cells in a row."""
        widths = [len(cells) for _, cells in self.sample]
        return max(sorted(set(widths)), key=widths.count)

    @property
    def widest(self) -> int:
        return max(len(self.headings), *(len(cells) for _, cells in self.sample))

    @property
    def is_aligned(self) -> bool:
        return len(self.headings) in (0, self.width - self.names_pairs)

    def cells_under(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self.sample if index < len(cells)]

    @property
    def names_pairs(self) -> bool:
        """Whether each heading spans two columns, as in `A,,B,`."""
        texts = [heading.text for heading in self.headings]
        is_wider = max(len(cells) for _, cells in self.sample) == len(texts) + 1 > 3
        return is_wider and len(texts) % 2 == 1 and all(texts[::2]) and not any(texts[1::2])


def find_layout(
    grids: Iterable[Grid], columns: Sequence[Column], options: TableOptions
) -> TableLayout:
    """The first row that names every required column above data, else the nearest thing."""
    ranked: list[tuple[_Rank, TableLayout]] = []
    name, failure = "", None
    for grid in grids:
        name = grid.name
        try:
            for layout in _candidates(grid, columns, options.heading_row):
                named = {c.role for c in columns if _is_shown(c, layout.headings, options)}
                if _is_complete(layout, columns, named):
                    return layout
                ranked.append((_rank(layout, len(named)), layout))
        except InputError as error:  # may hold only for this separator
            failure = failure or error
    rank, best = max(ranked, key=lambda pair: pair[0], default=(None, None))
    if failure and not (rank and rank.has_columns and rank.roles_named):
        raise failure
    if best is None:
        raise NotThisTableError(
            f"{name} holds no table: no row of numbers in its first {MAX_TITLE_ROWS} rows"
        )
    return best


class _Rank(NamedTuple):
    has_columns: bool
    roles_named: int
    numeric_share: float
    is_aligned: bool
    rows: int


def _rank(layout: TableLayout, roles_named: int) -> _Rank:
    cells = [cell for _, row in layout.sample for cell in row if cell]
    share = sum(map(looks_numeric, cells)) / len(cells)
    return _Rank(layout.width > 1, roles_named, share, layout.is_aligned, len(layout.sample))


def _is_complete(layout: TableLayout, columns: Sequence[Column], named: set[str]) -> bool:
    has_all = bool(named) and not any(column.required for column in lacking(columns, named))
    return has_all and (layout.is_aligned or layout.grid.separator != SPACE)


def is_named(column: Column, headings: list[Heading], options: TableOptions) -> bool:
    chosen = options.columns.get(column.role, "")
    chosen = "" if chosen.isdecimal() else chosen
    return any(h.is_called(chosen, column.kind) or h.means(column) for h in headings)


def _is_shown(column: Column, headings: list[Heading], options: TableOptions) -> bool:
    """A compound unit, such as µV/K, says as much as a name."""
    kind = column.kind or ""
    by_unit = column.required and "/" in kind and any(h.has_unit_of(kind) for h in headings)
    return by_unit or is_named(column, headings, options)


def _candidates(
    grid: Grid, columns: Sequence[Column], heading_row: int | None
) -> Iterator[TableLayout]:
    """Each row of names that stands above numbers; and if none spans them, the bare numbers."""
    top = _TopRows(grid, columns)
    pointed_at = [index for index, (line, _) in enumerate(top.rows[:-1]) if line == heading_row]
    if pointed_at:
        yield from top.headed_by(pointed_at[0], is_certain=True)
        return
    is_spanned = False
    for index in top.rows_of_names():
        for layout in top.headed_by(index):
            is_spanned = is_spanned or len(layout.header[0][1]) >= layout.width
            yield layout
    if not is_spanned:
        yield from top.without_headings()


class _TopRows:
    """The rows of a sheet among which the headings are looked for."""

    def __init__(self, grid: Grid, columns: Sequence[Column]) -> None:
        self._grid, self._columns = grid, columns
        self.rows = list(islice(grid.rows(), MAX_TITLE_ROWS + SAMPLED_ROWS))
        widest = max((len(cells) for _, cells in self.rows), default=0)
        enforce(widest, MAX_COLUMNS, "columns", grid.name)
        clear_constants(self.rows, columns, grid)
        self._is_data = [not is_comment(c) and has_reading(c, columns) for _, c in self.rows]

    def rows_of_names(self) -> Iterator[int]:
        budget, fewest_words = _SEARCHED_CELLS, 1 if len(lacking(self._columns, ())) == 1 else 2
        for index, (_, cells) in enumerate(self.rows[:-1]):
            if self._is_names(cells, fewest_words) or (
                index < TITLE_ROWS and numbers_name_curves(self.rows, index, self._columns)
            ):
                if (budget := budget - len(cells)) < 0:
                    return
                yield index

    def _is_names(self, cells: list[str], fewest_words: int) -> bool:
        if has_reading(cells, self._columns) and sum(map(has_brackets, cells)) < 2:
            return False
        words = sum(not looks_numeric(cell) for cell in cells if cell)
        return words >= fewest_words and not is_units(cells, self._columns, self._grid)

    def headed_by(self, index: int, is_certain: bool = False) -> Iterator[TableLayout]:
        """The table under this row, unless the row is only a title."""
        names, below = self.rows[index : index + 2]
        header = [names, below] if is_units(below[1], self._columns, self._grid) else [names]
        start = index + len(header)
        if not (sample := self._sample(start)):
            return
        between = [row for row in self.rows[start:] if row[0] < sample[0][0]]
        if len(header) == 1 and (merged := under_merged(names[1], below, sample[0])):
            yield self._layout([merged], sample)
        elif is_certain or not any(could_head(row, names[1]) for row in between):
            yield self._layout(header, sample)

    def without_headings(self) -> Iterator[TableLayout]:
        sample = list(compress(self.rows, self._is_data))
        # A title may hold a number, as `Sample 1` does.
        while len(sample) > 1 and is_title_of(sample[0][1], sample[1][1]):
            del sample[0]
        if sample:
            yield self._layout([], sample[:SAMPLED_ROWS])

    def _sample(self, start: int) -> list[Row]:
        """The first rows of data from here, as far as the headings of another table."""
        sample: list[Row] = []
        for row, is_data in zip(self.rows[start:], self._is_data[start:], strict=True):
            if is_data:
                sample.append(row)
            is_heading = not is_data and sum(map(is_word, row[1])) > 1
            if len(sample) == SAMPLED_ROWS or (len(sample) > 1 and is_heading):
                break
        return sample

    def _layout(self, header: list[Row], sample: list[Row]) -> TableLayout:
        above = [row for row in self.rows if row[0] < (header or sample)[0][0]]
        headings = _headings(header, self._grid) if header else []
        return TableLayout(self._grid, headings, header, sample, above[-TITLE_ROWS:])


def _headings(header: list[Row], grid: Grid) -> list[Heading]:
    names, *below = (uncommented(cells, grid) for _, cells in header)
    units = dict(grid.units)
    if below and (grid.separator != SPACE or len(below[0]) == len(names)):
        units |= {index: without_brackets(unit) for index, unit in enumerate(below[0])}
    return [Heading(n, plain(name), units.get(n, "")) for n, name in enumerate(names)]
