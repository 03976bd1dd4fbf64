"""Signs of a thermometer that has worked loose. It then swings too little, and |S| is too large."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from metrology.records import Record, of_kind
from metrology.results import Point
from metrology.seebeck.apparatus import Apparatus
from metrology.seebeck.comparisons import Finding, kelvin_of
from metrology.seebeck.defects import Defect
from metrology.seebeck.probes import TOWARDS_ROOM, cold_finger_limit
from metrology.seebeck.sweep import Estimate, Sweep, at_common_times

_OFFSET_WANDERS = 0.3e-6  # V, of the connectors, from a sweep to the readings after it
_OFFSET_MOVES = 1e-6  # V, likewise from one temperature to the next
_LEAST_COOLING = 0.1  # of the span, for the unheated readings to tell anything
_SAME_MISMATCH = 0.01
_SAME_LEVER = 0.025  # a ripple of the stage that is in step with the sweep moves it by 0.02
_LEVER_PER_KELVIN = 2e-4
_SIMILAR_LEVER = 0.25  # other software may drive each sweep in its own way
_LEAST_KINK = 0.01  # in the swing per watt; a step makes a kink of half its size


def witnesses(sweep: Sweep, records: Sequence[Record], apparatus: Apparatus) -> dict[str, float]:
    """What one step's records say of its thermometers, for the point's details."""
    pair, line = max(sweep.lines.items(), key=lambda item: abs(item[1].slope.value))
    slope = line.slope.value or math.ulp(1)
    finger = cold_finger_limit(apparatus, sweep.temperature)
    found = {
        "offset": -line.intercept / slope,  # ΔT as read, where there is no voltage
        "offset_u": _OFFSET_MOVES / abs(slope),
        "offset_limit_per_kelvin": apparatus.thermometers.slope_between + finger * TOWARDS_ROOM,
        "mismatch_limit": apparatus.thermometers.slope_between + finger,
    }
    if watts := sweep.record.meta.get("power"):
        found["swing_per_watt"] = float(sweep.difference.std()) / watts
    unheated = of_kind(records, "unheated")
    if unheated and (mismatch := _mismatch(sweep, pair, unheated[-1], apparatus)):
        found |= {"mismatch": mismatch.value, "mismatch_u": mismatch.u}
    return found


def _mismatch(sweep: Sweep, pair: str, unheated: Record, apparatus: Apparatus) -> Estimate | None:
    """The share by which the hot thermometer follows the sample less than the cold one does.

    With the heaters off both ends cool. The voltage gives the true ΔT, so whatever else the
    thermometers' difference does is their own.
    """
    time, read = at_common_times(unheated, apparatus.thermometers)
    line = sweep.lines[pair]
    cooling = float(sweep.mean.mean() - (read["hot"] + read["cold"]).mean() / 2)
    if cooling < _LEAST_COOLING * sweep.span or not line.slope.value or pair not in read:
        return None
    excess = read["hot"] - read["cold"] - (read[pair] - line.intercept) / line.slope.value
    u = math.hypot(excess.std(ddof=1) / math.sqrt(len(time)), _OFFSET_WANDERS / line.slope.value)
    return Estimate(float(excess.mean()) / cooling, u / cooling)


def findings(points: Sequence[Point], driven_alike: bool) -> Iterator[Finding]:
    """The points are in the order taken."""
    checked = [point for point in points if "mismatch" in point.details]
    loose = [point for point in checked if _beyond_cold_finger(point)]
    for point in checked:
        if any(not _mismatch_differs(point, other) for other in loose):
            mismatch = point.details["mismatch"]
            end = "hot" if mismatch > 0 else "cold"
            why = f"the {end} thermometer follows the sample {abs(mismatch):.1%} less"
            yield point, Defect("probe_moved", f"{why} than the other: it is loose")
    moved = (
        "the thermometers follow the sample differently than at other points: one moved or froze"
    )
    if len(checked) == len(points) > 1:
        better = min(points[:2], key=lambda point: abs(point.details["mismatch"]))
        changed = _changed(points, _mismatch_differs, better)
    elif len(points) > 1:
        # The first point stands for the rig as mounted only if the second bears it out.
        differ = _own_sweeps_differ if driven_alike else partial(_lever_differs, _SIMILAR_LEVER)
        changed = _changed(points, differ, None if differ(*points[:2]) else points[0])
    else:
        return
    for point in changed:
        yield point, Defect("probe_moved", moved)
    why = "ΔT swings less for each watt than before, and the voltage does not: a probe has moved"
    for point in _after_a_kink([point for point in points if "swing_per_watt" in point.details]):
        yield point, Defect("probe_moved", why)


def _change(name: str, one: Point, other: Point) -> Estimate:
    a, b = one.details, other.details
    return Estimate(a[name] - b[name], math.hypot(a[f"{name}_u"], b[f"{name}_u"]))


def _beyond_cold_finger(point: Point) -> bool:
    mismatch = Estimate(point.details["mismatch"], point.details["mismatch_u"])
    return mismatch.exceeds(point.details["mismatch_limit"] + _SAME_MISMATCH)


def _mismatch_differs(one: Point, other: Point) -> bool:
    """A sound rig's mismatch grows with radiation, no faster than T²."""
    smaller = min(abs(one.details["mismatch"]), abs(other.details["mismatch"]))
    cooler, warmer = sorted(map(kelvin_of, (one, other)))
    growth = smaller * ((warmer / cooler) ** 2 - 1)
    return _change("mismatch", one, other).exceeds(_SAME_MISMATCH + growth)


def _lever_differs(same: float, one: Point, other: Point) -> bool:
    apart = abs(kelvin_of(one) - kelvin_of(other))
    return _change("lever", one, other).exceeds(same + _LEVER_PER_KELVIN * apart)


def _own_sweeps_differ(one: Point, other: Point) -> bool:
    """A loose thermometer also falls behind the other as the stage moves away from the room."""
    cooler, warmer = sorted((one, other), key=kelvin_of)
    allowed = warmer.details["offset_limit_per_kelvin"] * (kelvin_of(warmer) - kelvin_of(cooler))
    allowed += warmer.details["mismatch_limit"] * abs(one.details["span"] - other.details["span"])
    return _change("offset", one, other).exceeds(allowed) or _lever_differs(_SAME_LEVER, one, other)


def _changed(
    points: Sequence[Point], differ: Callable[[Point, Point], bool], trusted: Point | None
) -> Iterator[Point]:
    """Those that differ from the last that could be trusted."""
    if not any(differ(*pair) for pair in pairwise(points)):
        return
    for point in points:
        if trusted is None or differ(trusted, point):
            yield point
        else:
            trusted = point


def _after_a_kink(points: Sequence[Point]) -> Sequence[Point]:
    """The points from where the swing per watt steps down, while the slope steps up.

    Both are smooth in temperature on a sound rig.
    """
    for n in range(1, len(points) - 1):
        three = points[n - 1 : n + 2]
        first, second = (math.log(kelvin_of(b) / kelvin_of(a)) for a, b in pairwise(three))
        if first * second <= 0:
            continue  # the run turned back here
        share = first / (first + second)
        swing = _kink([point.details["swing_per_watt"] for point in three], share)
        slope = _kink([next(iter(p.details["lines"].values()))["slope"] for p in three], share)
        natural = first * second  # twice the kink of a curve whose exponent in T changes by one
        if abs(swing) > _LEAST_KINK + natural and 0.5 < -slope / swing < 2:
            return points[n + 1 :] if swing > 0 else points[n:]
    return []


def _kink(values: Sequence[float], share: float) -> float:
    """How far the middle one of three, at this share of the way, is above a power law."""
    before, middle, after = (math.log(abs(value) or math.ulp(0)) for value in values)
    return middle - (before + share * (after - before))
