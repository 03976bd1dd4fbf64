"""The readings in one row, with what heated the calorimeter and where that is not known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from statistics import fmean, median

import numpy as np

from metrology.arrays import Array
from metrology.microcalorimeter.stretches import GAP, OWN, Stretch

Level = tuple[str, float]
"""A load, and the frequency of the HF that heats it. LF has the frequency 0."""

_FINEST = 1 / 60  # time constants; denser readings are averaged, as they show nothing more
_LATE = 1.6  # intervals between two stretches
_ZERO_KEPT = 3.0  # time constants; before that the thermostat may still be recovering
_FEWEST = 4


@dataclass(frozen=True, eq=False)
class Piece:
    """Readings under one condition, with none missing."""

    stretch: Stretch
    rows: slice
    level: Level | None
    scale: Array
    """The heat at each reading, as a multiple of the level."""
    unseen: float
    """For how long before it the power is unknown: infinite if nothing of the past is known."""


class JoinedStretches:
    """`segments` are the times between two openings of the thermostat. Each has its own zero."""

    def __init__(self, stretches: Sequence[Stretch], tau: float) -> None:
        self.pieces: list[Piece] = []
        self.segments: list[slice] = []
        self._all, self._tau = stretches, tau
        self._parts: list[Array] = []
        self._count = 0
        for segment in _segments(stretches):
            first = self._count
            for before, stretch in zip([None, *segment], segment, strict=False):
                self._add(stretch, before)
            self.segments.append(slice(first, self._count))
        self.time, self.voltage, self.temperature = np.hstack(self._parts)

    def piece_at(self, row: int) -> Piece:
        return next(piece for piece in self.pieces if row < piece.rows.stop)

    def _add(self, stretch: Stretch, before: Stretch | None) -> None:
        unread = np.full(len(stretch.time), math.nan)
        kelvin = unread if stretch.temperature is None else stretch.temperature
        columns = np.array([stretch.time, stretch.voltage, kelvin, self._scale(stretch)])
        if before is None and stretch.power == "off":
            columns = columns[:, stretch.last(_ZERO_KEPT * self._tau)]
        waits, interval = np.diff(columns[0]), stretch.interval
        holes = np.flatnonzero(waits > GAP * interval)
        unseen = [_unseen(stretch, before), *waits[holes].tolist()]
        together = max(1, int(_FINEST * self._tau / interval)) if interval else 1
        level = None
        if stretch.power != "off":
            level = stretch.load, stretch.frequency if stretch.power == "hf" else 0.0
        for part, seconds in zip(np.split(columns, holes + 1, axis=1), unseen, strict=True):
            means = _averaged(part, together)
            rows = slice(self._count, self._count + means.shape[1])
            self.pieces.append(Piece(stretch, rows, level, means[3], seconds))
            self._parts.append(means[:3])
            self._count = rows.stop

    def _scale(self, stretch: Stretch) -> Array:
        """With the sensor, by its own output; with the short, by the generator's level."""
        ones = np.ones(len(stretch.time))
        if stretch.load == "sensor":
            return ones if self._output is None else self._relative_output(stretch)
        level, full = stretch.meta.get("source_power"), self._hf_levels.get(stretch.frequency)
        return ones * (2 * level / full if level and full and stretch.power == "hf" else 1.0)

    def _relative_output(self, stretch: Stretch) -> Array:
        assert self._output is not None and stretch.sensor_output is not None
        zero, typical = self._output
        return (stretch.sensor_output - zero) / (typical - zero)

    @cached_property
    def _output(self) -> tuple[float, float] | None:
        """The sensor's output without power and with it, if it was always read."""
        off: list[float] = []
        on: list[float] = []
        for stretch in (each for each in self._all if each.load == "sensor"):
            if stretch.sensor_output is None:
                return None
            (off if stretch.power == "off" else on).append(float(stretch.sensor_output.mean()))
        zero, typical = median(off or [0.0]), median(on)
        return None if zero == typical else (zero, typical)

    @property
    def levelled(self) -> bool:
        """Whether the heat follows the sensor's recorded output."""
        return self._output is not None

    @cached_property
    def _hf_levels(self) -> dict[float, float]:
        found: dict[float, list[float]] = {}
        for s in self._all:
            if (s.origin, s.load, s.power) == (OWN, "sensor", "hf") and "source_power" in s.meta:
                found.setdefault(s.frequency, []).append(s.meta["source_power"])
        return {hertz: fmean(levels) for hertz, levels in found.items()}


def _segments(stretches: Sequence[Stretch]) -> Iterator[list[Stretch]]:
    for _, group in groupby(stretches, lambda each: (each.origin, each.load)):
        segment = list(group)
        if sum(len(each.time) for each in segment) >= _FEWEST:
            yield segment


def _unseen(stretch: Stretch, before: Stretch | None) -> float:
    if before is None:
        return math.inf
    wait = float(stretch.time[0] - before.time[-1])
    late = wait > _LATE * max(stretch.interval, before.interval)
    if (before.power, before.load) == ("off", "sensor"):  # the levelling is not in the trace
        return wait
    begun_anew = stretch.power == before.power == "lf" and stretch.step != before.step
    return math.inf if late or begun_anew else 0.0


def _averaged(columns: Array, together: int) -> Array:
    """Each mean bears the time of its first reading: the lag becomes part of the step's shape."""
    together = min(together, columns.shape[1])
    count = columns.shape[1] // together
    blocks = columns[:, : count * together].reshape(len(columns), count, together)
    return np.vstack([blocks[0, :, 0], blocks[1:].mean(axis=2)])
