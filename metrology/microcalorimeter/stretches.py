"""The readings, cut wherever the load, the power or the frequency changes."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from metrology.arrays import Array
from metrology.records import Record, of_kind
from metrology.rounding import format_quantity

READING = "reading"
"""The kind of record. Its meta has `frequency`, `load` and `power`, and may have `source_power`
and `accuracy`. One copied from an earlier run also has `origin` and that run's `step`."""

LOADS = ("sensor", "short")
POWERS = ("off", "hf", "lf")
OWN = "own"
STORED_SHORT = "stored-short"
REPEATABILITY = "repeatability"
ORIGINS = (OWN, STORED_SHORT, REPEATABILITY)

GAP = 5.0  # times the usual interval


def name_frequency(hertz: float) -> str:
    return format_quantity(hertz, 0.0, "Hz")


@dataclass(frozen=True, eq=False)
class Stretch:
    """Successive readings under one condition. A column that was not recorded is None."""

    origin: str
    step: str
    frequency: float
    load: str
    power: str
    meta: dict[str, Any]
    time: Array
    voltage: Array
    sensor_output: Array | None
    temperature: Array | None

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.time))) if len(self.time) > 1 else 0.0

    @property
    def duration(self) -> float:
        """Each reading stands for one interval."""
        return float(self.time[-1] - self.time[0]) + self.interval

    @property
    def columns(self) -> dict[str, Array]:
        names = ("time", "voltage", "sensor_output", "temperature")
        return {name: column for name in names if (column := getattr(self, name)) is not None}

    def describe(self) -> str:
        whose = "" if self.origin == OWN else " of the earlier run"
        return (
            f"the {self.power.upper()} step with the {self.load} from {self.time[0]:.0f} s{whose}"
        )

    def last(self, seconds: float) -> slice:
        """The readings of the final seconds, and no fewer than three."""
        first = int(np.searchsorted(self.time, self.time[-1] - seconds))
        return slice(max(0, min(first, len(self.time) - 3)), None)

    def longest_gap(self, following: "Stretch | None" = None) -> tuple[float, float] | None:
        """Start and length of a hole in the readings, or between them and those that follow."""
        times = np.append(self.time, following.time[0]) if following else self.time
        waits = np.diff(times)
        usual = max(self.interval, following.interval if following else 0.0)
        if not usual or waits.max() <= GAP * usual:
            return None
        return float(times[waits.argmax()]), float(waits.max())


def stretches_of(records: Iterable[Record]) -> list[Stretch]:
    found = []
    for condition, group in groupby(of_kind(records, READING), _condition):
        parts = list(group)
        columns = {
            name: np.concatenate([part.columns[name] for part in parts])
            for name in parts[0].columns
            if all(name in part.columns for part in parts)
        }
        optional = columns.get("sensor_output"), columns.get("temperature")
        meta = dict(parts[0].meta)
        found.append(Stretch(*condition, meta, columns["time"], columns["voltage"], *optional))
    return found


def _condition(record: Record) -> tuple[str, str, float, str, str]:
    meta = record.meta
    origin, step = meta.get("origin", OWN), meta.get("step", record.step)
    return origin, step, meta["frequency"], meta["load"], meta["power"]
