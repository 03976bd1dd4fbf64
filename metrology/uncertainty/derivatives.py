"""Sensitivity coefficients of any model.

A complex step is exact to rounding but blind to `abs` and `real`; central differences see those
but lose digits. Both are taken, and the first counts only where the second confirms it.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.uncertainty.problem import Problem

_STEP = 1e-3  # of the input's uncertainty
_SMALLEST_STEP = 1e-11  # of the input's value, which must still move
_IMAGINARY = 1e-20  # of the step
_ROUNDING = 32 * np.finfo(float).eps
_KINK = 0.02  # one-sided slopes that differ by this much of the output's spread
_CELLS = 2**20  # of one batch, so that long records need little memory


@dataclass(frozen=True)
class Derivatives:
    slopes: dict[str, Array]
    """By input: (outputs, values of the input). Zero for a value without uncertainty."""
    kinks: dict[str, str]
    """For each output that has no derivative at the estimates, an input at fault."""
    rounding: Array
    """For each output, the change that floating-point arithmetic alone may cause."""


class _Stepper:
    """Runs the model with one value of the inputs moved at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.spans: dict[str, slice] = {}
        end = 0
        for name, item in problem.inputs.items():
            self.spans[name] = slice(end, end := end + (1 if item.scalar else len(item.value)))
        self.centre, self.u = np.empty((2, end))
        for name, item in problem.inputs.items():
            self.centre[self.spans[name]], self.u[self.spans[name]] = item.value, item.u

    def owner(self, place: int) -> str:
        return next(name for name, span in self.spans.items() if place < span.stop)

    def both_ways(self, places: Numeric, by: Array) -> tuple[Array, Array]:
        outputs = self._run(np.concatenate([places, places]), np.concatenate([by, -by]))
        return outputs[:, : len(by)], outputs[:, len(by) :]

    def sideways(self, places: Numeric, by: Array) -> Numeric:
        """The change over `by`, from a complex step. NaN if the model takes no complex arrays."""
        if not self._problem.vectorised:
            return np.nan
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return self._run(places, 1j * _IMAGINARY * by).imag / _IMAGINARY
            except Exception:  # whatever a model makes of complex numbers, the differences stand
                return np.nan

    def _run(self, places: Numeric, by: Numeric) -> Numeric:
        problem = self._problem
        outputs = np.empty((len(problem.outputs), len(by)), by.dtype)
        batch = max(4, _CELLS // max(len(self.centre), 1))
        for start in range(0, len(by), batch):
            part = slice(start, start + batch)
            count = len(by[part])
            table = np.repeat(self.centre[:, None].astype(by.dtype), count, axis=1)
            table[places[part], np.arange(count)] += by[part]
            values = {
                name: table[span.start if problem.inputs[name].scalar else span]
                for name, span in self.spans.items()
            }
            if by.dtype.kind == "c":
                problem.run_together(values, outputs[:, part])
            else:
                problem.run(values, count, outputs[:, part])
        return outputs


def differentiate(problem: Problem, reach: Array) -> Derivatives:
    """`reach` is roughly how far the errors move each output."""
    stepper = _Stepper(problem)
    places = np.flatnonzero(stepper.u)
    sizes = np.abs(stepper.centre[places])
    steps = np.maximum(_STEP * stepper.u[places], _SMALLEST_STEP * sizes)
    up, down = stepper.both_ways(places, steps)
    exact = stepper.sideways(places, steps)

    # Everything below is a change of the output over one step.
    y = problem.estimates[:, None]
    central, bend = (up - down) / 2, np.abs(up + down - 2 * y)
    known = np.where(np.isfinite(central), np.abs(central), 0.0)
    noise = _ROUNDING * (np.abs(y) + (known * (sizes / steps)).sum(axis=1, keepdims=True))
    scale = np.maximum(np.sqrt((known**2).sum(axis=1, keepdims=True)), _STEP * reach[:, None])
    confirmed = np.abs(exact - central) <= 1e-4 * known + 1e-7 * scale + noise
    smooth = np.isfinite(central) & (bend <= _KINK * scale + noise)
    if (doubtful := ~confirmed.all(axis=0)).any():
        # Over half the step a slope changes the output half as much; a jump, just as much.
        near_up, near_down = stepper.both_ways(places[doubtful], steps[doubtful] / 2)
        gap = np.abs(near_up - near_down - central[:, doubtful])
        smooth[:, doubtful] &= gap <= _KINK * scale + 2 * noise

    slopes = np.zeros((len(problem.outputs), len(stepper.centre)))
    slopes[:, places] = np.where(confirmed, exact, np.where(known > 0, central, 0.0)) / steps
    kinks = {
        problem.outputs[row]: stepper.owner(places[smooth[row].argmin()])
        for row in np.flatnonzero(~smooth.all(axis=1))
    }
    by_input = {name: slopes[:, span] for name, span in stepper.spans.items()}
    return Derivatives(by_input, kinks, noise[:, 0])
