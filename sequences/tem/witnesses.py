"""Each point against the earlier ones: which channel has gone wrong, and since when.

The bench measures more than it needs. The outer plates follow the air, the shunt follows the
current that was asked for, and α and R are smooth in temperature. A channel that freezes, drifts
or slips out of its hole breaks one of these.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array
from metrology.records import Record, of_kind
from metrology.sensors import lm35
from metrology.tem.apparatus import Apparatus
from metrology.tem.drive import describe_suspect
from metrology.tem.matching import Matching, raw_plates
from metrology.tem.readings import CHANNELS
from sequences.tem.running_fit import RunningFit

# Misses, in standard deviations of what was expected.
_CLOSE = 1.5  # within this, the channel counts as sound at that time
_SUSPECT = 5.0  # beyond this, the channel is suspect
_GROSS = 12.0  # beyond this, and just after a sound point, the fault is sudden
_SHARP = 2.5  # times the noise; a vaguer expectation proves nothing when it is met

_PLATE_NOISE = 0.1  # K
_FACES_NOISE = 0.06  # K, of ΔT
_SEEBECK_NOISE = 3e-3  # relative
_RESISTANCE_NOISE = 8e-4  # relative
_SHUNT_NOISE = 1e-5  # of its channel's range
_USUAL_RIPPLE = 0.3  # K between a plate and the air, where no matching has measured it
_UNMATCHED_SCATTER = 0.2  # of the thermocouples' tolerance
_AIR_ERROR = 1.0  # K, of the ambient sensor
_MATCHED_AIR_ERROR = 0.05  # K, once the thermocouples are matched to that very sensor

_MIDDLE = 300.0  # K
_SCALE = 50.0  # K; temperatures enter the fits in this unit


class Prior(NamedTuple):
    """What is known of a coefficient before the first point."""

    spread: float
    mean: float = 0.0


_AMPLIFIER = {"gain": Prior(0.3, mean=1.0), "offset": Prior(0.02), "cubic": Prior(3e-4)}
"""The current that flows, in amperes, against the current asked for."""
_AIR_OVER_CHAMBER = {"offset": Prior(3.0), "slope": Prior(2.0)}
"""The ambient sensor less the chamber's own, in kelvin, against the air's temperature."""
_MODULE = {
    "offset": Prior(10.0),
    "slope": Prior(0.3),
    "square": Prior(0.05),
    "cube": Prior(0.005),
    "delta_t": Prior(0.01),
}
"""The logarithm of α or R, against the faces' mean temperature and their difference."""
_JOULE_WARMING = Prior(0.005)
"""Of ln R, with ΔT squared: the middle of a leg is warmer than the mean of its ends."""
_SINK_SHARE = Prior(0.2, mean=0.06)
"""An outer plate's distance from the air, as a share of the drop across its glass."""


def _powers(kelvin: float) -> dict[str, float]:
    x = (kelvin - _MIDDLE) / _SCALE
    return {"offset": 1.0, "slope": x, "square": x * x, "cube": x**3}


@dataclass(frozen=True)
class Suspicion:
    channels: tuple[str, ...]
    """One of these is at fault."""
    evidence: str
    since: float
    """Bench time at which they were last seen to be sound."""
    sudden: bool = False
    """A gross change from one record to the next, which may pass. Otherwise it has crept up."""

    def __str__(self) -> str:
        return describe_suspect(" or ".join(self.channels), self.since, self.evidence)


class Witness:
    """Predicts one redundant quantity by a running linear fit of named terms.

    `compare` scores an observation against the prediction. Only `accept` adds it to the fit, so
    that a faulty point does not bend the prediction.
    """

    def __init__(self, priors: Mapping[str, Prior], absorbs_drift: bool = False) -> None:
        """With `absorbs_drift`, a slow fault passes for a trend, so no earlier point is proof."""
        self._names = list(priors)
        self._fit = RunningFit([(prior.mean, prior.spread) for prior in priors.values()])
        self._absorbs_drift = absorbs_drift
        self._proofs: list[tuple[float, float]] = []
        """The time and the score of each observation that was predicted and accepted."""
        self.miss = 0.0
        self.score = 0.0
        """The last miss, in standard deviations."""

    def compare(self, terms: Mapping[str, float], value: float, noise: float) -> None:
        """Set `miss` and `score` for this value. Terms that have no prior are ignored."""
        self._observation = ([terms[name] for name in self._names], value, noise)
        self.miss, spread = self._fit.surprise(*self._observation)
        self.score = self.miss / spread
        self._was_predictable = spread < _SHARP * noise

    @property
    def disagrees(self) -> bool:
        return abs(self.score) > _SUSPECT

    def accept(self, time: float) -> None:
        self._fit.learn(*self._observation)
        if (
            self._was_predictable
        ):  # one that taught the fit something new may have taught it the fault
            self._proofs.append((time, self.score))

    def suspicion(self, channels: tuple[str, ...], evidence: str, grid_began: float) -> Suspicion:
        """Date the fault: a sudden one from the last point, a slow one from the last close one."""
        last_time, last_score = self._proofs[-1] if self._proofs else (grid_began, 0.0)
        if abs(self.score) > _GROSS and abs(last_score) < 2 * _CLOSE:
            return Suspicion(channels, evidence, last_time, sudden=True)
        sound_at = [time for time, score in self._proofs if abs(score) < _CLOSE]
        since = 0.0 if self._absorbs_drift else max(sound_at, default=0.0)
        return Suspicion(channels, evidence, since)


class Witnesses:
    """Takes a run's steps in the order in which they were measured, without the board's drift."""

    def __init__(
        self, apparatus: Apparatus, matching: Matching | None, nodes: Sequence[Record]
    ) -> None:
        self._apparatus, self._matching = apparatus, matching
        couples = apparatus.thermocouples
        plate_error = couples.drift if matching else couples.tolerance
        swings = [np.std(self._plates_over_air(node)) for node in nodes]
        self._ripple = float(np.median(swings)) if swings else _USUAL_RIPPLE
        matched_to_air = matching and not matching.by_reference
        apart = Prior(plate_error + (_MATCHED_AIR_ERROR if matched_to_air else _AIR_ERROR))
        outer = {"offset": apart, "slope": apart, "square": apart, "glass_drop": _SINK_SHARE}
        self._outer = {"t1": Witness(outer), "t4": Witness(outer)}
        self._ambient = Witness(_AIR_OVER_CHAMBER)
        for node in nodes:
            air = lm35.temperature(float(node.columns["ambient"].mean()))
            self._ambient.compare(_powers(air), air - node.meta["set_point"], _PLATE_NOISE)
            self._ambient.accept(node.time)
        faces = {"faces_offset": Prior(plate_error), "faces_slope": Prior(plate_error)}
        self._seebeck = Witness(_MODULE | faces, absorbs_drift=True)
        self._resistance = Witness(_MODULE | {"joule": _JOULE_WARMING}, absorbs_drift=True)
        self._gain = Witness(_AMPLIFIER)
        self._seeded = False
        self._grid_began = max((node.time + 1 for node in nodes), default=0.0)

    def recall(self, records: Sequence[Record]) -> None:
        """Learn from a step that is done."""
        drives = of_kind(records, "drive")
        if drives and not self._seeded:
            self._seeded = True
            asked, shunt = drives[0].columns["command"], drives[0].columns["shunt"]
            for row in (0, int(asked.argmin())):  # both directions, to tell gain from offset
                self._compare_gain(asked[row], shunt[row])
                self._gain.accept(drives[0].time)
        self.judge_point(records, records[-1].time)

    def judge_point(self, records: Sequence[Record], ended: float) -> list[Suspicion]:
        """The faults that this point shows. If there are none, the fits learn from it."""
        steadies, sweeps = of_kind(records, "steady"), of_kind(records, "cs")
        if not steadies or not sweeps:
            return []
        steady = steadies[-1]
        volts = {name: float(steady.columns[name].mean()) for name in CHANNELS}
        self._compare_gain(sweeps[0].columns["command"][0], volts["shunt"])
        compared = [self._gain]
        if steady.meta.get("settled") or steady.meta.get("limit"):
            compared += self._compare_plates(volts, steady.meta.get("chamber"), sweeps)
        found = list(self._blame(compared))
        if not found:
            for witness in compared:
                witness.accept(ended)
        return found

    def _plates_over_air(self, node: Record) -> Array:
        plates = raw_plates(node.columns, self._apparatus.thermocouples.type)
        return np.asarray(plates[0] - lm35.temperature(node.columns["ambient"]))

    def _compare_gain(self, asked: float, shunt_volts: float) -> None:
        bench = self._apparatus
        floor = _SHUNT_NOISE * bench.channels.shunt.range / bench.shunt.resistance
        noise = math.hypot(bench.amplifier_drift / 4 * asked, floor)  # the limit is taken as 4 σ
        terms = {"gain": asked, "offset": 1.0, "cubic": asked**3}
        self._gain.compare(terms, shunt_volts / bench.shunt.resistance, noise)

    def _compare_plates(
        self, volts: dict[str, float], chamber: float | None, sweeps: Sequence[Record]
    ) -> list[Witness]:
        """Compare plates, air and module with their predictions. Returns the witnesses used."""
        couples = self._apparatus.thermocouples
        plates = raw_plates(volts, couples.type)
        unmatched = _UNMATCHED_SCATTER * couples.tolerance
        if self._matching:
            plates, inside = self._matching.correct(plates)
            unmatched = 0.0 if inside.all() else couples.tolerance
        t1, t2, t3, t4 = plates.tolist()
        air = lm35.temperature(volts["ambient"])
        noise = math.hypot(_PLATE_NOISE, self._ripple, unmatched)
        self._outer["t1"].compare(_powers(air) | {"glass_drop": t2 - t1}, t1 - air, noise)
        self._outer["t4"].compare(_powers(air) | {"glass_drop": t3 - t4}, t4 - air, noise)
        self._ambient.compare(_powers(air), air - (chamber or air), noise)
        of_module = self._compare_module(volts, sweeps, t2, t3, _FACES_NOISE + unmatched)
        return [*self._outer.values(), self._ambient, *of_module]

    def _compare_module(
        self,
        volts: dict[str, float],
        sweeps: Sequence[Record],
        cold: float,
        hot: float,
        delta_t_noise: float,
    ) -> list[Witness]:
        slopes = [np.polyfit(s.columns["shunt"], s.columns["load"], 1)[0] for s in sweeps]
        ratio = float(np.mean(slopes))  # the module's resistance over the shunt's
        emf = volts["load"] - ratio * volts["shunt"]
        delta_t = hot - cold
        if min(emf, ratio, delta_t) <= 0:
            return []
        terms = _powers((cold + hot) / 2)
        terms["delta_t"] = delta_t / _SCALE
        terms["joule"] = (delta_t / _SCALE) ** 2
        terms["faces_offset"] = 1 / delta_t
        terms["faces_slope"] = terms["slope"] / delta_t
        ratio_noise = math.hypot(_RESISTANCE_NOISE, float(np.std(slopes)) / ratio)
        self._resistance.compare(terms, math.log(ratio), ratio_noise)
        emf_noise = ratio_noise * ratio * volts["shunt"] / emf
        noise = math.hypot(_SEEBECK_NOISE, emf_noise, delta_t_noise / delta_t)
        self._seebeck.compare(terms, math.log(emf / delta_t), noise)
        return [self._resistance, self._seebeck]

    def _blame(self, compared: Sequence[Witness]) -> Iterator[Suspicion]:
        yield from islice(self._blame_electrical(compared), 1)
        yield from self._blame_outer_plates(compared)

    def _blame_electrical(self, compared: Sequence[Witness]) -> Iterator[Suspicion]:
        """A faulty channel upsets the witnesses after its own too, so only the first counts."""
        if self._gain.disagrees:
            milliamperes = 1e3 * self._gain.miss
            evidence = f"the current is {milliamperes:+.2f} mA from what the amplifier gave before"
            yield self._gain.suspicion(("shunt",), evidence, self._grid_began)
        trend = "from the trend of the earlier points"
        if self._resistance in compared and self._resistance.disagrees:
            evidence = f"R is {math.expm1(self._resistance.miss):+.2%} {trend}"
            yield self._resistance.suspicion(("load",), evidence, self._grid_began)
        if self._seebeck in compared and self._seebeck.disagrees:
            evidence = f"α is {math.expm1(self._seebeck.miss):+.1%} {trend}"
            yield self._seebeck.suspicion(("t2", "t3"), evidence, self._grid_began)

    def _blame_outer_plates(self, compared: Sequence[Witness]) -> Iterator[Suspicion]:
        """If both plates miss alike, the fault is in a sensor that they share."""
        cold, hot = self._outer.values()
        plate, worst = max(self._outer.items(), key=lambda item: abs(item[1].score))
        if worst not in compared or not worst.disagrees:
            return
        if abs(cold.miss - hot.miss) > abs(worst.miss) / 2:
            yield worst.suspicion(
                (plate,),
                f"it is {worst.miss:+.1f} K from what the air's temperature predicts",
                self._grid_began,
            )
        else:
            by_air = abs(self._ambient.miss) > abs(worst.miss) / 2
            evidence = f"both outer plates are {worst.miss:+.1f} K from what the air predicts"
            yield worst.suspicion(
                ("ambient" if by_air else "cold_junction",), evidence, self._grid_began
            )
