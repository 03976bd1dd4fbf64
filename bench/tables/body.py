"""Walks the rows of a sheet, and keeps the wanted cells of each block that has the columns."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise

from bench.tables.cells import has_number, is_word
from bench.tables.grid import NotThisTableError, Row, left_out, quoted
from bench.tables.layout import SAMPLED_ROWS, TITLE_ROWS, TableLayout, find_layout
from bench.tables.limits import MAX_BLOCKS, MAX_CELLS, enforce
from bench.tables.request import Column, TableOptions
from bench.tables.row_kinds import is_comment, is_units
from bench.tables.widths import check_row, checked_width
from bench.tables.words import is_title, names_a_column, summary_word, title_lines
from metrology.errors import InputError


@dataclass(frozen=True)
class Break:
    """What stands between two rows of data. With no title and no headings, an empty line."""

    title: tuple[str, ...] = ()
    headed: bool = False


@dataclass
class RowBlock:
    """The rows under one set of headings."""

    layout: TableLayout
    notes: list[str]
    cells: dict[int, list[str]]
    """By the column's index."""
    lines: list[int] = field(default_factory=list)
    breaks: dict[int, Break] = field(default_factory=dict)
    """By the line of the row that follows."""
    captions: list[Row] = field(default_factory=list)
    """Rows of words between the headings and the data."""
    filled: set[str] = field(default_factory=set)
    """Roles for which `--unit` gave a missing unit. Subsets share it, and the next."""
    overruled: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.layout.grid.name

    def subset(self, rows: Sequence[int], indices: Collection[int] | None = None) -> "RowBlock":
        cells = {n: [self.cells[n][row] for row in rows] for n in indices or self.cells}
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])


@dataclass(frozen=True)
class KeptColumns:
    numbers: Collection[int]
    """The columns that must hold numbers."""
    kept: Collection[int]


Locate = Callable[[TableLayout, list[str]], KeptColumns]
"""Finds the columns and adds to the notes, or raises NotThisTableError."""


class Walk:
    """Rows of words are held back until the next row of numbers shows what they were."""

    def __init__(
        self, layout: TableLayout, columns: Sequence[Column], options: TableOptions, locate: Locate
    ) -> None:
        self._grid, self._columns, self._options = layout.grid, columns, options
        self._locate = locate
        self._source, self._ahead = self._grid.rows(), deque[Row]()
        self._blocks: list[RowBlock] = []
        self._remarks: list[int] = []
        self._foreign: list[int] = []
        self._summaries: dict[str, list[tuple[RowBlock, int]]] = {}
        self._skipping, self._last, self._questions = False, 0, 0
        self._open(layout, list(self._grid.notes))

    def blocks(self) -> list[RowBlock]:
        layout = self._blocks[0].layout
        self._last = layout.header[-1][0] if layout.header else layout.sample[0][0] - 1
        first, held = self._last, list[Row]()
        for row in self._rows():
            if row[0] <= first:
                continue
            if self._has_words(row[1]):
                held.append(row)
                continue
            if held:
                self._settle(held, row)
                held = []
            elif row[0] > self._last + 1 and not self._skipping:
                self._blocks[-1].breaks[row[0]] = Break()
            self._take(row)
        self._finish(held)
        return self._blocks

    def _rows(self) -> Iterator[Row]:
        for row in self._source:
            yield row
            while self._ahead:
                yield self._ahead.popleft()

    def _open(self, layout: TableLayout, notes: list[str]) -> None:
        wanted = self._locate(layout, notes)
        self._width, self._numbers = checked_width(layout, notes), sorted(wanted.numbers)
        self._blocks.append(
            RowBlock(layout, notes, {n: [] for n in {*wanted.kept, *wanted.numbers}})
        )
        self._repeats = [cells for _, cells in layout.header]

    def _has_words(self, cells: list[str]) -> bool:
        count, filled = len(cells), False
        for index in self._numbers:
            if index < count and (cell := cells[index]):
                if cell[0].isalpha() and is_word(cell):
                    return True
                filled = filled or cell[-1].isdecimal()
        if filled:
            return is_comment(cells) or cells in self._repeats
        is_reading = (
            any(cell.lstrip("+-−")[:1].isdecimal() for cell in cells[:9]) and len(cells) > 1
        )
        return is_comment(cells) or not (is_reading or has_number(cells))

    def _take(self, row: Row) -> None:
        line, cells = row
        self._last, block, count = line, self._blocks[-1], len(cells)
        if self._skipping:
            self._foreign.append(line)
            return
        if count != self._width:
            if count > self._width and summary_word(cells[-1]):
                self._remarks.append(line)
                return
            check_row(self._grid, row, self._width)
        if word := summary_word(cells[0] or next(filter(None, cells))):
            self._summaries.setdefault(word, []).append((block, len(block.lines)))
        block.lines.append(line)
        for index, column in block.cells.items():
            column.append(cells[index] if index < count else "")
        if len(block.cells) > 50:
            enforce(len(block.cells) * len(block.lines), MAX_CELLS, "cells", block.name)

    def _settle(self, held: list[Row], following: Row) -> None:
        block = self._blocks[-1]
        headed = [n for n, (_, cells) in enumerate(held) if cells in self._repeats[:1]]
        if headed and not self._changes_units(held[headed[-1] + 1 :]):
            self._skipping = False
            titles = self._leave(held[: headed[-1]], every=True) + self._leave(held[headed[-1] :])
            titles = [row for row in titles if row[1] not in self._repeats]
            block.breaks[following[0]] = Break(title_lines(titles[-TITLE_ROWS:]), headed=True)
        elif (at := self._heading_in(held)) is not None:
            self._begin(held, at, following)
        elif self._skipping:
            self._foreign += [line for line, _ in held]
        else:
            if not block.lines:
                block.captions = [row for row in held if not has_number(row[1])][:TITLE_ROWS]
            titles = self._leave(held)
            block.breaks[following[0]] = Break(title_lines(titles[-TITLE_ROWS:]))
            closing = titles and titles[-1] is held[-1] and len(held[-1][1]) == 1
            self._skipping = bool(closing and block.lines and summary_word(held[-1][1][0]))

    def _changes_units(self, below: list[Row]) -> bool:
        units = [cells for _, cells in below[:1] if is_units(cells, self._columns, self._grid)]
        return units != self._repeats[1:]

    def _heading_in(self, held: list[Row]) -> int | None:
        """The place of a row that heads another table, ours or not."""
        for at in range(max(0, len(held) - 3), len(held)):
            cells = held[at][1]
            places = [n for n in self._numbers if n < len(cells) and is_word(cells[n])]
            if has_number(cells) or len(cells) < min(2, len(self._numbers)) or not places:
                continue
            self._questions += 1
            enforce(self._questions, 3 * MAX_BLOCKS, "rows of words", self._grid.name)
            if names_a_column(cells, self._columns, self._options):
                return at
        return len(held) - 1 if self._ends_in_other_headings(held) else None

    def _ends_in_other_headings(self, held: list[Row]) -> bool:
        line, cells = held[-1]
        if not self._blocks[-1].lines or len(cells) < 2 or has_number(cells):
            return False
        if is_units(cells, self._columns, self._grid):
            raise InputError(
                f"{self._grid.name}, row {line} changes the units: repeat the headings above it"
            )
        words = sum(n < len(cells) and is_word(cells[n]) for n in self._numbers)
        apart = held[0][0] > self._last + 1 or any(cell[-1:] in (")", "]") for cell in cells)
        return words > 1 and apart and not is_title(cells, self._grid, self._columns)

    def _begin(self, held: list[Row], at: int, following: Row) -> None:
        titles = self._leave(held[:at], every=True)
        self._ahead.extend(islice(self._source, SAMPLED_ROWS - len(self._ahead)))
        rows = [*held[at:], following]
        for row in self._ahead:
            if not has_number(row[1]):
                break
            rows.append(row)
        try:
            grid = replace(self._grid, rows=partial(iter, rows))
            layout = find_layout([grid], self._columns, self._options)
            if not layout.header:
                raise NotThisTableError
            self._open(replace(layout, above=titles[-TITLE_ROWS:]), [])
        except NotThisTableError:
            if not self._skipping:
                self._blocks[0].notes.append(
                    f"{self._grid.name}: what stands under {quoted(', '.join(held[at][1]))} "
                    f"(row {held[at][0]}) is another table."
                )
            self._skipping = True
            return
        self._skipping = False
        self._blocks[-1].captions = [row for row in held if row[0] > layout.header[-1][0]]
        self._leave(self._blocks[-1].captions)

    def _leave(self, rows: list[Row], every: bool = False) -> list[Row]:
        """The rows that are remarks. The others are data, in which some cell is amiss."""
        remarks: list[Row] = []
        for row in rows:
            cells = row[1]
            # Above headings, all that follows an empty line or a remark is part of the title.
            apart = every and (bool(remarks) or row[0] > self._last + 1 or not has_number(cells))
            is_caption = not self._blocks[-1].lines and not has_number(cells)
            if apart or is_caption or cells in self._repeats or self._is_remark(cells):
                remarks.append(row)
            else:
                self._take(row)
        self._remarks += [line for line, _ in remarks]
        return remarks

    def _is_remark(self, cells: list[str]) -> bool:
        words = [cells[n] for n in self._numbers if n < len(cells)]
        return any(map(summary_word, words)) or is_title(cells, self._grid, self._columns)

    def _finish(self, held: list[Row]) -> None:
        self._leave(held, every=True)
        # A run of rows labelled `mean` is a data set of that name; a lone one sums up those above.
        single = [
            place
            for places in self._summaries.values()
            if all(b is not a or m > n + 2 for (a, n), (b, m) in pairwise(places))
            for place in places
        ]
        for block, index in sorted(single, key=lambda place: -place[1]):
            self._remarks.append(block.lines.pop(index))
            for column in block.cells.values():
                del column[index]
        name, notes = self._grid.name, self._blocks[0].notes
        if self._remarks:
            why = "of titles, remarks, summaries or repeated headings"
            notes.append(left_out(name, sorted(self._remarks), why))
        if self._foreign:
            notes.append(left_out(name, self._foreign, "of a summary or another table"))
