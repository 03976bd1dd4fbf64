"""A recorded signal: its values, times and accuracies, and these as an input of a model.

In a record, signal `x` has its values in the column `x` and its times in `time_x`. The meta has
its last accuracy under `accuracy` and its instrument under `meters`. If the accuracy changed on
the way, `accuracies` lists it in stretches, each a count of readings and their accuracy.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.records import Record
from metrology.uncertainty.distributions import normal, rectangular
from metrology.uncertainty.inputs import Input, as_input
from metrology.uncertainty.readings import range_error, type_a

READINGS = "readings"
"""The kind of record that a declared method's signals go into."""

_UNSTATED = Accuracy(0.0)


@dataclass(frozen=True, eq=False)
class Readings:
    """One signal's readings, in the order taken.

    In `each` and `mean`, `source` names the line of the budget, and `shared` the meter and its
    function, such as `dmm/V`. Signals that give the same `shared`, with the same `source`, have
    the same gain and offset errors on the same range. Without it, a signal shares them only with
    itself, in other points of the run.
    """

    name: str
    values: Array
    times: Array
    """Bench seconds since the run began."""
    accuracies: Sequence[Accuracy | None]
    """None where a reading was a bare number."""
    meter: str | None = None
    """The instrument's name, if the records give it."""

    def each(self, source: str | None = None, shared: str | None = None) -> Input:
        """Every reading. Noise, nonlinearity and quantisation are independent between them."""
        total = as_input(self.values, "a reading")
        if (noise := self._stated("noise")).any():
            total += normal(0.0, noise, source=f"{self.name}_scatter")
        return self._with_limits(total, lambda limits: limits, source, shared)

    def mean(self, source: str | None = None, shared: str | None = None) -> Input:
        """The mean of repeated readings. The data sheet's limits do not average out.

        Their scatter gives the noise, with n − 1 degrees of freedom, as a line of its own. Only if
        they show none, as a single reading does, is the data sheet's noise used in its place.
        """
        total = as_input(float(self.values.mean()), "a reading")
        if np.ptp(self.values) > 0:
            total = type_a(self.values, source=f"{self.name}_scatter")
        elif noise := math.hypot(*self._stated("noise")):
            total += normal(0.0, noise / len(self.values), source=f"{self.name}_scatter")
        return self._with_limits(total, np.mean, source, shared)

    def _with_limits(
        self,
        total: Input,
        reduce: Callable[[Array], Numeric],
        source: str | None,
        shared: str | None,
    ) -> Input:
        source, shared = source or self.name, shared or f"signal {self.name}"
        ranges = self._stated("range")
        common = {"gain": self._stated("gain") * self.values, "offset": self._stated("offset")}
        for span in np.unique(ranges).tolist():
            for part, limits in common.items():
                if (on_range := np.where(ranges == span, limits, 0.0)).any():
                    total += range_error(part, span, 1.0, source, shared) * reduce(on_range)
        for part in ("nonlinearity", "quantisation"):
            if (limits := self._stated(part)).any():
                total += rectangular(0.0, reduce(limits), source=source)
        return total

    def _stated(self, part: str) -> Array:
        return np.array([getattr(each or _UNSTATED, part) for each in self.accuracies], float)


def readings_of(records: Record | Iterable[Record], name: str) -> Readings:
    """A signal's readings in all of these records that hold it."""
    given = [records] if isinstance(records, Record) else records
    holding = [record for record in given if name in record.columns]
    if not holding:
        raise AnalysisError(f"there is no reading of '{name}'")
    return Readings(
        name,
        np.concatenate([record.columns[name] for record in holding]),
        np.concatenate([_times(record, name) for record in holding]),
        [accuracy for record in holding for accuracy in _accuracies(record, name)],
        holding[-1].meta.get("meters", {}).get(name),
    )


def _times(record: Record, name: str) -> Array:
    """Readings that have no times of their own take the record's."""
    times = record.columns.get(f"time_{name}")
    return np.full(len(record.columns[name]), record.time) if times is None else times


def _accuracies(record: Record, name: str) -> list[Accuracy | None]:
    throughout = [(len(record.columns[name]), record.meta.get("accuracy", {}).get(name))]
    accuracies: list[Accuracy | None] = []
    for count, stated in record.meta.get("accuracies", {}).get(name, throughout):
        accuracies += [Accuracy(**stated) if stated else None] * count
    return accuracies
