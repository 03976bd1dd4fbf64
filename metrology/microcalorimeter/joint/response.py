"""The calorimeter as first-order modes on a fixed ladder of time constants.

A weighted sum of them gives any smooth step: one that starts late or S-shaped, overshoots, or has
a tail. The response is linear in the weights, and linear in the heats.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.microcalorimeter.joint.trace import JoinedStretches

_RUNGS = 1.6 ** np.arange(-8.0, 5.0)  # in main time constants
_INSTANT = 1e-9


class Ladder:
    """The first mode has no lag: a step's first reading comes some time after the switch."""

    def __init__(self, tau: float) -> None:
        self.taus = tau * np.r_[_INSTANT, _RUNGS]
        self.main = int(np.abs(self.taus - tau).argmin())
        self.widths = np.minimum(1.0, (2 * tau / self.taus) ** 2)
        """How large each weight may be. A mode much slower than the main one is a small one."""

    def weights(self, others: Array, total: float) -> Array:
        """The main mode takes what the others leave of the total."""
        return np.insert(others, self.main, total - others.sum())

    def less_main(self, by_mode: Array) -> Array:
        """The derivatives by the other modes' weights."""
        return np.delete(by_mode, self.main, axis=1) - by_mode[:, [self.main]]

    def left_of(self, newest: float, oldest: float) -> Array:
        """What each mode still holds of a unit heat that lasted from one age to the other."""
        left: Array = np.exp(-newest / self.taus) - np.exp(-oldest / self.taus)
        left[0] = 0.0
        return left

    def decay(self, seconds: Array) -> Array:
        return np.asarray(np.exp(-seconds[:, None] / self.taus))


@dataclass(frozen=True)
class Drive:
    """What heats one piece: a heat, by its number, and others that came before it began."""

    heat: int | None
    earlier: Mapping[int, Array]


class Response:
    """Carries the modes' states from piece to piece, so its cost is linear in the readings."""

    def __init__(
        self, trace: JoinedStretches, ladder: Ladder, drives: Sequence[Drive], heats: int
    ) -> None:
        self._shape = len(trace.time), len(ladder.taus), heats
        self._pieces: list[tuple[slice, int | None, Array, Array, Array]] = []
        state = np.zeros(self._shape[1:])
        for piece, drive in zip(trace.pieces, drives, strict=True):
            state = np.zeros_like(state) if piece.unseen == math.inf else state
            for heat, left in drive.earlier.items():
                state[:, heat] += left
            # One time more, that of the next piece, gives the state to hand on.
            time = trace.time[piece.rows]
            following = trace.time[piece.rows.stop : piece.rows.stop + 1]
            time = np.append(time, np.max(following, initial=time[-1]))
            decay, own = ladder.decay(time - time[0]), np.zeros((len(time), len(ladder.taus)))
            if drive.heat is not None:
                for row, kept in enumerate(ladder.decay(np.diff(time))):
                    own[row + 1] = piece.scale[row] + kept * (own[row] - piece.scale[row])
                own[:, 0] = np.append(piece.scale, 0.0)
            self._pieces.append((piece.rows, drive.heat, decay[:-1], state, own[:-1]))
            state = decay[-1][:, None] * state
            state[0] = 0.0
            if drive.heat is not None:
                state[:, drive.heat] += own[-1]

    def by_heat(self, weights: Array) -> Array:
        """A column for each heat: the readings that one volt of it gives."""
        found = np.zeros(self._shape[::2])
        for rows, heat, decay, state, own in self._pieces:
            found[rows] = (decay * weights) @ state
            if heat is not None:
                found[rows, heat] += own @ weights
        return found

    def by_mode(self, heats: Array) -> Array:
        """A column for each mode: the readings if it had all the weight."""
        found = np.zeros(self._shape[:2])
        for rows, heat, decay, state, own in self._pieces:
            found[rows] = decay * (state @ heats) + (0.0 if heat is None else heats[heat] * own)
        return found
