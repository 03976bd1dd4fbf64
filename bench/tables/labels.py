"""Which rows belong together: by a column of labels, or by the titles above them."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from bench.tables.body import RowBlock
from bench.tables.cells import is_word, looks_numeric
from bench.tables.grid import TableError, quoted, some
from bench.tables.headings import Found, Heading, describe, key
from bench.tables.layout import TableLayout
from bench.tables.names import DEVICE, is_an_id, is_talk
from bench.tables.request import Column, TableOptions
from bench.tables.selection import satisfies
from bench.tables.words import title_lines

Key = TypeVar("Key", bound=Hashable)

_FIRST_WORD = re.compile(r"[^\W\d_]*")
_A_SETTING = re.compile(r"temp|rate|\d ?°?[KC]\b")  # as in `Sample temperature 300 K`
_MAY_COUNT_READINGS = re.compile(r"sample|serial|^sn$|probe|サンプル")
_FEWEST_ROWS = 2  # of a device, on average; labels that repeat less number the readings


def filled_down(cells: Sequence[str]) -> list[str]:
    """Merged cells are saved with their value in the first row alone."""
    last = ""
    return [last := cell or last for cell in cells]


def fill_written_once(block: RowBlock, columns: Sequence[Column], found: Found) -> None:
    """Gives a label or a setting that stands once above its rows to each of them."""
    for column in (c for c in columns if c.written_once_for and c.role in found):
        heading = found[column.role]
        cells = block.cells[heading.index]
        written = sum(map(bool, cells))
        if column.kind:
            if not cells or not cells[0] or column.written_once_for * written > len(cells):
                continue
            block.notes.append(
                f"{block.name}: each value in {describe(heading)} was taken for the rows below it."
            )
        block.cells[heading.index] = filled_down(cells)


def grouped(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """The rows that have each key, in the order in which the keys first appear."""
    groups: dict[Key, list[int]] = {}
    for row, label in enumerate(keys):
        groups.setdefault(label, []).append(row)
    return groups


def other_labels(layout: TableLayout, found: Found) -> Found:
    """By their headings, the columns with no role that may tell samples apart."""
    taken = {heading.index for heading in found.values()}
    return {
        heading.text: heading
        for heading in layout.headings
        if heading.text and heading.index not in taken and heading.text not in found
        if heading.means(DEVICE) or _holds_names(heading, layout)
    }


def _holds_names(heading: Heading, layout: TableLayout) -> bool:
    has_words = any(map(is_word, layout.cells_under(heading.index)))
    return not is_talk(heading) and bool(has_words or is_an_id(heading))


def row_titles(block: RowBlock) -> list[str]:
    """Each row's title. A remark among the rows is none, unless the first row has one too."""
    opening = block.breaks.get(block.lines[0]) if block.lines else None
    is_titled = bool(opening and opening.title)
    first = opening.title if opening and is_titled else title_lines(block.layout.above)
    titles = [_device_line(first) or " ".join(first[-1:])]
    for line in block.lines[1:]:
        gap, title = block.breaks.get(line), ""
        if gap and gap.title:
            title = _device_line(gap.title) or (gap.title[-1] if gap.headed or is_titled else "")
        titles.append(title)
    return filled_down(titles[: len(block.lines)])


def _device_line(lines: Iterable[str]) -> str:
    """The line that names a device, as `Sample: bar A` does."""
    for line in lines:
        word = next(_FIRST_WORD.finditer(line))[0]
        if Heading(0, word).means(DEVICE) and not _A_SETTING.search(line):
            return line
    return ""


def check_one_device(
    name: str, heading: str, labels: list[str], options: TableOptions, notes: list[str]
) -> list[TableError]:
    """Labels of several devices are refused, and other labels that part the rows get a note."""
    names = [label for label in dict.fromkeys(labels) if label]
    chosen = any(all(satisfies(each, wish) for each in names) for wish in options.where.values())
    if len(names) < 2 or chosen:
        return []
    choose = f"--where {quoted(f'{heading}={names[0]}')}"
    if not (Heading(0, heading).means(DEVICE) or _device_line(names)):
        notes.append(
            f"{name} has {some(names)} as its {quoted(heading)}. If these are different samples, "
            f"choose one with {choose}."
        )
        return []
    what = "modules" if heading == DEVICE.role else "samples"
    message = (
        f"{name} holds several {what}: {some(names)}. Choose one with {choose}; "
        "to take them as one, give that for each"
    )
    return [TableError(message, ["--where", f"{heading}={names[0]}"])]


def number_the_readings(heading: str, labels: list[str]) -> bool:
    """Whether the cells count readings, as a logger's `sample` does, rather than name parts."""
    if Heading(0, heading).means(DEVICE) and not _MAY_COUNT_READINGS.search(key(heading)):
        return False
    names = [label for label in dict.fromkeys(labels) if label]
    changes = sum(one != other for one, other in pairwise(labels))
    counts = len(names) > 2 and all(map(looks_numeric, names)) and 2 * changes > len(labels)
    return counts or _FEWEST_ROWS * len(names) > len(labels)
