"""A module's voltage while its current goes through steps, and how to find those in a log."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError, InputError

_STEP = 0.2  # of the largest current: a change of this size begins another level
_FEWEST_READINGS = 5  # of a level; fewer are the source on its way to the next
_FEWEST_FOR_A_FIT = 20
_STEADY = 0.02  # of the largest current: a level's readings are within this of its median
_REACH = 2  # rows by which the voltage's column may lead or lag the current's
_STRADDLES = 0.005  # of a step: a reading so far from its neighbour was taken during the step
_BENDING = 1.3  # how much more one row may change than the next
_LONG_AGO = 3600.0  # s before a log, when its first level is taken to have begun


@dataclass(frozen=True, eq=False)
class StepResponse:
    times: Array
    """Of the middle of each reading."""
    volts: Array
    steps: Array
    """When each level of current began."""
    currents: Array
    aperture: float
    timing: float
    """The limit of the error of `steps`."""
    settling: float | None
    """How long the source takes over a step. None if every reading is known to be clear of one."""


class ClearReadings:
    """Those clear of the steps, with the current as a share of its largest."""

    def __init__(self, trace: StepResponse) -> None:
        level = np.maximum(np.searchsorted(trace.steps, trace.times) - 1, 0)
        age = trace.times - trace.steps[level]
        left = np.append(trace.steps[1:], math.inf)[level] - trace.times
        clear, margin = np.full(len(age), True), trace.aperture / 2 + trace.timing
        if trace.settling is not None:
            clear = (age >= margin + trace.settling) & (left >= margin)
        if clear.sum() < _FEWEST_FOR_A_FIT:
            raise AnalysisError(f"fewer than {_FEWEST_FOR_A_FIT} readings are clear of the steps")
        self.trace, self.level, self.age = trace, level[clear], age[clear]
        self.times, self.volts = trace.times[clear] - trace.times[0], trace.volts[clear]
        self.rate = 1 / float(np.median(np.diff(self.times)))
        self.amperes = float(np.abs(trace.currents).max())
        self.levels = trace.currents / self.amperes
        self.current = self.levels[self.level]

    def responses(self, time_constants: Array) -> Array:
        """A column for each mode: how far it has followed the current, over each aperture."""
        behind = np.empty((len(self.levels), len(time_constants)))
        behind[0] = -self.levels[0]
        for k, lasted in enumerate(np.diff(self.trace.steps)):
            step = self.levels[k + 1] - self.levels[k]
            behind[k + 1] = behind[k] * np.exp(-lasted / time_constants) - step
        left = np.exp(-np.outer(self.age - self.trace.aperture / 2, 1 / time_constants))
        if self.trace.aperture:
            apertures = self.trace.aperture / time_constants
            left *= -np.expm1(-apertures) / apertures
        followed: Array = self.current[:, None] + behind[self.level] * left
        return followed

    def response(self, tau: float) -> Array:
        return self.responses(np.array([tau]))[:, 0]

    def echo(self, tau: float) -> Array:
        """The main mode's answer to the heat that the current carries up its own gradient."""
        echo, main, own = np.empty(len(self.age)), 0.0, 0.0
        lasted = np.append(np.diff(self.trace.steps), 0.0)
        for k, level in enumerate(self.levels):
            ages = np.append(self.age[self.level == k], lasted[k]) / tau
            course = level**2 + (own - level**2 + level * (main - level) * ages) * np.exp(-ages)
            echo[self.level == k], own = course[:-1], course[-1]
            main = level + (main - level) * math.exp(-ages[-1])
        return echo


def from_log(times: Array, amperes: Array, volts: Array) -> StepResponse:
    """Three columns of a logger that knows nothing of the steps between its rows."""
    if np.any(np.diff(times) <= 0):
        at = times[1:][np.diff(times) <= 0][0]
        raise InputError(
            f"its time stands still or goes back at {at:g} s. If it holds several modules, "
            "name them in a column 'module'"
        )
    levels = _levels(amperes)
    if len(levels) < 2:
        raise InputError(
            f"its current never steps between levels of {_FEWEST_READINGS} readings or more. "
            "Log through a switching on, a switching off or a reversal, with the current's sign"
        )
    steps, gaps = [times[0] - _LONG_AGO], []
    clear = np.zeros(len(times), bool)
    clear[np.concatenate(levels)] = True
    for before, after in pairwise(levels):
        # The voltage shows the step, as the current may have been read earlier or later.
        first, last = before[-1] - _REACH, after[0] + _REACH
        jump = first + int(np.argmax(np.abs(np.diff(volts[first : last + 1]))))
        steps.append((times[jump] + times[jump + 1]) / 2)
        gaps.append(times[jump + 1] - times[jump])
        usual = float(np.median(np.abs(np.diff(volts[after]))))
        allowed = _STRADDLES * abs(volts[jump + 1] - volts[jump]) + 3 * usual
        for row, away in ((jump, -1), (jump + 1, 1)):
            while _stands_out(volts, row, away, allowed):
                clear[row], row = False, row + away
    currents = np.array([amperes[rows].mean() for rows in levels])
    timing = float(max(gaps)) / 2
    return StepResponse(times[clear], volts[clear], np.array(steps), currents, 0.0, timing, None)


def _stands_out(volts: Array, row: int, away: int, allowed: float) -> bool:
    """From the next reading away from a step, by more than the course of the voltage explains."""
    if not 0 <= row + 2 * away < len(volts):
        return False
    own, following = np.abs(np.diff(volts[[row, row + away, row + 2 * away]]))
    return bool(own > allowed + _BENDING * following)


def _levels(amperes: Array) -> list[list[int]]:
    """The rows of each level."""
    largest = float(np.abs(amperes).max())
    edges = np.flatnonzero(np.abs(np.diff(amperes)) > _STEP * largest) + 1
    levels = []
    for rows in np.split(np.arange(len(amperes)), edges):
        steady = rows[np.abs(amperes[rows] - np.median(amperes[rows])) <= _STEADY * largest]
        if len(steady) >= _FEWEST_READINGS:
            levels.append(steady.tolist())
    return levels
