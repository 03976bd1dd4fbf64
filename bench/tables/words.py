"""What a row of words among the numbers is: a title, a heading, or the start of a summary."""

import re
from collections.abc import Sequence

from bench.tables.cells import EMPTY, has_number, is_word, looks_numeric
from bench.tables.grid import SPACE, Grid, Row
from bench.tables.headings import Heading, key, plain
from bench.tables.layout import is_named
from bench.tables.request import Column, TableOptions
from bench.tables.row_kinds import is_comment

_SUMMARIES = frozenset(
    {"total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "count"}
    | {"stdev", "std", "stddev", "sd", "standarddeviation", "minimum", "maximum", "meanvalue"}
    | {"summary", "statistics", "averages", "means", "summe", "mittelwert", "standardabweichung"}
    | {"平均", "平均值", "平均値", "合计", "合計", "标准差", "標準偏差"}
)
_SHORT_WORDS = re.compile(r"[\w .:]{2,20}")


def summary_word(cell: str) -> str:
    word = key(cell) if cell[:1].isalpha() and _SHORT_WORDS.fullmatch(cell) else ""
    return word if word in _SUMMARIES else ""


def is_title(cells: list[str], grid: Grid, columns: Sequence[Column]) -> bool:
    """A comment, one cell of text, or a label with its value, such as `Sample, 2`."""
    filled = [cell for cell in cells if cell]
    if is_comment(cells) or (len(filled) == 1 and not looks_numeric(filled[0])):
        return True
    if grid.separator == SPACE and not has_number(cells):
        return not any(cell.casefold() in EMPTY for cell in cells)
    return len(filled) <= 3 and is_word(filled[0]) and _names_a_label(filled[0], columns)


def _names_a_label(cell: str, columns: Sequence[Column]) -> bool:
    names = (name for column in columns if not column.kind for name in (column.role, *column.names))
    return key(cell) in map(key, names)


def names_a_column(cells: list[str], columns: Sequence[Column], options: TableOptions) -> bool:
    """Whether the row could head a table with one of the wanted columns of numbers."""
    headings = [Heading(index, plain(cell)) for index, cell in enumerate(cells[:50]) if cell]
    numeric = [column for column in columns if column.kind and column.required]
    return len(headings) >= min(2, len(numeric)) and any(
        is_named(column, headings, options) for column in numeric
    )


def title_lines(rows: Sequence[Row]) -> tuple[str, ...]:
    lines = (" ".join(filter(None, cells)).strip("#%/ :=*-") for _, cells in rows)
    return tuple(line for line in lines if line)
