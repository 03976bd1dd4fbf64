"""Where a set of results came from: all that a report says besides the results themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from bench.store.reader import Event
from bench.store.revisions import Revision
from drivers.plain import MAKER
from metrology.outputs import Flag, Output, Sources

_AFTERWARDS = ("made_safe", "unsafe", "found_energised", "guardian")  # maybe days after the run


@dataclass(frozen=True)
class About:
    method: str
    title: str
    status: str = "complete"
    """Or `running`, `interrupted`, `failed`, or `incomplete` where steps or stages are missing."""
    reason: str = ""
    simulated: bool = False
    seed: int | None = None
    device: str = ""
    needs_device: bool = False
    """These are one device's results, so a report warns if it has no name."""
    operator: str = ""
    notes: str = ""
    bench: str = ""
    source: str = ""
    """The file or files analysed, if not a run of ours."""
    started: str = ""
    ended: str = ""
    instrument_time: float = 0.0
    instruments: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    measured_with: str = ""
    """The version of thermobench that took the records."""
    events: Sequence[Event] = ()
    skipped: Sequence[str] = ()
    checksum: str = ""
    """SHA-256 of the raw records."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """The text of the recipe and the bench file, by heading."""
    coverage: str = (
        "Values are stated ± u, the combined standard uncertainty (k = 1). Intervals have a "
        "coverage probability of 95 %. Budgets are shares of the variance."
    )
    revisions: Sequence[Revision] = ()
    """Of a run: from the first to the one that these results are."""
    latest_revision: int = 1
    """Of those that the run stores."""
    outputs: Mapping[str, Output] = field(default_factory=dict)
    flags: Mapping[str, Flag] = field(default_factory=dict)
    """As the method declares them, like `outputs`."""
    sources: Sources = field(default_factory=Sources)

    @property
    def marked_title(self) -> str:
        return f"{self.title} (SIMULATED)" if self.simulated else self.title

    @property
    def revision(self) -> int | None:
        """None for a trial, which is not stored with its run."""
        number = self.revisions[-1].number if self.revisions else 1
        return number if number <= self.latest_revision else None

    @property
    def days(self) -> tuple[date, date]:
        """Of a run: the first and the last on which it measured, in UTC."""
        steps = [event.utc for event in self.events if event.kind not in _AFTERWARDS]
        first, last = self.started, steps[-1] if steps else self.started
        return datetime.fromisoformat(first).date(), datetime.fromisoformat(last).date()

    @property
    def overdue(self) -> dict[str, str]:
        """By instrument, the day on which its calibration was due, if the run went past it."""
        dues = {n: i["calibration"]["due"] for n, i in self.instruments.items() if i["calibration"]}
        return {n: due for n, due in dues.items() if self.started and due < str(self.days[1])}

    @property
    def generic_twins(self) -> list[str]:
        """The instruments that a plain twin stood in for."""
        return [name for name, each in self.instruments.items() if each.get("maker") == MAKER]

    @property
    def excluded(self) -> Mapping[str, str]:
        return self.revisions[-1].excluded if self.revisions else {}
