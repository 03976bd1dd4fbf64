"""What a row near the top of a table is: names, units, readings, a title or a comment."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

from bench.tables.cells import EMPTY, is_word, looks_numeric, number_and_unit
from bench.tables.grid import SPACE, Grid, Row
from bench.tables.headings import Heading, plain, read_unit, without_brackets
from bench.tables.request import Column

_NEAR_THE_TOP = 30  # rows


def clear_constants(rows: list[Row], columns: Sequence[Column], grid: Grid) -> None:
    """Takes out `density, 6.5` from beside the headings, which would then pass for data."""
    for index, ((line, cells), (next_line, below)) in enumerate(pairwise(rows[:_NEAR_THE_TOP])):
        data = rows[index + 2][1] if index + 2 < len(rows) else []
        over_numbers = [c for c, under in zip(below, data, strict=False) if looks_numeric(under)]
        words = [cell for cell in over_numbers if not looks_numeric(cell)]
        has_units = len(words) > 1 and is_units(words, columns, grid)
        if _names_numbers(cells, data if has_units else below, columns):
            if has_units:
                rows[index + 1] = next_line, _without_constants(below)
            if sum(map(has_brackets, cells)) < 2:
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


def is_title_of(cells: list[str], below: list[str]) -> bool:
    return is_word(cells[0]) and looks_numeric(below[0])


def has_reading(cells: list[str], columns: Sequence[Column]) -> bool:
    """A number, or two that carry different units, as in `300 K, 101 µV/K`."""
    if any(map(looks_numeric, cells)):
        return True
    units = [parts[1] for parts in map(number_and_unit, cells[:50]) if parts]
    kinds = {c.kind for c in columns for unit in units if c.kind and read_unit(unit, c.kind)}
    return len(kinds) > 1


def numbers_name_curves(rows: list[Row], index: int, columns: Sequence[Column]) -> bool:
    """As in `T (K), 0.1, 0.2`, or with the first cell empty, above rows that all have one."""
    first, *names = rows[index][1]
    if len(names) < 2 or not all(map(looks_numeric, names)) or len(set(names)) < len(names):
        return False
    below = all(looks_numeric(cells[0]) for _, cells in rows[index + 1 : index + 4])
    return below and (Heading(0, plain(first)).means(columns[0]) if first else index == 0)


def under_merged(title: list[str], row: Row, first: Row) -> Row | None:
    """The names under a heading that spans their columns, and the headings that span none."""
    if row[0] >= first[0] or row[1][0] or not title[0] or len(row[1]) < len(first[1]):
        return None
    columns = list(zip_longest(title, row[1], first[1], fillvalue=""))
    spanned = [value for above, name, value in columns if name and not above]
    if not spanned or not all(map(looks_numeric, filter(None, spanned))):
        return None
    return row[0], [name or above for above, name, _ in columns]


def could_head(row: Row, title: list[str]) -> bool:
    """A nearer row of as many names, with units or with X and Y, makes the one above a title."""
    cells = row[1]
    if not cells[0] and all(map(has_brackets, title)) and len(title) > 1:
        return False  # the curves' names, under headings that have their units
    bracketed = any(map(has_brackets, cells)) or {"x", "y"} <= set(map(str.casefold, cells))
    return bracketed and not is_comment(cells) and len(cells) >= len(title) and cells != title


def has_brackets(cell: str) -> bool:
    return cell.endswith((")", "]"))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not cells[0][1:2].isalnum()


def is_units(cells: list[str], columns: Sequence[Column], grid: Grid) -> bool:
    """A row without numbers in which a wanted unit stands alone."""
    if any(looks_numeric(cell) and cell != "1" for cell in cells):
        return False
    kinds = {column.kind for column in columns if column.kind}
    filled = [without_brackets(cell) for cell in uncommented(cells, grid)]
    filled = [cell for cell in filled if cell.casefold() not in EMPTY]
    known = [cell for cell in filled if any(read_unit(cell, kind) for kind in kinds)]
    if known and any(_is_whole_heading(cell, columns) for cell in cells[:50]):
        return False
    # `T` and `S` are names although `S` could be seconds: one letter alone proves little.
    return any(len(cell) > 1 for cell in known) or 2 * len(known) > len(filled)


def _is_whole_heading(cell: str, columns: Sequence[Column]) -> bool:
    heading = Heading(0, plain(cell))
    return heading.name != heading.text and any(map(heading.means, columns))


def uncommented(cells: list[str], grid: Grid) -> list[str]:
    first = cells[0].lstrip("#% ")
    return cells[1:] if not first and grid.separator == SPACE else [first, *cells[1:]]
