"""What a report is made of. All text in a block is shown as text, never as markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    unabridged: "Table | None" = None
    """For the live page, where this one leaves out rows to fit a terminal."""


@dataclass(frozen=True)
class Figure:
    """A Plotly figure as plain data. Build it with bench.report.figures, which escapes its text."""

    data: Sequence[dict[str, Any]]
    layout: dict[str, Any]
    caption: str
    wide: bool = False
    """Takes the whole width; otherwise two stand side by side."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Table | Figure]
    """A string is a paragraph."""
