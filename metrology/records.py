"""Raw records: what was read, before any analysis."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from metrology.arrays import Array


@dataclass(frozen=True, eq=False)
class Record:
    """One block of readings, with all that is needed to analyse it without a driver."""

    step: str
    """Key of the step that took it."""
    kind: str
    """What it is to its method, such as `steady` or `cs`."""
    time: float
    """Bench seconds since the run began."""
    columns: Mapping[str, Array] = field(default_factory=dict)
    """Readings as read, in SI. Signals that were read apart may differ in length."""
    meta: Mapping[str, Any] = field(default_factory=dict)
    """Plain JSON: targets, ranges, and each instrument's identity and accuracy."""


def of_kind(records: Iterable[Record], *kinds: str) -> list[Record]:
    return [record for record in records if record.kind in kinds]


def by_step(records: Iterable[Record]) -> dict[str, list[Record]]:
    """Records grouped by step, in the order taken."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record.step, []).append(record)
    return groups
