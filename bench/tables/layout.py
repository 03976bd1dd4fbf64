"""Finds the table in a file: its separator, its headings and its first row of data."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice, pairwise, zip_longest
from typing import NamedTuple

from bench.tables.cells import EMPTY, is_word, looks_numeric, number_and_unit
from bench.tables.grid import SPACE, Grid, NotThisTableError, Row
from bench.tables.headings import Heading, plain, read_unit, without_brackets
from bench.tables.limits import MAX_COLUMNS, MAX_TITLE_ROWS, enforce
from bench.tables.request import Column, TableOptions, lacking
from metrology.errors import InputError

SAMPLED_ROWS = 20
TITLE_ROWS = 6
_SEARCHED_CELLS = 20_000
_NEAR_THE_TOP = 30  # rows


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
        _clear_constants(self.rows, columns, grid)
        self._is_data = [not is_comment(c) and _has_reading(c, columns) for _, c in self.rows]

    def rows_of_names(self) -> Iterator[int]:
        budget, fewest_words = _SEARCHED_CELLS, 1 if len(lacking(self._columns, ())) == 1 else 2
        for index, (_, cells) in enumerate(self.rows[:-1]):
            if self._is_names(cells, fewest_words) or (
                index < TITLE_ROWS and _numbers_name_curves(self.rows, index, self._columns)
            ):
                if (budget := budget - len(cells)) < 0:
                    return
                yield index

    def _is_names(self, cells: list[str], fewest_words: int) -> bool:
        if _has_reading(cells, self._columns) and sum(map(_has_brackets, cells)) < 2:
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
        if len(header) == 1 and (merged := _under_merged(names[1], below, sample[0])):
            yield self._layout([merged], sample)
        elif is_certain or not any(_could_head(row, names[1]) for row in between):
            yield self._layout(header, sample)

    def without_headings(self) -> Iterator[TableLayout]:
        sample = list(compress(self.rows, self._is_data))
        # A title may hold a number, as `Sample 1` does.
        while len(sample) > 1 and _is_title_of(sample[0][1], sample[1][1]):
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


def _clear_constants(rows: list[Row], columns: Sequence[Column], grid: Grid) -> None:
    """Takes out `density, 6.5` from beside the headings, which would then pass for data."""
    for index, ((line, cells), (next_line, below)) in enumerate(pairwise(rows[:_NEAR_THE_TOP])):
        data = rows[index + 2][1] if index + 2 < len(rows) else []
        over_numbers = [c for c, under in zip(below, data, strict=False) if looks_numeric(under)]
        words = [cell for cell in over_numbers if not looks_numeric(cell)]
        has_units = len(words) > 1 and is_units(words, columns, grid)
        if _names_numbers(cells, data if has_units else below, columns):
            if has_units:
                rows[index + 1] = next_line, _without_constants(below)
            if sum(map(_has_brackets, cells)) < 2:
                rows[index] = line, _without_constants(cells)
            return


def _names_numbers(cells: list[str], data: list[str], columns: Sequence[Column]) -> bool:
    """Whether two words stand above numbers, and one of them is a wanted column's name."""
    pairs = zip(cells[:50], data, strict=False)
    names = [
        Heading(0, plain(cell)) for cell, below in pairs if is_word(cell) and looks_numeric(below)
    ]
    return len(names) > 1 and any(h.means(c) for h in names for c in columns if c.kind)


def _without_constants(cells: list[str]) -> list[str]:
    """With a dash for each number, and without its name if a gap sets the two apart."""
    kept = list(cells)
    for index in (index for index, cell in enumerate(cells) if looks_numeric(cell) and cell != "1"):
        kept[index] = "-"
        if index == 1 or (index > 1 and not cells[index - 2]):
            kept[index - 1] = ""
    return kept


def _is_title_of(cells: list[str], below: list[str]) -> bool:
    return is_word(cells[0]) and looks_numeric(below[0])


def _has_reading(cells: list[str], columns: Sequence[Column]) -> bool:
    """A number, or two that carry different units, as in `300 K, 101 µV/K`."""
    if any(map(looks_numeric, cells)):
        return True
    units = [parts[1] for parts in map(number_and_unit, cells[:50]) if parts]
    kinds = {c.kind for c in columns for unit in units if c.kind and read_unit(unit, c.kind)}
    return len(kinds) > 1


def _numbers_name_curves(rows: list[Row], index: int, columns: Sequence[Column]) -> bool:
    """As in `T (K), 0.1, 0.2`, or with the first cell empty, above rows that all have one."""
    first, *names = rows[index][1]
    if len(names) < 2 or not all(map(looks_numeric, names)) or len(set(names)) < len(names):
        return False
    below = all(looks_numeric(cells[0]) for _, cells in rows[index + 1 : index + 4])
    return below and (Heading(0, plain(first)).means(columns[0]) if first else index == 0)


def _under_merged(title: list[str], row: Row, first: Row) -> Row | None:
    """The names under a heading that spans their columns, and the headings that span none."""
    if row[0] >= first[0] or row[1][0] or not title[0] or len(row[1]) < len(first[1]):
        return None
    columns = list(zip_longest(title, row[1], first[1], fillvalue=""))
    spanned = [value for above, name, value in columns if name and not above]
    if not spanned or not all(map(looks_numeric, filter(None, spanned))):
        return None
    return row[0], [name or above for above, name, _ in columns]


def _could_head(row: Row, title: list[str]) -> bool:
    """A nearer row of as many names, with units or with X and Y, makes the one above a title."""
    cells = row[1]
    if not cells[0] and all(map(_has_brackets, title)) and len(title) > 1:
        return False  # the curves' names, under headings that have their units
    bracketed = any(map(_has_brackets, cells)) or {"x", "y"} <= set(map(str.casefold, cells))
    return bracketed and not is_comment(cells) and len(cells) >= len(title) and cells != title


def _has_brackets(cell: str) -> bool:
    return cell.endswith((")", "]"))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not cells[0][1:2].isalnum()


def is_units(cells: list[str], columns: Sequence[Column], grid: Grid) -> bool:
    """A row without numbers in which a wanted unit stands alone."""
    if any(looks_numeric(cell) and cell != "1" for cell in cells):
        return False
    kinds = {column.kind for column in columns if column.kind}
    filled = [without_brackets(cell) for cell in _uncommented(cells, grid)]
    filled = [cell for cell in filled if cell.casefold() not in EMPTY]
    known = [cell for cell in filled if any(read_unit(cell, kind) for kind in kinds)]
    if known and any(_is_whole_heading(cell, columns) for cell in cells[:50]):
        return False
    # `T` and `S` are names although `S` could be seconds: one letter alone proves little.
    return any(len(cell) > 1 for cell in known) or 2 * len(known) > len(filled)


def _is_whole_heading(cell: str, columns: Sequence[Column]) -> bool:
    heading = Heading(0, plain(cell))
    return heading.name != heading.text and any(map(heading.means, columns))


def _uncommented(cells: list[str], grid: Grid) -> list[str]:
    first = cells[0].lstrip("#% ")
    return cells[1:] if not first and grid.separator == SPACE else [first, *cells[1:]]


def _headings(header: list[Row], grid: Grid) -> list[Heading]:
    names, *below = (_uncommented(cells, grid) for _, cells in header)
    units = dict(grid.units)
    if below and (grid.separator != SPACE or len(below[0]) == len(names)):
        units |= {index: without_brackets(unit) for index, unit in enumerate(below[0])}
    return [Heading(n, plain(name), units.get(n, "")) for n, name in enumerate(names)]
