"""A table as understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bench.tables.headings import Heading, label_key
from metrology.arrays import Array


@dataclass(frozen=True, eq=False)
class DataTable:
    """The wanted columns of one table, by role, with numbers in SI."""

    name: str
    rows: list[int]
    """Each row's line in the file, counted from 1."""
    notes: list[str]
    """Sentences for the user, such as how many rows were left out."""
    origins: Mapping[str, str]
    """By role: the heading and the unit that were used."""
    labels: Mapping[str, str]
    """What the file says outside its columns: `sheet`, `sample`, `technique`."""
    _numbers: Mapping[str, Array]
    _text: Mapping[str, list[str]]
    unused: Sequence[Heading] = ()
    """The columns that have no role."""
    other_labels: Mapping[str, str] = field(default_factory=dict)
    """By role, the headings of text that parts the rows. Where no role asked for the text, its
    heading is its role; titles have the role `title`."""

    def numbers(self, role: str) -> Array:
        return self._numbers[role]

    def text(self, role: str) -> list[str]:
        """Each label as it was first spelt, so that `Room` and `room` are one."""
        first: dict[str, str] = {}
        cells = self._text[role]
        spelling = {cell: first.setdefault(label_key(cell), cell) for cell in dict.fromkeys(cells)}
        return [spelling[cell] for cell in cells]

    def text_or_blank(self, role: str) -> list[str]:
        """Of an optional column: empty cells if the table lacks it."""
        return self.text(role) if role in self._text else [""] * len(self)

    def __contains__(self, role: str) -> bool:
        return role in self._numbers or role in self._text

    def __len__(self) -> int:
        return len(self.rows)


def joined(tables: Sequence[DataTable]) -> DataTable:
    """Parts of one sheet as one table, in the order of their lines."""
    first = tables[0]
    if len(tables) == 1:
        return first
    lines = [line for table in tables for line in table.rows]
    order = np.argsort(lines, kind="stable")
    numbers = {
        role: np.concatenate([t._numbers.get(role, np.full(len(t), np.nan)) for t in tables])[order]
        for role in {role: None for table in tables for role in table._numbers}
    }
    text = {}
    for role in {role: None for table in tables for role in table._text}:
        cells = [cell for table in tables for cell in table.text_or_blank(role)]
        text[role] = [cells[n] for n in order]
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    origins = {role: place for table in tables[::-1] for role, place in table.origins.items()}
    others = {role: text for table in tables for role, text in table.other_labels.items()}
    whole = replace(first, rows=sorted(lines), notes=notes, origins=origins, other_labels=others)
    return replace(whole, _numbers=numbers, _text=text)
