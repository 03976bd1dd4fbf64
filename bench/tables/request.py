"""What a caller wants from a table, and what the user says about it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Column:
    """A column that is looked for by its role or by one of its other names."""

    role: str
    kind: str | None
    """A kind of `metrology.units`, or None for text."""
    names: Sequence[str] = ()
    """Other headings that mean it. `seebeck*` also stands for `seebeck` with further words."""
    required: bool = True
    allow_empty: bool = False
    """An empty cell becomes NaN. Otherwise its row is left out and counted."""
    unit_of: str = ""
    """An earlier role whose unit it takes if it has none, as a standard deviation does."""
    lenient: bool = False
    """A rare cell that is no number counts as empty, with a note. Otherwise it is refused."""
    unless: Sequence[str] = ()
    """Roles that may each stand in for it, so that it is not asked for."""
    suggested_by: Callable[[Any], bool] | None = None
    """An optional column is asked for all the same if another `Heading` passes this test."""
    spare_beside: Sequence[str] | None = None
    """If the table has all these roles, it is passed over where it has no unit or has a rival."""
    written_once_for: int = 0
    """A value above empty cells holds for them too, if each stands for this many rows or more."""
    hint: str = ""
    """A sentence for the user whose table lacks it."""

    def is_spare(self, roles: Collection[str]) -> bool:
        return self.spare_beside is not None and all(role in roles for role in self.spare_beside)


def lacking(columns: Sequence[Column], roles: Collection[str]) -> list[Column]:
    """The columns that may be asked for, and for which none of these roles stands."""
    asked = [column for column in columns if column.required or column.suggested_by]
    return [c for c in asked if not any(role in roles for role in (c.role, *c.unless))]


@dataclass(frozen=True)
class TableOptions:
    """The user's `--column`, `--unit`, `--where` and the other options for a table."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """By role: a heading, or a column's number counted from 1."""
    units: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    shared: bool = False
    """They are meant for several files, so they yield where a file speaks for itself."""
    where: Mapping[str, str] = field(default_factory=dict)
    """By heading: the value that a row must have. `|` separates values that may stand for it."""
    filling: Collection[str] = ()
    """Roles whose given unit is only for the columns that have none."""
    heading_row: int | None = None
    """Counted from 1, as in the file."""
    cells: str | None = None
    """The range that holds the table, such as `B3:E20`, `3:20` or `B:E`."""
