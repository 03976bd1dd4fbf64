"""Where curves come from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bench.tables import TableOptions
from metrology.consensus.curve import Curve

MODULE_TECHNIQUE = "module current sweep"
"""Marks our own runs, so that they are still known as a module's after `read`."""


@dataclass(frozen=True)
class FileEntry:
    """A file or a run to read, with what the user says about it."""

    path: Path
    options: TableOptions
    labels: Mapping[str, str] = field(default_factory=dict)
    """They replace the file's own."""
    module: bool = False
    warnings: Sequence[str] = ()
    """About the manifest that names it."""


@dataclass(frozen=True)
class CurveSource:
    """The curves of one table or run."""

    name: str
    path: Path
    curves: list[Curve]
    owners: list[int]
    """For each row, in the file's order, the index of its curve."""
    origins: Mapping[str, str]
    """By role: where in the file it was found."""
    notes: list[str]
    simulated: bool = False
    warnings: Sequence[str] = ()
    """Those of the notes that cast doubt on a curve."""
    sheet: str = ""
