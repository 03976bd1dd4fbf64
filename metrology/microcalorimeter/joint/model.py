"""The readings as a function of the heats, the step's shape, and what else moves the thermopile.

There is one level for LF, and one for HF at each frequency, with each load. With the sensor, the
heat follows the sensor's own output. All steps share one shape, and the line's heat has a shape of
its own. Each load has its own zero, and the thermostat's temperature is a regressor. Heat that was
not seen is fitted too: during levelling, a gap or a broken cycle, and at each switching.
"""

import math
from itertools import pairwise

import numpy as np

from metrology.arrays import Array
from metrology.microcalorimeter.joint.response import Drive, Ladder, Response
from metrology.microcalorimeter.joint.trace import JoinedStretches, Piece

_AGES = (0.0, 0.01, 0.03, 0.08, 0.2, 0.5, 1.0, 2.0, 4.0, math.inf)
"""In time constants. Where the past is not known, each span between them had a heat of its own."""
_HOUR = 3600.0

# Standard deviations of the priors. They are wide: they only keep the fit determined.
_LEVEL = 3.0  # of the largest reading
_DEAD_TIME = 5.0  # s without power while the switch moves
_LINE_SHAPE = 0.3  # of the weights' own widths
_CURVATURE = 0.02
_PER_KELVIN = 1e-3  # V/K
_TREND = 20e-9 / _HOUR  # V/s; a faster one becomes part of the random process
_UNSEEN_DRIFT = 50e-9  # V, and as much again for each hour of a gap


class Model:
    """Parameters: the heats, levels first; the weights; the line's own; then plain regressors.

    Heats are in the volts that they would give. The line's heat takes another path than the
    sensor's, so it has weights of its own, whichever load is fitted.
    """

    def __init__(self, trace: JoinedStretches, tau: float) -> None:
        self.trace, self.ladder, self._tau = trace, Ladder(tau), tau
        self.size = float(np.quantile(np.abs(trace.voltage), 0.98))
        found = dict.fromkeys(piece.level for piece in trace.pieces if piece.level)
        self.levels = {level: number for number, level in enumerate(found)}
        self._heat_widths = [_LEVEL * self.size] * len(found)
        self._dead = {power: self._new_heat(_DEAD_TIME / tau) for power in ("hf", "lf")}
        pairs = zip([None, *trace.pieces], trace.pieces, strict=False)
        drives = [self._drive(before, piece) for before, piece in pairs]
        line = [
            Drive(self.levels.get(("short", p.level[1])) if p.level and p.level[1] else None, {})
            for p in trace.pieces
        ]
        self._all = Response(trace, self.ladder, drives, len(self._heat_widths))
        self._line = Response(trace, self.ladder, line, len(self._heat_widths))
        self._regressors = self._surroundings()

    @property
    def widths(self) -> Array:
        shape = np.delete(self.ladder.widths, self.ladder.main)
        plain = [width for _, width in self._regressors]
        return np.concatenate([self._heat_widths, shape, _LINE_SHAPE * shape, [_CURVATURE], plain])

    @property
    def curvature_at(self) -> int:
        """The parameter c of the thermopile's own bend, c·heat²/size. The regressors follow it."""
        return len(self._heat_widths) + 2 * (len(self.ladder.taus) - 1)

    def add(self, column: Array) -> None:
        """A further regressor, for a disturbance of any size."""
        self._regressors.append((column / np.abs(column).max(), _LEVEL * self.size))

    def weights(self, parameters: Array) -> tuple[Array, Array]:
        """Those of all heat, and what the line's differ by."""
        shape, line = np.split(parameters[len(self._heat_widths) : self.curvature_at], 2)
        return self.ladder.weights(shape, 1.0), self.ladder.weights(line, 0.0)

    def linearise(self, parameters: Array) -> tuple[Array, Array, Array]:
        """What the heats give, what the surroundings add, and the derivatives of their sum."""
        heats, (weights, line) = parameters[: len(self._heat_widths)], self.weights(parameters)
        by_heat = self._all.by_heat(weights) + self._line.by_heat(line)
        by_weight = [self.ladder.less_main(each.by_mode(heats)) for each in (self._all, self._line)]
        plain = np.column_stack([column for column, _ in self._regressors])
        bend, heat = parameters[self.curvature_at], by_heat @ heats
        slopes = np.hstack([by_heat, *by_weight]) * (1 + 2 * bend * heat / self.size)[:, None]
        square, around = heat**2 / self.size, plain @ parameters[self.curvature_at + 1 :]
        return heat + bend * square, around, np.column_stack([slopes, square, plain])

    def _new_heat(self, width: float) -> int:
        self._heat_widths.append(width * self.size)
        return len(self._heat_widths) - 1

    def _drive(self, before: Piece | None, piece: Piece) -> Drive:
        earlier = {
            self._new_heat(1.0): self.ladder.left_of(newest, min(oldest, piece.unseen))
            for newest, oldest in pairwise(self._tau * age for age in _AGES)
            if newest < piece.unseen
        }
        switched = before and before.level and piece.level and not piece.unseen
        if switched and piece.stretch.load == "sensor":
            earlier[self._dead[piece.stretch.power]] = self._tau * self.ladder.left_of(0.0, 1.0)
        return Drive(self.levels[piece.level] if piece.level else None, earlier)

    def _surroundings(self) -> list[tuple[Array, float]]:
        trace, found = self.trace, []
        for rows in trace.segments:
            x = np.zeros(len(trace.time))
            x[rows] = trace.time[rows] - trace.time[rows.start]
            found += [(x, _TREND), (x**2 / (2 * x.max() or 1.0), _TREND)]
        starts = {rows.start for rows in trace.segments}
        for first in (p.rows.start for p in trace.pieces if p.unseen):
            if first not in starts:
                hours = (trace.time[first] - trace.time[first - 1]) / _HOUR
                found.append((jump(trace, first), _UNSEEN_DRIFT * (1 + hours)))
        if np.isfinite(trace.temperature).all():
            found += [(each, _PER_KELVIN) for each in self._thermostat().T]
        return found

    def _thermostat(self) -> Array:
        """As read, and as felt through two lags, which also take out the thermometer's noise."""
        trace, felt = self.trace, np.zeros((len(self.trace.time), 3))
        lags = self._tau * np.array([1e-9, 0.25, 1.0])
        for rows in trace.segments:
            kelvin = trace.temperature[rows] - np.median(trace.temperature[rows][:10])
            for n, kept in enumerate(np.exp(-np.diff(trace.time[rows])[:, None] / lags), 1):
                felt[rows.start + n] = kelvin[n] + kept * (felt[rows.start + n - 1] - kelvin[n])
            felt[rows.start, 0] = kelvin[0]
        return felt


def jump(trace: JoinedStretches, row: int) -> Array:
    """One from this row to the end of its segment."""
    column = np.zeros(len(trace.time))
    column[row : next(rows.stop for rows in trace.segments if row < rows.stop)] = 1.0
    return column
