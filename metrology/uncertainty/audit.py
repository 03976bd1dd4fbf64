"""Checks, while the trials run, that the model answers the same for arrays as for plain numbers.

`f(x) if np.all(x > 0) else 0` takes arrays, and is right until one trial of a block is negative.
No probe near the estimates can show that. So real trials are run again alone, those furthest out
first, since a branch on a whole block nearly always turns on its extremes. One that turns on
middling values is found by watching what the model reduces.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.uncertainty.problem import Problem, Values
from metrology.uncertainty.watch import deciding_trials

# An iterative model may stop later for a block than for one trial, so the two may differ by:
_OF_REACH = 1e-3  # this share of how far the errors move the output
_OF_MOVE = 1e-6  # and this share of the trial's distance from the estimate
_COMPANIONS = 11  # ordinary trials beside the two corners
_MOST_DECIDING = 32


class TrialsMixedError(Exception):
    """The model's answer for a trial depends on the other trials in its array."""


class Auditor:
    def __init__(self, problem: Problem, reach: Array, rounding: Array) -> None:
        self._problem = problem
        self._allowed = _OF_REACH * reach + rounding

    def check(self, values: Values, outputs: Array, count: int = 1, turn: int = 0) -> None:
        """Run `count` extreme trials of a block again, alone. `turn` varies which come first."""
        if not self._problem.vectorised:
            return
        rows = list(islice(_rows(values, outputs), (turn + count + 1) // 2))
        trials = set(range(min(count - 2 * len(rows), outputs.shape[1])))  # any to spare
        for place in range(turn, turn + count):
            row = rows[place // 2 % len(rows)]
            trials.add(int(row.argmax() if place % 2 else row.argmin()))
        for trial in trials:
            self._compare(values, outputs, trial)

    def check_corners(self, values: Values) -> None:
        """Try every input at its lowest and then its highest, which crosses any threshold."""
        drawn = {name: value for name, value in values.items() if _varies(value)}
        if not (self._problem.vectorised and drawn):
            return
        corners = dict(values)
        for name, value in drawn.items():
            some = corners[name] = value[..., : 2 + _COMPANIONS].copy()
            some[..., 0], some[..., 1] = value.min(axis=-1), value.max(axis=-1)
        outputs = self._problem.run(corners, some.shape[-1])
        for trial in (0, 1):
            self._compare(corners, outputs, trial)

    def check_reductions(self, values: Values, outputs: Array) -> None:
        """Run again the trials that decide an `all`, `any`, `min` or `max` over the block."""
        if self._problem.vectorised:
            for trial in deciding_trials(self._problem, values, outputs.shape[1])[:_MOST_DECIDING]:
                self._compare(values, outputs, trial)

    def _compare(self, values: Values, outputs: Array, trial: int) -> None:
        together, alone = outputs[:, trial], self._problem.run_one(values, trial)
        if together.tolist() == alone.tolist():
            return
        with np.errstate(all="ignore"):
            allowed = self._allowed + _OF_MOVE * np.abs(alone - self._problem.estimates)
            close = np.abs(together - alone) <= allowed
        if not np.where(np.isfinite(alone), close, ~np.isfinite(together)).all():
            raise TrialsMixedError


def _rows(values: Values, outputs: Array) -> Iterator[Numeric]:
    """What varies along the trials: the outputs, then the inputs, of an array only a few."""
    yield from outputs
    for value in values.values():
        if _varies(value):
            yield from value[:8] if value.ndim > 1 else (value,)


def _varies(value: Numeric) -> bool:
    return not isinstance(value, float) and value.shape[-1] > 1
