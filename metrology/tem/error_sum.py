"""A group of values whose errors add linearly, gathered as inputs for the engine."""

from collections.abc import Mapping

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.uncertainty import Input, correlated, normal, rectangular


class ErrorSum:
    """An `effect` has a row for each value, and a column for each independent error.

    Named errors belong to the bench, so every point of a run draws the same ones.
    """

    def __init__(self, value: Array) -> None:
        self.value = value
        self._parts: list[tuple[Input, Array]] = []

    def limit(self, source: str, name: str, effect: Array) -> None:
        """Rectangular errors; `effect` is what each does at its limit."""
        matrix = effect.reshape(len(self.value), -1)
        zeros = np.zeros(matrix.shape[1])
        self._parts.append(
            (rectangular(zeros, 1.0, source=source, shared=f"{source}.{name}"), matrix)
        )

    def spread(self, source: str, name: str, effect: Array) -> None:
        """Normal errors; `effect` is what each does at one standard deviation."""
        zeros = np.zeros(effect.shape[1])
        self._parts.append((normal(zeros, 1.0, source=source, shared=f"{source}.{name}"), effect))

    def noise(self, source: str, covariance: Array) -> None:
        """Normal errors of this point alone."""
        zeros = np.zeros(len(self.value))
        self._parts.append((correlated(zeros, covariance, source=source), np.eye(len(zeros))))

    def inputs(self, prefix: str) -> dict[str, Input]:
        return {f"{prefix}_{n}": part for n, (part, _) in enumerate(self._parts)}

    def total(self, prefix: str, drawn: Mapping[str, Numeric]) -> list[Numeric]:
        """The values, given what the engine drew for `inputs`."""
        rows = list(self.value)
        for n, (_, effect) in enumerate(self._parts):
            errors = effect @ drawn[f"{prefix}_{n}"]
            rows = [row + error for row, error in zip(rows, errors, strict=True)]
        return rows
