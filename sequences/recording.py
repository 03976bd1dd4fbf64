"""Readings on their way into a record. `metrology.signals` has the format, and the way back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from drivers.errors import ReadingError
from drivers.instrument import Instrument
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.records import Record
from sequences.errors import ProcedureError
from sequences.session import Session


class Recording:
    """Any number of readings of each signal, with the time and the accuracy of every one.

    A `brief` one keeps less: a signal's last accuracy, and times only where `read` took them.
    """

    def __init__(self, session: Session, brief: bool = False) -> None:
        self._session, self._brief = session, brief
        self.columns: dict[str, list[float]] = {}
        self._accuracies: dict[str, list[Accuracy | None]] = {}
        self._meters: dict[str, Instrument] = {}

    def __bool__(self) -> bool:
        """Whether there is anything to commit."""
        return bool(self.columns)

    def read(
        self, name: str, read: Callable[[], Reading | float], meter: Instrument | None = None
    ) -> float:
        """Take a reading, asking again after a glitch, and return its value."""
        clock = self._session.equipment.clock
        began = clock.now()
        reading = self._session.insist(lambda: _finite(name, read()))
        self._keep(name, reading, meter)
        self._keep_time(name, reading, (began + clock.now()) / 2)
        return self.columns[name][-1]

    def add(self, name: str, reading: Reading | float, meter: Instrument | None = None) -> None:
        """Keep a reading that was just taken. A bare number has no stated accuracy."""
        self._keep(name, _finite(name, reading), meter)
        if not self._brief:
            self._keep_time(name, reading, self._session.equipment.clock.now())

    def commit(
        self,
        kind: str,
        meta: Mapping[str, Any] | None = None,
        instruments: Sequence[Instrument] = (),
    ) -> Record:
        """Store what was read as one record, and start afresh.

        The record names these `instruments`, and each meter that was given with a reading.
        """
        meta = {**(meta or {}), **self._described()}
        named = [*instruments, *self._meters.values()]
        record = self._session.record(kind, self.columns, meta, named)
        self.columns, self._accuracies, self._meters = {}, {}, {}
        return record

    def _keep(self, name: str, reading: Reading | float, meter: Instrument | None) -> None:
        if name.startswith("time_"):
            raise ProcedureError(f"a signal cannot be called '{name}': time_ marks its times")
        value, accuracy = _parts(reading)
        self.columns.setdefault(name, []).append(value)
        self._accuracies.setdefault(name, []).append(accuracy)
        if meter:
            self._meters[name] = meter

    def _keep_time(self, name: str, reading: Reading | float, estimate: float) -> None:
        """By the driver's own clock time, if it has one, or else by the estimate."""
        own = reading.time if isinstance(reading, Reading) else None
        time = self._session.time_of(estimate if own is None else own)
        self.columns.setdefault(f"time_{name}", []).append(time)

    def _described(self) -> dict[str, Any]:
        stretches = {
            name: [(len(list(same)), each and asdict(each)) for each, same in groupby(accuracies)]
            for name, accuracies in self._accuracies.items()
        }
        last = {name: each[-1][1] for name, each in stretches.items() if each[-1][1]}
        if self._brief:
            return {"accuracy": last}
        return {
            "accuracy": last,
            "accuracies": {name: each for name, each in stretches.items() if len(each) > 1},
            "meters": {name: meter.name for name, meter in self._meters.items()},
        }


def _parts(reading: Reading | float) -> tuple[float, Accuracy | None]:
    if isinstance(reading, Reading):
        return reading.value, reading.accuracy
    return float(reading), None


def _finite(name: str, reading: Reading | float) -> Reading | float:
    try:
        value, _ = _parts(reading)
    except (TypeError, ValueError):
        raise ProcedureError(f"signal '{name}' gave {reading!r:.40}, which is no number") from None
    if not math.isfinite(value):
        raise ReadingError(name, f"the reading is {value}, not a finite number")
    return reading
