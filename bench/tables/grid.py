"""Cells in rows, before anything is known about their meaning."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from metrology.errors import InputError

Row: TypeAlias = tuple[int, list[str]]
"""A line number and its trimmed cells, without the empty ones at the end. Never empty."""

SPACE = " "
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
FULL_WIDTH |= dict(zip(map(ord, "【】〔〕"), map(ord, "[][]"), strict=True))
"""Translates the wide digits, letters and brackets of East Asian keyboards."""


class TableError(InputError):
    """A refusal, with the words that a command line needs to cure it."""

    def __init__(self, message: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.options = options


class NotThisTableError(TableError):
    """The sheet holds no table with the wanted columns, or no row of it can be used."""


def together(problems: Sequence[TableError]) -> TableError:
    """One refusal of the first one's type, so that the user can cure them all at once."""
    options = [word for problem in problems for word in problem.options]
    return type(problems[0])("\n".join(map(str, problems)), options)


@dataclass(frozen=True)
class Grid:
    """One way to cut a file, or one sheet, into cells."""

    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    decimal: str | None = None
    """The decimal mark, where the file declares one."""
    units: Mapping[int, str] = field(default_factory=dict)
    """Units that an instrument's header declares, by column index."""
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    encoding_assumed: bool = False
    sheet: str = ""
    segmented: bool = False
    """It is one of an instrument's segments, which continue one another."""


def sheet_grids(name: str, sheets: Mapping[str, list[Row]]) -> list[Grid]:
    """A file's only sheet goes by the file's name."""
    if len(sheets) == 1:
        return [Grid(name, partial(iter, rows), sheet=title) for title, rows in sheets.items()]
    return [
        Grid(f"{name}, sheet {title}", partial(iter, rows), labels={"sheet": title}, sheet=title)
        for title, rows in sheets.items()
    ]


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def quoted(text: str) -> str:
    """A cell as it can stand in a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def first_few(items: Sequence[object], most: int) -> str:
    shown = ", ".join(map(str, items[:most]))
    return f"{shown}, ..." if len(items) > most else shown


def some(values: Sequence[str]) -> str:
    return first_few([quoted(value) for value in values[:13]], 12)


def left_out(name: str, lines: Sequence[int], why: str) -> str:
    shown = first_few(lines, 5)
    if len(lines) == 1:
        return f"{name}: 1 row {why} was left out (row {shown})."
    return f"{name}: {len(lines)} rows {why} were left out (rows {shown})."
