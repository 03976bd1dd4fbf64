"""Whether the fit describes the trace. A few disturbances are fitted; anything else is refused."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.microcalorimeter.joint.fit import Fit
from metrology.microcalorimeter.joint.model import Model, jump
from metrology.microcalorimeter.joint.trace import JoinedStretches, Piece
from metrology.microcalorimeter.life import FAINT_BELOW
from metrology.microcalorimeter.stretches import LOADS, Stretch, name_frequency

_SIGNIFICANT = 5.5  # standard deviations: chance reaches it once in 10⁴ traces of 2000 readings
_TREND = 3.7  # the same for the two tests of the gain: once in 2000 traces
_UNEVEN = 3.9  # the same for a faint step with the short: once in 10⁴ steps
_CLEARER = 1.1  # where a jump fits no better than this, it was one stray reading
_MOST_DISTURBANCES = 4  # jumps and stray readings
_MOST_REPAIRS = 12  # those, and slow switchings
_NOISIEST = 2e-3  # of the largest reading
_FOLLOWED = 4.0  # time constants for which a pattern is followed after its cause

Kind = Literal["jump", "stray reading", "slow switching"]


@dataclass(frozen=True)
class Disturbance:
    kind: Kind
    stretch: Stretch
    time: float
    size: float


def describe_trace(stretches: Sequence[Stretch], tau: float) -> tuple[Fit, list[Disturbance]]:
    """Raises an AnalysisError, with the cause as a clause, if the fit cannot describe it."""
    trace = JoinedStretches(stretches, tau)
    fit, found = Fit(Model(trace, tau)), []
    while True:
        try:
            settled = fit.solve()
        except np.linalg.LinAlgError:
            raise AnalysisError("the readings do not determine the fit") from None
        repair = _Residuals(fit, tau).worst()
        if repair is None:
            break
        found.append(repair[:2])
        grave = [row for kind, row in found if kind != "slow switching"]
        if len(grave) > _MOST_DISTURBANCES or len(found) > _MOST_REPAIRS:
            where = trace.piece_at(min(grave or [repair[1]])).stretch.describe()
            raise AnalysisError(f"the readings jump or stall again and again, first in {where}")
        fit.model.add(repair[2])
    if fit.noise.surprise > _NOISIEST * fit.model.size:
        raise AnalysisError(
            f"the readings stray by {1e9 * fit.noise.surprise:.0f} nV from any steps of one shape "
            "(check the thermopile's leads, and that the power was as recorded)"
        )
    if not settled:
        raise AnalysisError("the fit does not converge: the steps are not of one shape")
    _require_steady_gain(fit)
    _Residuals(fit, tau).require_even_faint_steps()
    sizes = fit.parameters[len(fit.parameters) - len(found) :].tolist()
    return fit, [
        Disturbance(kind, trace.piece_at(row).stretch, float(trace.time[row]), size)
        for (kind, row), size in zip(found, sizes, strict=True)
    ]


def _require_steady_gain(fit: Fit) -> None:
    """The zero's drift hides a drifting gain, but for the steps, which grow cycle by cycle."""
    trace, heated = fit.model.trace, fit.heated
    growth = {load: np.zeros(len(trace.time)) for load in LOADS}
    for rows in trace.segments:
        load = trace.piece_at(rows.start).stretch.load
        growth[load][rows] = heated[rows] * (trace.time[rows] - trace.time[rows.start])
    for column in (growth["short"], growth["short"] + growth["sensor"]):
        if column.any() and fit.significance(column) > _TREND:
            raise AnalysisError(
                "the steps grow or shrink from cycle to cycle (check the gain of both voltmeters, "
                "and the HF generator's level)"
            )


def _uneven(stretch: Stretch, how: str) -> AnalysisError:
    named = f" ({stretch.step})" if stretch.step else ""
    return AnalysisError(
        f"{stretch.describe()}{named} is {how} the others at "
        f"{name_frequency(stretch.frequency)} (check the switch, the connectors and the "
        "thermopile's voltmeter; then measure that cycle again, or exclude it)"
    )


class _Residuals:
    """Score tests: how far the residuals lean towards a pattern that the model lacks."""

    def __init__(self, fit: Fit, tau: float) -> None:
        self._fit, self._trace, self._noise, self._tau = fit, fit.model.trace, fit.noise, tau
        self._ladder, self._weights = fit.model.ladder, fit.model.weights(fit.parameters)[0]
        noise = fit.noise
        self._leaning = noise.restore(noise.transform(fit.residuals) / noise.spectrum)

    def worst(self) -> tuple[Kind, int, Array] | None:
        """The disturbance to fit next, with its row and its regressor."""
        trace, (of_jump, of_stray) = self._trace, self._noise.point_information()
        # Each segment's leaning adds up to zero, so one running sum serves them all.
        jumps = np.abs(np.cumsum(self._leaning) - self._leaning) / math.sqrt(of_jump)
        strays = np.abs(self._leaning) / math.sqrt(of_stray)
        switches = [p for p in trace.pieces if p.level and not p.unseen]
        pulses = [abs(self._score(p, self._pulse(p, _FOLLOWED))[0]) for p in switches]
        best = max(jumps.max(), strays.max(), *pulses)
        self._require_even_steps(max(best, _SIGNIFICANT))
        if best < _SIGNIFICANT:
            return None
        if best in pulses:
            piece, column = switches[pulses.index(best)], np.zeros(len(trace.time))
            pulse = self._pulse(piece, math.inf)
            column[piece.rows.start : piece.rows.start + len(pulse)] = pulse
            return "slow switching", piece.rows.start, column
        if best == jumps.max():
            return "jump", int(jumps.argmax()), jump(trace, int(jumps.argmax()))
        return self._stray_or_jump(int(strays.argmax()))

    def _stray_or_jump(self, row: int) -> tuple[Kind, int, Array]:
        """Where the past is unknown, the fit takes up most of either, and leaves only an edge."""
        trace, significance = self._trace, self._fit.significance
        rows = next(each for each in trace.segments if row < each.stop)
        near = range(max(row - 1, rows.start), min(row + 2, rows.stop))
        strays = {n: np.where(np.arange(len(trace.time)) == n, 1.0, 0.0) for n in near}
        of_stray, stray = max((significance(column), n) for n, column in strays.items())
        of_jump, edge = max((significance(jump(trace, n)), n) for n in near[1:])
        if of_jump > _CLEARER * of_stray:
            return "jump", edge, jump(trace, edge)
        return "stray reading", stray, strays[stray]

    def _require_even_steps(self, limit: float) -> None:
        steps = [p for p in self._trace.pieces if p.stretch.power == "hf"]
        scores = [self._score(piece, self._step(piece)) for piece in steps]
        piece, (score, volts) = max(zip(steps, scores, strict=True), key=lambda p: abs(p[1][0]))
        if abs(score) > limit:
            raise _uneven(piece.stretch, f"{1e9 * abs(volts):.0f} nV away from")

    def require_even_faint_steps(self) -> None:
        """A switch that stuck for one faint cycle leaves too little to pass the general limit."""
        shorts = [p for p in self._trace.pieces if p.level and p.level[0] == "short"]
        for piece in shorts:
            repeated = sum(other.level == piece.level for other in shorts) > 1
            if repeated and piece.stretch.power == "hf" and piece.stretch.frequency < FAINT_BELOW:
                step, column = self._step(piece), np.zeros(len(self._trace.time))
                column[piece.rows.start : piece.rows.start + len(step)] = step
                if self._fit.significance(column) > _UNEVEN:
                    raise _uneven(piece.stretch, "unlike")

    def _since(self, piece: Piece, seconds: float) -> Array:
        """The times from the piece's start, as far as its segment goes."""
        first = piece.rows.start
        time = self._trace.time[
            first : next(r.stop for r in self._trace.segments if first < r.stop)
        ]
        return np.asarray(time[: np.searchsorted(time, time[0] + seconds, "right")] - time[0])

    def _pulse(self, piece: Piece, followed: float) -> Array:
        """The mark of a moment without power at the piece's start."""
        left = self._weights * self._ladder.left_of(0.0, 1.0)
        return self._ladder.decay(self._since(piece, followed * self._tau)) @ left

    def _step(self, piece: Piece) -> Array:
        """The mark of one volt more of heat in this piece alone."""
        length = np.ptp(self._trace.time[piece.rows]) + piece.stretch.interval
        time, decay = self._since(piece, length + _FOLLOWED * self._tau), self._ladder.decay
        return (decay(np.maximum(time - length, 0.0)) - decay(time)) @ self._weights

    def _score(self, piece: Piece, pattern: Array) -> tuple[float, float]:
        """Its size in standard deviations, and in the pattern's units."""
        leaning = float(pattern @ self._leaning[piece.rows.start :][: len(pattern)])
        information = self._noise.information(pattern) or math.inf
        return leaning / math.sqrt(information), leaning / information
