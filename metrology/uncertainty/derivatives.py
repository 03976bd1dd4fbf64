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


def differentiate(problem: Problem, spread: Array) -> Derivatives:
    """`spread` is roughly how far the errors move each output."""
    inputs = problem.inputs
    sizes = [1 if item.scalar else len(item.value) for item in inputs.values()]
    ends = np.cumsum(sizes, dtype=int).tolist()
    places = {
        name: end - 1 if item.scalar else slice(end - size, end)
        for (name, item), size, end in zip(inputs.items(), sizes, ends, strict=True)
    }
    centre, u = np.empty((2, sum(sizes)))
    for name, item in inputs.items():
        centre[places[name]], u[places[name]] = item.value, item.u
    moving = np.flatnonzero(u)
    steps = np.maximum(_STEP * u, _SMALLEST_STEP * np.abs(centre))[moving]

    def stepped(rows: Numeric, by: Numeric) -> dict[str, Numeric]:
        table = np.repeat(centre[:, None], len(rows), axis=1).astype(by.dtype, copy=False)
        table[rows, np.arange(len(rows))] += by
        return {name: table[place] for name, place in places.items()}

    up, down, exact = np.empty((3, len(problem.outputs), len(moving)))
    batch = max(4, _CELLS // max(len(centre), 1))
    for start in range(0, len(moving), batch):
        part = slice(start, start + batch)
        rows, by = moving[part], steps[part]
        both = problem.run(stepped(np.tile(rows, 2), np.concatenate([by, -by])), 2 * len(rows))
        up[:, part], down[:, part] = both[:, : len(rows)], both[:, len(rows) :]
        exact[:, part] = _complex_step(problem, stepped(rows, 1j * _IMAGINARY * by), len(rows))

    # Everything below is a change of the output over one step.
    y = problem.estimates[:, None]
    central, bend = (up - down) / 2, np.abs(up + down - 2 * y)
    known = np.where(np.isfinite(central), np.abs(central), 0.0)
    noise = _ROUNDING * (np.abs(y) + (known * np.abs(centre[moving] / steps)).sum(1, keepdims=True))
    scale = np.maximum(np.sqrt((known**2).sum(axis=1, keepdims=True)), _STEP * spread[:, None])
    confirmed = np.abs(exact - central) <= 1e-4 * known + 1e-6 * scale + noise
    slopes = np.zeros((len(problem.outputs), len(centre)))
    slopes[:, moving] = np.where(confirmed, exact, np.where(known > 0, central, 0.0)) / steps

    broken = ~(bend <= _KINK * scale + noise) | ~np.isfinite(central)
    names = list(inputs)
    kinks = {
        problem.outputs[row]: names[np.searchsorted(ends, moving[broken[row].argmax()], "right")]
        for row in np.flatnonzero(broken.any(axis=1))
    }
    by_input = {
        name: slopes[:, end - size : end]
        for name, size, end in zip(names, sizes, ends, strict=True)
    }
    return Derivatives(by_input, kinks)


def _complex_step(problem: Problem, values: dict[str, Numeric], count: int) -> Numeric:
    if not problem.vectorised:
        return np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            outputs = problem.run_together(values, np.empty((len(problem.outputs), count), complex))
        except Exception:  # whatever a model makes of complex numbers, the differences stand
            return np.nan
    return outputs.imag / _IMAGINARY
