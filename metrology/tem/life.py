"""Whether each channel was alive and true, as far as the other channels can tell."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from metrology.errors import AnalysisError
from metrology.records import Record, of_kind
from metrology.sensors import lm35
from metrology.tem.adjustment import LIMIT, Checks, judge
from metrology.tem.apparatus import ROOM, Apparatus
from metrology.tem.error_sum import ErrorSum
from metrology.tem.matching import Matching
from metrology.tem.physical import PhysicalPoint
from metrology.tem.readings import CHANNELS, ELECTRICAL, PLATES, PointReadings

Points = Mapping[str, PhysicalPoint]

_ENOUGH_SCANS = 20
_STATE_CHANGE = 0.03  # of the load or shunt voltage, from the steady record to a stimulus
_CURRENT_FLOOR = 3e-4  # of the shunt channel's range: its offset, drift and nonlinearity
_NODE_MISFIT = 0.15  # K, beside the thermocouples' irregularity and drift
_SINK_LAG = 0.25  # K by which a sink may be ahead of or behind the chamber's ripple
_SEEBECK_ROUGHNESS = 0.002  # share by which a sound point may miss a smooth curve
_RESISTANCE_ROUGHNESS = 0.0005
_SCALE = 50.0  # K; temperatures enter that curve in this unit


def still_channels(records: Sequence[Record]) -> dict[str, str]:
    """By step, a channel that repeats to the last digit although it is noisy in other records."""
    long = [r for r in records if len(r.columns.get("time", ())) >= _ENOUGH_SCANS]
    found: dict[str, str] = {}
    for kind in ("steady", "matching"):
        for name in CHANNELS:
            spans = [(r, np.ptp(r.columns[name])) for r in of_kind(long, kind) if name in r.columns]
            used = name != "ambient" if kind == "steady" else name not in ELECTRICAL
            # A table that was rounded coarsely flickers by a digit, or not at all.
            if used and any(span and len(np.unique(r.columns[name])) > 3 for r, span in spans):
                cause = f"{name} is frozen: its readings are all the same"
                found |= {record.step: cause for record, span in spans if not span}
    return found


def require_one_state(point: PointReadings) -> None:
    """The small signal swings about the state of the steady record."""
    steady, signal = point.steady, point.small_signal
    for name in ELECTRICAL:
        held, then = steady.mean(name), signal.mean(name)
        if abs(then - held) > _STATE_CHANGE * abs(held) + signal.volts[name].std():
            raise AnalysisError(
                f"the {name} voltage went from {held:.4g} to {then:.4g} V between the steady "
                "record and the small signal, so a channel was frozen or the current changed"
            )


def current_drifted(records: Sequence[Record], apparatus: Apparatus) -> set[str]:
    """Steps in which the shunt no longer answers the command as it did in the response record."""
    responses = [r.columns for r in of_kind(records, "response") if "command" in r.columns]
    if not responses or not np.ptp(command := responses[0]["command"]):
        return set()
    ends = command.min(), command.max()
    low, high = (float(np.median(responses[0]["shunt"][command == end])) for end in ends)
    drifted = set()
    for record in of_kind(records, "ss"):
        if "command" in record.columns:
            expected = low + (high - low) * (record.columns["command"].mean() - ends[0]) / np.ptp(
                ends
            )
            allowed = apparatus.amplifier_drift * abs(expected)
            allowed += _CURRENT_FLOOR * record.meta["accuracy"]["shunt"]["range"]
            if abs(record.columns["shunt"].mean() - expected) > allowed:
                drifted.add(record.step)
    return drifted


def matching_fault(matching: Matching, apparatus: Apparatus) -> str:
    """Why the matching cannot be that of sound sensors; empty if it can."""
    stated, scale = apparatus.thermocouples, apparatus.lm35
    misfit = _NODE_MISFIT + stated.irregularity + stated.terminal_drift
    for node in matching.nodes:
        away = abs(node.temperature - ROOM)
        tolerance = stated.tolerance + 2 * scale.tolerance + apparatus.gradient.at_room
        tolerance += (scale.slope + apparatus.gradient.growth) * away + misfit
        left = node.deviations - matching.deviations(np.full(len(PLATES), node.temperature))
        for misses, limit, what in (
            (node.deviations, tolerance, "the chamber's thermometer"),
            (left, misfit, "the curve through its other matching temperatures"),
        ):
            if abs(misses[worst := int(np.abs(misses).argmax())]) > limit:
                return (
                    f"In the matching at {node.temperature:.0f} K, {PLATES[worst]} is "
                    f"{misses[worst]:+.2f} K from {what}, too far for a sound sensor"
                )
    return ""


def closing_fault(moved: ErrorSum) -> str:
    """What a closing check found wrong; empty if nothing."""
    verdict = judge(Checks(moved.value, moved.effects, np.zeros(len(PLATES))))
    if not (verdict.outliers or verdict.in_doubt):
        return ""
    worst = int(np.abs(moved.value).argmax())
    if (np.abs(moved.value) > LIMIT * moved.u).all():
        return (
            f"all four thermocouples have moved by about {moved.value.mean():+.2f} K since the "
            "matching: the cold junction or the chamber's thermometer has drifted or frozen"
        )
    return f"{PLATES[worst]} has moved by {moved.value[worst]:+.2f} K since the matching"


def mean_temperature(point: PhysicalPoint) -> float:
    values = point.values()
    return values["t_cold"] + values["delta_t"] / 2


def with_curve(check: ErrorSum, warmer: float, delta_t: float, roughness: float) -> ErrorSum:
    """Allow the logarithm of α or R to be any gentle function of the temperatures.

    `warmer` is the faces' mean temperature less that of the run's first point.
    """
    x, across = warmer / _SCALE, delta_t / _SCALE
    curve = [1.0, 0.3 * x, 0.03 * x**2, 0.003 * x**3]
    # Joule heat warms the middle of a leg, by about ΔT²/2000 K.
    joule = [0.005 * across**2, 0.002 * across**2 * x]
    check.spread("module", "curve", np.array([*curve, *joule]))
    check.spread("module", "roughness", np.array([roughness]), "point")
    return check


def _smooth(quantity: str, roughness: float, points: Points) -> dict[str, ErrorSum]:
    """The logarithm of each point's value over the first's."""
    checks = {}
    for step, point in points.items():
        found, first = point.linearised(quantity), next(iter(points.values()))
        ratio = np.abs(found.value / first.values()[quantity])
        check = found.through(1 / found.value[None], np.log(ratio))
        warmer = mean_temperature(point) - mean_temperature(first)
        checks[step] = with_curve(check, warmer, point.values()["delta_t"], roughness)
    return checks


smooth_seebeck = partial(_smooth, "cs.seebeck", _SEEBECK_ROUGHNESS)
smooth_resistance = partial(_smooth, "cs.resistance", _RESISTANCE_ROUGHNESS)


def _beside_the_air(plate: str, points: Points) -> dict[str, ErrorSum]:
    """An outer plate differs from the air by a fixed share of the drop across its glass."""
    checks = {}
    for step, point in points.items():
        if point.matched and "ambient" in point.readings.steady.volts:
            air = lm35.temperature(point.readings.steady.mean("ambient"))
            t1, t2, t3, t4 = point.inputs.value[:4]
            check = point.linearised(plate)
            check.value = check.value - air
            drop = t2 - t1 if plate == "t1" else t3 - t4
            check.spread("sink", "share", np.array([1.0, 0.01 * (air - ROOM), 0.5 * drop]))
            check.spread("sink", "lag", np.array([np.hypot(_SINK_LAG, 0.003 * drop)]), "point")
            checks[step] = check
    return checks


EXPECTATIONS: dict[str, Callable[[Points], dict[str, ErrorSum]]] = {
    "α is no smooth function of temperature": smooth_seebeck,
    "R is no smooth function of temperature": smooth_resistance,
    "t1 does not follow the air": partial(_beside_the_air, "t1"),
    "t4 does not follow the air": partial(_beside_the_air, "t4"),
}
"""What it means if they fail, and for each point a reading that should be zero."""
