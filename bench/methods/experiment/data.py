"""What a method's `evaluate` and `evaluate_point` are handed as `data`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bench.methods.contract import Evidence
from drivers.roles import Scanner, SensorInputs
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.errors import AnalysisError, InputError
from metrology.outputs import Flag, Output
from metrology.records import Record
from metrology.results import Point, Quantity, Results
from metrology.signals import Readings, readings_of
from metrology.uncertainty import Evaluation, Input, evaluate, rectangular
from metrology.uncertainty.inputs import stacked
from sequences.experiment.signals import Signal
from sequences.wiring import named_instruments

Stated = Evaluation | Mapping[str, Quantity | Input | float] | None
"""Results by the names of a method's outputs. A bare number is exact."""


@dataclass(frozen=True)
class Frame:
    """What the points of one analysis share."""

    signals: Mapping[str, Signal]
    outputs: Mapping[str, Output]
    flags: Mapping[str, Flag]
    evidence: Evidence[Any]
    trials: int
    results: Results = field(default_factory=Results)


class Data:
    """The readings of one point, or of the whole run, as inputs for `evaluate`."""

    def __init__(
        self, frame: Frame, records: Sequence[Record], name: str | None = None, setting: Any = None
    ) -> None:
        self._frame = frame
        self.records = records
        self.name = name
        """The point's. The whole run has none."""
        self.setting = setting
        """As `points` gave it. A point of another program's table has none."""
        self.recipe = frame.evidence.recipe
        self.wiring = frame.evidence.wiring
        self.trials = frame.evidence.trials_or(frame.trials)
        """The method's own number, or what the user asked for with --trials."""
        self.points: list[Data] = []
        """Of the whole run: its points, in the order measured."""
        self.stages: dict[str, Data] = {}
        """Of the whole run: the readings of each `Stage` that took any, by its name."""
        self.result = Point({}, step=name)
        """What has been stated and flagged so far."""

    def __contains__(self, signal: str) -> bool:
        return any(signal in record.columns for record in self.records)

    def __getitem__(self, signal: str) -> Input:
        """Every reading, with its meter's limits and the noise that its data sheet states."""
        readings = self._with_accuracy(signal)
        return self._with_channel(readings.each(*self._labels(readings)), readings)

    def mean(self, signal: str) -> Input:
        """The mean of repeated readings, with its meter's limits and their own scatter."""
        readings = self._with_accuracy(signal)
        if len(readings.values) == 1:
            self.warn(
                f"'{signal}' was read only once at a point, so its scatter is unknown. "
                "The uncertainties hold no noise but the meter's own."
            )
        return self._with_channel(readings.mean(*self._labels(readings)), readings)

    def means(self, signal: str) -> Input:
        """One `mean` for each point, as an array."""
        return stacked([point.mean(signal) for point in self.points or [self]])

    def values(self, signal: str) -> Array:
        """Every reading, as bare numbers."""
        return self._readings(signal).values

    def times(self, signal: str) -> Array:
        """When each was taken, in bench seconds since the run began."""
        return self._readings(signal).times

    def accuracy(self, signal: str) -> Accuracy | None:
        """Of its last reading, for a model that takes a whole trace as bare numbers."""
        return self._readings(signal).accuracies[-1]

    def flag(self, name: str) -> None:
        """Mark the results with one of the method's `flags`."""
        if name not in self._frame.flags:
            raise InputError(f"'{name}' is not among the method's flags")
        if name not in self.result.flags:
            self.result.flags.append(name)

    def warn(self, sentence: str) -> None:
        """For the terminal and the top of the report."""
        if sentence not in self._frame.results.warnings:
            self._frame.results.warnings.append(sentence)

    def note(self, sentence: str) -> None:
        """Like `warn`, for what casts no doubt on a result."""
        if sentence not in self._frame.results.notes:
            self._frame.results.notes.append(sentence)

    def state(self, results: Stated) -> None:
        """Add results, as returning them does. One fit can so give each point its own."""
        outputs = self._frame.outputs
        if isinstance(results, Evaluation):
            results = {name: results.quantity(name) for name in results.outputs}
        if not isinstance(results, Mapping | None):
            raise InputError("return what evaluate() gave you, or a dict of results by name")
        for name, given in (results or {}).items():
            if name not in outputs:
                known = ", ".join(outputs)
                raise InputError(f"'{name}' is not among the method's outputs: {known}")
            quantity = _as_quantity(name, given, outputs[name].unit, self.trials)
            self.result.quantities[name] = quantity
            if remark := quantity.extra.get("warning"):
                self.warn(f"{name} of {self.name or 'the whole run'}: {remark.rstrip('.')}.")

    def _readings(self, signal: str) -> Readings:
        if signal not in self._frame.signals:
            known = ", ".join(self._frame.signals)
            raise InputError(f"'{signal}' is not among the method's signals: {known}")
        if not any(signal in record.columns for record in self._frame.evidence.records):
            raise InputError(f"no point has a reading of '{signal}', or a column for it")
        return readings_of(self.records, signal)

    def _with_accuracy(self, signal: str) -> Readings:
        readings = self._readings(signal)
        accuracies = [each or self._frame.signals[signal].accuracy for each in readings.accuracies]
        if None in accuracies:
            self.warn(
                f"The readings of '{signal}' state no accuracy, so the uncertainties leave out "
                "its meter. Give its Signal an accuracy."
            )
        return replace(readings, accuracies=accuracies)

    def _labels(self, readings: Readings) -> tuple[str | None, str | None]:
        """Signals of one unit from one meter have its gain and offset errors in common."""
        unit = self._frame.signals[readings.name].unit
        return readings.meter, readings.meter and f"{readings.meter}/{unit}"

    def _with_channel(self, measured: Input, readings: Readings) -> Input:
        """Each channel of a scanner has an offset of its own, which no difference cancels."""
        roles = [role for _, name, role in named_instruments(self.wiring) if name == readings.meter]
        offsets = [each.offset for each in readings.accuracies if each]
        if not (offsets and any(issubclass(role, Scanner | SensorInputs) for role in roles)):
            return measured
        error = rectangular(0.0, 1.0, source=readings.meter, shared=f"channel of {readings.name}")
        return measured + error * (max(offsets) if measured.scalar else np.array(offsets))


def _as_quantity(name: str, given: Quantity | Input | float, unit: str, trials: int) -> Quantity:
    if isinstance(given, Input) and given.scalar:
        given = evaluate(lambda value: value, {"value": given}, trials=trials).quantity()
    elif isinstance(given, int | float | np.number):
        given = Quantity(float(given), unit, 0.0, float(given), float(given))
    if not isinstance(given, Quantity):
        raise InputError(f"the result '{name}' must be one value, not {type(given).__name__}")
    if given.unit not in ("1", unit):
        raise InputError(f"the result '{name}' is in {given.unit}, and its Output in {unit}")
    if not (math.isfinite(given.value) and math.isfinite(given.u)):
        raise AnalysisError(f"its {name} is not a finite number")
    return replace(given, unit=unit)
