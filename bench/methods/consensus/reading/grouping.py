"""Which rows belong to one curve: by labels, by titles, or by a column that sets them apart."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bench.tables.body import RowBlock
from bench.tables.cells import looks_numeric
from bench.tables.grid import left_out
from bench.tables.headings import Heading, describe, label_key
from bench.tables.labels import grouped
from bench.tables.names import is_an_id
from bench.tables.table import DataTable
from bench.tables.words import title_lines
from metrology.arrays import Array

Groups = NDArray[np.intp]

_DATE_OR_TIME = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d:\d\d")
_MOST_COLUMNS_TRIED = 60
_MOST_TELLING = 3


def numbered(keys: Iterable[Hashable]) -> Groups:
    """0 for the first key, 1 for the next new one, and so on."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)


def spelt_alike(cells: Iterable[str]) -> list[str]:
    return list(map(label_key, cells))


def members(groups: Groups) -> list[Groups]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def completed(table: DataTable, labels: dict[str, list[str]], notes: list[str]) -> list[int]:
    """Fills in empty labels that follow from the others. Returns the rows that can be placed."""
    lost: set[int] = set()
    for role in [role for role, column in labels.items() if not all(column)]:
        unplaced = _fill(labels[role], _other_labels(labels, role))
        if len(unplaced) > max(2, len(table) / 10):
            notes.append(
                f"{table.name}: {len(unplaced)} rows with no {role} are a set of their own."
            )
        elif unplaced:
            notes.append(left_out(table.name, [table.rows[n] for n in unplaced], f"with no {role}"))
            lost.update(unplaced)
    return [row for row in range(len(table)) if row not in lost] or list(range(len(table)))


def _other_labels(labels: dict[str, list[str]], role: str) -> Sequence[Hashable]:
    """For each row, what else is known of it."""
    if "dataset" in labels and all(labels["dataset"]):
        return labels["dataset"]
    others = [cells for other, cells in labels.items() if other != role]
    return list(zip(*others, strict=True)) or [()] * len(labels[role])


def _fill(column: list[str], keys: Sequence[Hashable]) -> list[int]:
    """An empty label becomes that of the rows with its key. Returns the rows that this fails."""
    empty = [row for row, label in enumerate(column) if not label]
    if _stands_once_above_its_rows(keys, column):
        for row in empty:
            column[row] = column[row - 1] if keys[row] == keys[row - 1] else ""
        return []
    known = {key: {column[row] for row in rows} - {""} for key, rows in grouped(keys).items()}
    unplaced = [row for row in empty if len(known[keys[row]]) > 1 or len(known) == 1]
    for row in set(empty).difference(unplaced):
        column[row] = next(iter(known[keys[row]]), "")
    return unplaced


def _stands_once_above_its_rows(keys: Sequence[Hashable], column: list[str]) -> bool:
    """As merged cells are saved."""
    written = Counter(pair for pair in zip(keys, column, strict=True) if pair[1])
    return bool(column[0]) and max(written.values()) == 1 and 2 * len(written) <= len(column)


def titles_of(
    block: RowBlock, lines: list[int], kelvin: Array, labels: list[list[str]]
) -> list[tuple[str, ...]]:
    """Where labels tell the sets apart, only a title over repeated headings says more."""
    if any(len(set(cells)) > 1 for cells in labels):
        breaks = {line: gap for line, gap in block.breaks.items() if gap.title and gap.headed}
        if not breaks:
            return [()] * len(lines)
        block = replace(block, breaks=breaks)
    return _stacked_titles(block, lines, kelvin)


def _stacked_titles(block: RowBlock, lines: list[int], kelvin: Array) -> list[tuple[str, ...]]:
    """For each row, the title of its part. A part with no title has its number for one.

    A title counts if the headings are repeated under it, if the first part has one too, or if the
    temperature starts over there; so does an empty line where it starts over.
    """
    places = np.searchsorted(lines, list(block.breaks)).tolist()
    breaks = dict(zip(places, block.breaks.values(), strict=True))
    opening = breaks.pop(0, None)
    breaks.pop(len(lines), None)
    ends = [0, *breaks, len(lines)]
    titled = bool(opening and opening.title)
    starts = {0: opening.title if opening and titled else title_lines(block.layout.above)}
    for before, at, after in zip(ends, ends[1:], ends[2:], strict=False):
        gap = breaks[at]
        named = gap.title and (gap.headed or titled)
        if named or _starts_over(kelvin[before:at], kelvin[at:after]):
            starts[at] = gap.title
    depth = max((len(title) for at, title in starts.items() if at), default=0)
    starts[0] = starts[0][-depth:] if depth else starts[0][-1:]
    titles: list[tuple[str, ...]] = []
    for number, (at, stop) in enumerate(pairwise([*starts, len(lines)]), 1):
        untitled = (f"part {number}",) if len(starts) > 1 else ()
        titles += [starts[at] or untitled] * (stop - at)
    return titles


def note_restart(name: str, lines: list[int], kelvin: Array, notes: list[str]) -> None:
    """Of the first place at which a sweep leaps back and covers its temperatures again."""
    leaps = (1 + np.flatnonzero(np.abs(np.diff(kelvin)) > 0.6 * np.ptp(kelvin))).tolist()
    if not leaps or np.diff([0, *leaps, len(kelvin)]).min() < 3:
        return
    if _starts_over(kelvin[: leaps[0]], kelvin[leaps[0] :]):
        notes.append(
            f"{name}: the temperature starts over at row {lines[leaps[0]]}, within one curve. If "
            "another sample begins there, put an empty line before it."
        )


def _starts_over(before: Array, after: Array) -> bool:
    """Both parts are sweeps, and the second does not go on from where the first stopped."""
    span = min(np.ptp(before), np.ptp(after))
    overlap = min(before.max(), after.max()) - max(before.min(), after.min())
    jump = abs(after[0] - before[-1])
    return bool(span > 2 and overlap > span / 2 and jump > span / 2)


def split_further(
    block: RowBlock,
    lines: NDArray[np.intp],
    headings: list[Heading],
    groups: Groups,
    points: Array,
    notes: list[str],
) -> tuple[Groups, list[list[str]]]:
    """The groups as these columns divide them, and the cells of the columns that do."""
    places = np.searchsorted(block.lines, lines).tolist()
    others = {h: [block.cells[h.index][place] for place in places] for h in headings}
    telling: list[list[str]] = []
    while others and len(telling) < _MOST_TELLING:
        if (heading := _telling_column(others, groups, points[:, 0], points[:, 1])) is None:
            break
        telling.append(others.pop(heading))
        groups = numbered(zip(groups.tolist(), spelt_alike(telling[-1]), strict=True))
        notes.append(f"{block.name}: {describe(heading)} tells its curves apart.")
    return groups, telling


def _telling_column(
    columns: Mapping[Heading, list[str]], groups: Groups, kelvin: Array, seebeck: Array
) -> Heading | None:
    """The column, if any, whose values each mark a curve of their own within these groups."""
    ranks: dict[Heading, tuple[bool, float, int]] = {}
    count, span = groups.max() + 1, _spans(groups, kelvin)
    residuals = None
    for heading, cells in list(columns.items())[:_MOST_COLUMNS_TRIED]:
        finer = numbered(zip(groups.tolist(), spelt_alike(cells), strict=True))
        sizes = np.bincount(finer)
        if len(sizes) == count or np.median(sizes[finer]) < 2 or _DATE_OR_TIME.search(cells[0]):
            continue
        is_text = not all(looks_numeric(cell) for cell in set(cells) if cell)
        is_text = is_text or is_an_id(heading)
        # Samples each span the temperatures again; a set point cuts them into slices.
        if _spans(finer, kelvin) <= (0.3 if is_text else 1.3) * span:
            continue
        residuals = _residuals(groups, kelvin, seebeck) if residuals is None else residuals
        left = residuals - (np.bincount(finer, residuals) / sizes)[finer]
        within = float(left @ left) / (len(left) - len(sizes))
        # A counter of repeats spans them too, but explains nothing.
        if is_text or within < 0.4 * (residuals @ residuals) / (len(left) - count):
            ranks[heading] = (not is_text, within, len(sizes))
    return min(ranks, key=ranks.__getitem__, default=None)


def _spans(groups: Groups, kelvin: Array) -> float:
    ordered = kelvin[np.argsort(groups, kind="stable")]
    starts = np.r_[0, np.cumsum(np.bincount(groups))[:-1]]
    return float(
        np.sum(np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts))
    )


def _residuals(groups: Groups, kelvin: Array, seebeck: Array) -> Array:
    """About one smooth curve through each group."""
    residuals = np.zeros(len(kelvin))
    for rows in members(groups):
        if len(rows) > 2:
            x = (kelvin[rows] - kelvin[rows].mean()) / (np.ptp(kelvin[rows]) or 1)
            design = np.vander(x, min(5, len(rows) // 2))
            residuals[rows] = seebeck[rows] - design @ (np.linalg.pinv(design) @ seebeck[rows])
    return residuals
