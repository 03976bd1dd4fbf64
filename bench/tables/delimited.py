"""Cuts lines of text into cells, in each way that they might have been written."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from bench.tables.cells import has_number, looks_numeric
from bench.tables.grid import SPACE, Grid, Row, left_out, trimmed
from bench.tables.layout import TITLE_ROWS
from bench.tables.limits import MAX_TITLE_ROWS
from metrology.errors import InputError

# A comma comes late because it may be the decimal mark.
_SEPARATORS = "\t;|,"
_WORD = re.compile(r'"([^"]*)"|([(\[][^()\[\]]{0,40}[)\]]|\S+)')
_GAP = re.compile(r"\s{2,}")
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+]?\d")
_MARK_AFTER_NUMBER = re.compile(r"\d ?(?:[;|]|, )")
_MARK = re.compile(r"[,;|\t]")
_WITH_UNIT = re.compile(r"[)\]/_]")
_READING = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\S+|\S+(?: [mµun]?[VA]DC\b)?")
_AFTER_UNIT = re.compile(r"(?<=[)\]])\s+")


def delimited_grids(base: Grid, lines: list[str], first: int) -> Iterator[Grid]:
    """The readings of `lines`, likeliest first. `first` is the number of the first line."""
    head = "".join(lines[: 2 * MAX_TITLE_ROWS])
    for separator in base.separator or _SEPARATORS:
        if separator in head or base.separator:
            whole, notes = lines, base.notes
            if _is_cut_short(lines, separator):
                last = first + len(lines) - 1
                whole, notes = (
                    lines[:-1],
                    (*notes, left_out(base.name, [last], "that is cut short")),
                )
            rows = partial(_separated, whole, first, separator, base.name)
            rows = partial(_with_headings_recut, rows, lines, first)
            yield replace(base, rows=rows, separator=separator, notes=notes)
    if not base.separator and not _has_separators(lines[: 2 * MAX_TITLE_ROWS]):
        for split in (_words, _wide_gaps, _phrases, _readings):
            rows = partial(
                _with_headings_recut, partial(_spaced, lines, first, split), lines, first
            )
            yield replace(base, rows=rows, separator=SPACE)


def _with_headings_recut(
    rows: Callable[[], Iterator[Row]], lines: list[str], first: int
) -> Iterator[Row]:
    """Headings and units may be typed with another separator than the numbers below them."""
    source, above = rows(), list[Row]()
    for row in islice(source, MAX_TITLE_ROWS):
        if sum(map(looks_numeric, row[1])) < 2:
            above.append(row)
            continue
        if not any(_heads(cells, row[1]) for _, cells in above[-TITLE_ROWS:]):
            for back, (number, _) in enumerate(above[:-3:-1], 1):
                if not (names := _as_headings(lines[number - first], len(row[1]))):
                    break
                above[-back] = number, names
        above.append(row)
        break
    return chain(above, source)


def _heads(cells: list[str], numbers: list[str]) -> bool:
    names = [cell for cell in cells if cell not in ("#", "%")]
    return len(names) == len(numbers) and not any(name.endswith((",", ";")) for name in names)


def _as_headings(line: str, width: int) -> list[str]:
    """Two words may as well be a title, so they count only with their units."""
    line = line.strip().lstrip("#% ")
    names = trimmed(_MARK.split(line)) if _MARK.search(line) else _words(line)
    fits = width > 2 or all(_WITH_UNIT.search(name) for name in names)
    return names if fits and len(names) == width and not has_number(names) else []


def _has_separators(lines: list[str]) -> bool:
    """Whether most rows of numbers have a mark between cells, with or without spaces around it."""
    rows = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    return 2 * sum(bool(_MARK_AFTER_NUMBER.search(line)) for line in rows) > len(rows)


def _is_cut_short(lines: list[str], separator: str) -> bool:
    """A last line with no line end and too few cells may have stopped inside a number."""
    counts = [line.count(separator) for line in lines[-3:]]
    return len(counts) == 3 and 0 < counts[2] < min(counts[:2])


def _separated(lines: list[str], first: int, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1 and _swallows_rows(cells, separator):
                raise csv.Error
            if cells := trimmed(cells):
                yield first + start, cells
            start = reader.line_num
    except csv.Error:
        raise InputError(f"{name}, row {first + start}: a quotation mark is not closed") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """A cell may hold a line break, but not lines that are rows of numbers themselves."""
    row = re.compile(rf"\d\s?{re.escape(separator)}\s?[-+]?\d")
    return any(row.search(cell.partition("\n")[2]) for cell in cells)


def _spaced(lines: list[str], first: int, split: Callable[[str], list[str]]) -> Iterator[Row]:
    for number, line in enumerate(lines, first):
        # A line with tabs is cut at them alone: its spaces lie inside cells.
        text = line.strip()
        parts = [part for part in text.split("\t") if part.strip()] if "\t" in text else split(text)
        if cells := trimmed(parts):
            yield number, cells


def _words(line: str) -> list[str]:
    """Words, each with the bracketed unit that follows it."""
    if not any(mark in line for mark in '"(['):
        return line.split()
    cells: list[str] = []
    for in_quotes, word in _WORD.findall(line):
        if word.startswith(("(", "[")) and cells and cells[-1][-1:] not in ")]-#":
            cells[-1] += " " + word
        else:
            cells.append(in_quotes or word)
    return cells


def _wide_gaps(line: str) -> list[str]:
    """Aligned columns, whose cells may hold single spaces."""
    return _GAP.split(line) if _GAP.search(line) else _words(line)


def _phrases(line: str) -> list[str]:
    """Headings of several words, each closed by its unit."""
    return _AFTER_UNIT.split(line) if _AFTER_UNIT.search(line) else _words(line)


def _readings(line: str) -> list[str]:
    """A date with its time of day, and a number with a meter's VDC."""
    return _READING.findall(line) if _STARTS_WITH_NUMBER.match(line) else _words(line)
