"""One block of a table as pieces of curves, before they have their names."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bench.methods.consensus.reading import vocabulary as words
from bench.methods.consensus.reading.columns import CurveColumns, CurvePair, plan_of
from bench.methods.consensus.reading.grouping import (
    completed,
    members,
    note_restart,
    numbered,
    spelt_alike,
    split_further,
    titles_of,
)
from bench.methods.consensus.reading.long_format import seebeck_rows
from bench.tables import DataTable, TableOptions
from bench.tables.body import KeptColumns, RowBlock
from bench.tables.cells import EMPTY
from bench.tables.conversion import table_of
from bench.tables.grid import NotThisTableError
from bench.tables.headings import Heading, describe, plain
from bench.tables.layout import TableLayout
from bench.tables.matching import rivalry
from bench.tables.names import is_talk
from bench.tables.selection import select
from bench.tables.table import joined
from metrology.arrays import Array
from metrology.consensus.curve import LABELS
from metrology.consensus.screening import listing
from metrology.units import TEMPERATURE

_SAME_KELVIN = 0.2  # allows for rounding, and for 273 in the place of 273.15
_MOST_USED = 20  # columns; a wider table is not searched for labels
_NO_LABEL = {"nan", "n/a", *(cell for cell in EMPTY if cell.startswith("#"))}


@dataclass(frozen=True, eq=False)
class CurvePiece:
    labels: dict[str, str]
    """From columns with a role."""
    marks: tuple[str, ...]
    """What else sets it apart: the heading of its column, or a value in another."""
    title: tuple[str, ...]
    lines: NDArray[np.intp]
    points: Array
    """Rows of temperature, Seebeck coefficient and standard uncertainty."""
    column: int


@dataclass
class BlockCurves:
    block: RowBlock
    unmet: dict[str, str]
    """Conditions of --where for which the table has no column."""
    tables: list[DataTable] = field(default_factory=list)
    pieces: list[CurvePiece] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def locate(options: TableOptions, layout: TableLayout, notes: list[str]) -> KeptColumns:
    plan = plan_of(layout, options, notes)
    numbers = {h.index for pair in plan.pairs for h in (pair.seebeck, *pair.temperatures)}
    return KeptColumns(numbers, range(layout.widest))


def read_block(options: TableOptions, block: RowBlock) -> BlockCurves:
    plan = plan_of(block.layout, options, [])
    reading = BlockCurves(*select(block, plan.labels, options))
    used = {h.index for p in plan.pairs for h in (p.seebeck, *p.temperatures, p.spread) if h}
    tables = _tables(reading, plan, options, used)
    pairs = [pair for pair, _ in tables]
    for (pair, table), name in zip(tables, _names(reading.block, pairs), strict=True):
        if table:
            others = _columns_that_could_tell(reading.block, table, used)
            reading.pieces += _pieces(reading.block, table, pair, name, others)
            reading.tables.append(table)
            reading.origins = {**table.origins, **reading.origins}
            reading.notes += table.notes
    if empty := [describe(pair.seebeck) for pair, table in tables if not table]:
        reading.notes.append(f"{block.name}: no point is in {listing(empty)}.")
    if len(pairs) > 1:
        reading.origins["seebeck"] = listing(describe(pair.seebeck) for pair in pairs)
    return reading


def _tables(
    reading: BlockCurves, plan: CurveColumns, options: TableOptions, used: set[int]
) -> list[tuple[CurvePair, DataTable | None]]:
    """Each pair with its rows, if it has any. A copy of a curve in another unit is dropped."""
    tables: list[tuple[CurvePair, DataTable | None]] = []
    for pair in plan.pairs:
        try:
            table = _table(reading.block, plan, pair, options, used)
        except NotThisTableError:
            if len(plan.pairs) == 1:
                raise
            tables.append((pair, None))
            continue
        if not any(other and _is_copy(other, table) for _, other in tables[-_MOST_USED:]):
            tables.append((pair, table))
    if not any(table for _, table in tables):
        raise NotThisTableError(f"{reading.block.name} has no usable row")
    return tables


def _table(
    block: RowBlock, plan: CurveColumns, pair: CurvePair, options: TableOptions, used: set[int]
) -> DataTable:
    found = {"seebeck": _unnumbered(pair.seebeck), **plan.labels}
    if pair.spread:
        found[words.SPREAD.role] = pair.spread
    columns = words.COLUMNS_WITH_SHARE if pair.spread_is_share else words.COLUMNS
    if len(plan.pairs) > 1:  # a curve may be shorter than its neighbours
        rows = [row for row, cell in enumerate(block.cells[pair.seebeck.index]) if cell]
        indices = {heading.index for heading in (*found.values(), *pair.temperatures)}
        block = block.subset(rows, indices if len(block.cells) > 50 else None)

    def against(temperature: Heading) -> DataTable:
        parts = seebeck_rows(block, found | {"temperature": _unnumbered(temperature)}, used)
        return joined([table_of(part, columns, roles, options) for part, roles in parts])

    stated = [h for h in pair.temperatures if h.written_unit(TEMPERATURE)] or pair.temperatures
    table, *others = map(against, stated[:6])
    if len(stated) < len(pair.temperatures) or not all(_agree(table, other) for other in others):
        raise rivalry(block.name, "temperature", pair.temperatures)
    return table


def _unnumbered(heading: Heading) -> Heading:
    """Without the `.1` that a data frame puts after a unit."""
    stem, dot, number = heading.text.rpartition(".")
    is_copy = dot and number.isdecimal() and stem.endswith((")", "]"))
    return replace(heading, text=stem) if is_copy else heading


def _agree(one: DataTable, other: DataTable) -> bool:
    kelvins = one.numbers("temperature"), other.numbers("temperature")
    return one.rows == other.rows and np.allclose(*kelvins, rtol=0, atol=_SAME_KELVIN)


def _is_copy(one: DataTable, other: DataTable) -> bool:
    """One curve, given again in another unit."""
    units = {table.origins["seebeck"].rpartition(" in ")[2] for table in (one, other)}
    if len(units) < 2 or len(one) != len(other):
        return False
    kelvins, values = (
        [t.numbers(role) for t in (one, other)] for role in ("temperature", "seebeck")
    )
    is_alike = np.allclose(values[0], values[1], rtol=5e-3, atol=0)
    return is_alike and np.allclose(kelvins[0], kelvins[1], rtol=0, atol=_SAME_KELVIN)


def without_copies(readings: list[BlockCurves]) -> list[BlockCurves]:
    """A block may give the one above it again, in another unit."""
    below = [this for above, this in pairwise(readings) if not _repeats(above, this)]
    return [readings[0], *below]


def _repeats(one: BlockCurves, other: BlockCurves) -> bool:
    return len(one.tables) == len(other.tables) and all(map(_is_copy, one.tables, other.tables))


def _names(block: RowBlock, pairs: list[CurvePair]) -> list[str]:
    """Of curves side by side: from the first row of their headings in which they differ."""
    if len(pairs) == 1:
        return [""]
    starts = {pair.temperatures[0].index for pair in pairs}

    def written(cells: list[str], pair: CurvePair) -> str:
        own, near = pair.seebeck.index, pair.temperatures[0].index
        places = [own, near] if len(pairs) == len(starts) else [own]
        return next((plain(cells[n]) for n in places if n < len(cells) and cells[n]), "")

    headings = [
        heading.name if any(map(heading.has_unit_of, ("V/K", TEMPERATURE))) else heading.text
        for heading in map(_unnumbered, block.layout.headings)
    ]
    numbers = [f"column {pair.seebeck.index + 1}" for pair in pairs]
    for cells in (headings, *(row for _, row in (*block.captions, *block.layout.above[::-1]))):
        names = [written(cells, pair) for pair in pairs]
        if len(set(filter(None, names))) > 1:
            return [name or number for name, number in zip(names, numbers, strict=True)]
    return numbers


def _pieces(
    block: RowBlock, table: DataTable, pair: CurvePair, name: str, others: list[Heading]
) -> Iterator[CurvePiece]:
    """The table's rows, parted by their labels, by their titles, and then by other columns."""
    rows, labels = _labelled_rows(table)
    lines, points = np.array(table.rows)[rows], _points(table, pair)[rows]
    keys = list(map(spelt_alike, labels.values()))
    titles = titles_of(block, lines.tolist(), points[:, 0], keys)
    groups = numbered(zip(titles, *keys, strict=True))
    groups, telling = split_further(block, lines, others, groups, points, table.notes)
    for group in members(groups):
        first = group[0]
        if not (labels or block.layout.grid.labels.get("sample")):
            note_restart(block.name, lines[group].tolist(), points[group, 0], table.notes)
        own = {role: cells[first] for role, cells in labels.items()}
        marks = [cells[first] for cells in telling]
        marks = [name, *marks] if name else marks
        yield CurvePiece(
            own, tuple(marks), titles[first], lines[group], points[group], pair.seebeck.index
        )


def _labelled_rows(table: DataTable) -> tuple[list[int], dict[str, list[str]]]:
    """The rows that can be placed, and by role their labels."""
    labels = {}
    for role in LABELS:
        cells = ["" if cell.casefold() in _NO_LABEL else cell for cell in table.text_or_blank(role)]
        if any(cells):
            labels[role] = cells
    rows = completed(table, labels, table.notes)
    return rows, {role: [cells[row] for row in rows] for role, cells in labels.items()}


def _points(table: DataTable, pair: CurvePair) -> Array:
    """Rows of temperature, Seebeck coefficient and standard uncertainty."""
    seebeck, spread = table.numbers("seebeck"), np.full(len(table), np.nan)
    if pair.spread and "u_seebeck" in table:
        spread = np.abs(table.numbers("u_seebeck") * (seebeck if pair.spread_is_share else 1.0))
        if words.is_expanded(pair.spread):
            spread /= 2
            place = describe(pair.spread)
            table.notes.append(f"{table.name}: {place} was taken as expanded, with k = 2.")
    return np.column_stack([table.numbers("temperature"), seebeck, spread])


def _columns_that_could_tell(block: RowBlock, table: DataTable, used: set[int]) -> list[Heading]:
    """Those with no role, unless a column already names the data sets."""
    if any(table.text_or_blank("dataset")) or len(used) >= _MOST_USED:
        return []
    return [h for h in table.unused if h.index in block.cells.keys() - used and not is_talk(h)]
