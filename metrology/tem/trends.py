"""Faults that pass for a module's own change with temperature, since a grid only ever warms.

R and α are smooth in temperature, and do not depend on the time. Each test asks whether one
pattern in time, beginning at any moment, fits what that smoothness leaves over.
"""

import math
from collections.abc import Sequence

import numpy as np

from metrology.arrays import Array
from metrology.records import Record, by_step, of_kind
from metrology.sensors import lm35
from metrology.tem import life
from metrology.tem.adjustment import LIMIT, Checks
from metrology.tem.apparatus import Apparatus
from metrology.tem.drive import describe_suspect
from metrology.tem.error_sum import ErrorSum
from metrology.tem.life import Points
from metrology.tem.matching import Matching, raw_plates

_HOUR = 3600.0
_ONSETS = 12  # moments at which a creep is tried to begin
_PER_KELVIN = 0.006  # share by which a module's R usually rises
_WAVE_NOISE = 3e-4  # of R from one square wave
_WAVE_EXCESS = 0.1  # share by which Peltier heat may raise that R, alike in every wave
_EXCESS_CHANGE = 1e-4  # of R, by which that excess may differ for each kelvin


def creeping_load(
    points: Points, records: Sequence[Record], apparatus: Apparatus, matching: Matching | None
) -> dict[str, str]:
    """By step, why it is suspect. The square waves give R at one temperature, hours apart."""
    if not points:
        return {}
    checks = list(life.smooth_resistance(points).values())
    times = [point.readings.steady.start for point in points.values()]
    for own in by_step(of_kind(records, "drive", "response")).values():
        if matching and [record.kind for record in own] == ["drive", "response"]:
            drive, wave = own
            checks.append(_wave_resistance(drive, wave, points, apparatus, matching))
            times.append(wave.time)
    onsets = np.linspace(0.0, max(times), _ONSETS, endpoint=False)
    hours_since_onset = np.maximum(times - onsets[:, None], 0.0) / _HOUR
    if _best_pattern(checks, hours_since_onset) is None:
        return {}
    # Two waves show that the gain has moved, but hardly when it began to.
    evidence = "R changes with the time, beyond what temperature explains. Its gain may creep"
    return dict.fromkeys(points, describe_suspect("load", 0.0, evidence))


def slipped_face(points: Points) -> dict[str, str]:
    """By step, why it is suspect. A loose thermocouple reads part of the way to the air."""
    steadies = [point.readings.steady for point in points.values()]
    if len(points) < 2 or any("ambient" not in steady.volts for steady in steadies):
        return {}
    air = np.array([lm35.temperature(steady.mean("ambient")) for steady in steadies])
    cold, hot = np.array([point.inputs.value[1:3] for point in points.values()]).T
    after_each_point = np.triu(np.ones((len(points), len(points))), 1)
    rises_of_alpha = (air - cold) / (hot - cold), (hot - air) / (hot - cold)
    patterns = np.vstack([after_each_point * rise for rise in rises_of_alpha])
    best = _best_pattern(list(life.smooth_seebeck(points).values()), patterns)
    if best is None:
        return {}
    last_before = best % len(points)  # in doubt too, as the jump may be placed one point late
    evidence = "α jumps between two points and stays, as when one of them has slipped"
    cause = describe_suspect("t2 or t3", steadies[last_before].start, evidence)
    return dict.fromkeys(list(points)[last_before:], cause)


def _best_pattern(sums: Sequence[ErrorSum], patterns: Array) -> int | None:
    """The row of `patterns` that fits the checks best, if it does so beyond chance."""
    checks = Checks.of(sums)
    weighted = patterns @ checks.precision()
    information = np.maximum((weighted * patterns).sum(axis=1), 1e-12)
    scores = np.abs(weighted @ checks.value) / np.sqrt(information)
    return int(scores.argmax()) if scores.max() > LIMIT else None


def _wave_resistance(
    drive: Record, wave: Record, points: Points, apparatus: Apparatus, matching: Matching
) -> ErrorSum:
    """As a check beside those of the points. The drive before the wave has its temperature."""
    couples, first = apparatus.thermocouples, next(iter(points.values()))
    plates, matched = matching.correct(raw_plates(drive.columns, couples.type).mean(axis=1))
    warmer = float(plates[1:3].mean()) - life.mean_temperature(first)
    limit = math.hypot(couples.drift, couples.terminal_drift)
    if not matched[1:3].all():
        limit = couples.tolerance
    ratio = np.polyfit(wave.columns["shunt"], wave.columns["load"], 1)[0]
    ohms = ratio * apparatus.shunt.resistance
    check = ErrorSum(np.log([abs(ohms / first.values()["cs.resistance"])]))
    check.spread("wave", "excess", np.array([_WAVE_EXCESS, _EXCESS_CHANGE * warmer]))
    noise = math.hypot(_WAVE_NOISE, _PER_KELVIN * limit / math.sqrt(3))
    return life.with_curve(check, warmer, 0.0, noise)
