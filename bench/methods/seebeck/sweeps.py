"""Finds the sweeps of ΔT in a table: by its labels, and by the steadiness of the base."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from bench.tables import DataTable
from bench.tables.grid import left_out
from bench.tables.labels import grouped
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.seebeck.signals import ENDS, column_of

Rows = NDArray[np.intp]

_FEWEST_ROWS = 3
_SAME_BASE = 2.0  # K, beside a share of ΔT, within which rows belong to one sweep
_SHARE_OF_DELTA = 0.25
_STEADY = 0.25  # K
_SURELY_ANOTHER_BASE = 10.0  # K, past which one label is taken to cover several set points
_LARGEST_LEVER = 3.0  # of the mean temperature on ΔT; it is ½ if only the hot end moves
_PT100_SLOPE = 0.385  # Ω/K; near enough to see the base move


def sweeps_of(table: DataTable, numbers: Mapping[str, Array]) -> dict[str, list[int]]:
    """By name, the rows of each point. Rows between set points are left out, with a note."""
    has_emf = any(column_of(numbers, end) == f"emf_{end}" for end in ENDS)
    if "point" in table and (has_emf or "stage" in table):
        return grouped(label or "unlabelled" for label in table.text("point"))
    if has_emf:
        raise InputError(f"{table.name} needs a column 'point', which tells its sweeps apart")
    found = _found(table, _kelvins(numbers, "hot"), _kelvins(numbers, "cold"))
    sweeps = dict(sorted(found, key=lambda sweep: sweep[1][0]))
    if unused := sorted(set(range(len(table))).difference(*sweeps.values())):
        lines = [table.rows[row] for row in unused]
        table.notes.append(left_out(table.name, lines, "from between set points"))
    return sweeps


def _found(table: DataTable, hot: Array, cold: Array) -> Iterator[tuple[str, list[int]]]:
    difference, points = hot - cold, table.text_or_blank("point")
    base = (hot + cold) / 2 - _lever(hot, cold) * difference
    # A label may return for another sweep, and an empty line may stand between two.
    lines_skipped = [line - row for row, line in enumerate(table.rows)]
    dividers: list[Sequence[object]] = [_runs(points), lines_skipped]
    dividers += map(table.text, table.other_labels)
    for label, rows in grouped(points).items():
        is_one = label and np.ptp(base[rows]) < _SURELY_ANOTHER_BASE
        parts = [rows] if is_one else _at_steady_bases(rows, base, difference)
        for divider in dividers:
            parts = [each for part in parts for each in _split(part, divider, difference)]
        if label and len(parts) == 1:
            yield label, parts[0]
        else:
            yield from ((f"{label or 'sweep'} at line {table.rows[p[0]]}", p) for p in parts)


def _kelvins(numbers: Mapping[str, Array], end: str) -> Array:
    """Roughly, and in every row, though a scanner may give each reading a row of its own."""
    values = numbers[f"t_{end}"] if f"t_{end}" in numbers else numbers[f"r_{end}"] / _PT100_SLOPE
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        raise InputError(f"the table has no temperature of the {end} end")
    latest = np.searchsorted(known, np.arange(len(values)), side="right") - 1
    filled: Array = values[known[latest.clip(0)]]
    return filled


def _lever(hot: Array, cold: Array) -> float:
    """How far the mean temperature moves with ΔT, in most of the steps that change ΔT."""
    steps, moves = np.diff(hot - cold), np.diff(hot + cold) / 2
    large = np.abs(steps) > 0.02 * np.abs(steps).max(initial=0.0)
    levers = moves[large] / steps[large]
    plausible = levers[np.abs(levers) <= _LARGEST_LEVER]
    return float(np.median(plausible)) if plausible.size else 0.0


def _at_steady_bases(rows: list[int], base: Array, difference: Array) -> list[list[int]]:
    """If the log ran on from one set point to the next, only the rows at the set points."""
    stretches = [np.array(rows)[part] for part in _stretches(base[rows], difference[rows])]

    def excess(part: Rows) -> float:
        """By how much the base moved more than ΔT did."""
        return float(np.ptp(base[part]) - np.ptp(difference[part]))

    has_ramp = any(len(part) == 1 or excess(part) > _STEADY for part in stretches)
    trimmed = [part[_at_set_point(base[part], difference[part])] for part in stretches]
    sweeps = [part for part in trimmed if len(part) >= _FEWEST_ROWS and excess(part) < 0]
    return [part.tolist() for part in (sweeps if sweeps and has_ramp else stretches)]


def _stretches(base: Array, difference: Array) -> list[slice]:
    """Runs of rows with nearly one base, grown first from the bases at which ΔT moves most."""
    order, free = np.argsort(base), np.ones(len(base), dtype=bool)
    total = np.r_[0, np.cumsum(_movement(difference)[order])]
    below, above = (np.searchsorted(base[order], base + way * _STEADY) for way in (-1, 1))
    reach = _SAME_BASE + _SHARE_OF_DELTA * np.abs(difference)
    stretches = []
    for seed in np.argsort(total[below] - total[above], kind="stable").tolist():
        if not free[seed]:
            continue
        ends = []
        for step in (-1, 1):
            row = seed + step
            while 0 <= row < len(base) and free[row] and abs(base[row] - base[seed]) <= reach[row]:
                row += step
            ends.append(row)
        stretches.append(slice(ends[0] + 1, ends[1]))
        free[stretches[-1]] = False
    return stretches


def _at_set_point(base: Array, difference: Array) -> slice:
    """Without the ends of the ramps that lead to and from the base at which ΔT was swept."""
    movement = _movement(difference)
    swept = movement >= 0.1 * movement.max()
    off = np.abs(base - np.median(base[swept]))
    steady = np.flatnonzero(off <= _STEADY + 5 * np.median(off[swept]))
    return slice(steady[0], steady[-1] + 1)


def _movement(difference: Array) -> Array:
    return np.abs(np.diff(difference, prepend=difference[0]))


def _runs(labels: Sequence[object]) -> list[int]:
    """A number that rises with each change of label."""
    return list(accumulate((one != other for one, other in pairwise(labels)), initial=0))


def _split(rows: list[int], labels: Sequence[object], difference: Array) -> list[list[int]]:
    """By label, if each part is a sweep of its own. A label of the heater's steps is not."""
    parts = [[rows[n] for n in own] for own in grouped(labels[row] for row in rows).values()]
    least = np.ptp(difference[rows]) / 2
    are_sweeps = all(len(p) >= _FEWEST_ROWS and np.ptp(difference[p]) >= least for p in parts)
    return parts if are_sweeps else [rows]
