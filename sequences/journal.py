"""The run's store, as the sequencer sees it: steps, records, events and state."""

from collections.abc import Mapping
from typing import Any, Literal, Protocol

from metrology.records import Record

StepOutcome = Literal["done", "skipped", "broken"]


class History(Protocol):
    def done(self) -> frozenset[str]:
        """Keys of the steps that are done, in this start of the run or an earlier one."""

    def records(self, *kinds: str) -> list[Record]:
        """Records of the steps that are done, in the order taken; of these kinds, if given."""

    def get(self, key: str, default: Any = None) -> Any: ...


class Journal(History, Protocol):
    """Every call but `telemetry` returns only when its row is on disk."""

    def begin(self, step: str, title: str, time: float) -> None: ...

    def add(self, record: Record) -> None: ...

    def end(self, outcome: StepOutcome, time: float, note: str = "") -> None: ...

    def recorded_since(self, time: float) -> list[str]:
        """Keys of the steps that are done, and that took a record after this bench time."""

    def withdraw(self, step: str, why: str, time: float) -> None:
        """The step is no longer done. Its records are kept, and no longer used."""

    def set(self, **facts: Any) -> None: ...

    def event(self, kind: str, message: str, time: float) -> None: ...

    def telemetry(self, time: float, values: Mapping[str, float]) -> None: ...
