"""What can be wrong with one temperature's readings. The sequence and the analysis both ask."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from metrology.seebeck.apparatus import LEADS, PAIR_NAMES, ROOM, Apparatus
from metrology.seebeck.probes import above_surroundings, cold_finger, cold_finger_limit
from metrology.seebeck.resistance import Contacts, Reversal, peltier_excess
from metrology.seebeck.signals import ENDS, TAPS, accuracy_of, readout_limit
from metrology.seebeck.sweep import Estimate, Sweep

_NAMES = PAIR_NAMES | {TAPS: "resistance taps"}
_STRAIGHT = 0.02  # of the slope: bend, gap, and departure from Ohm's law
_IN_STEP = 0.15  # rad of lag; the fit allows for it, but a pure delay would leave 1 %
_SMOOTH = 0.01  # roughness, as a share of the signal
_BROKEN = 0.1  # roughness at which the value is of no use
_SMALL_SLOPE = 10e-6  # V/K; shares of a smaller slope mean little
_NO_SLOPE = 1e-9  # V/K
_STEEPEST = 0.02  # V/K
_THERMAL_EMF = 20e-6  # V, of the connectors between sample and meter
_LEGS_AGREE = 0.02  # of the thermocouple's sensitivity
_WIDEST_BASE = 10.0  # K


@dataclass(frozen=True)
class Defect:
    flag: str
    why: str
    """A clause without a full stop."""
    fatal: bool = False
    """The value must not be used."""


def sweep_defects(sweep: Sweep, apparatus: Apparatus) -> list[Defect]:
    """The gravest first, and each flag once."""
    found = list(_of_thermometers(sweep))
    found += [defect for pair in sweep.lines for defect in _of_line(sweep, pair, apparatus)]
    found += _between_pairs(sweep, apparatus)
    found.sort(key=lambda defect: not defect.fatal)
    return [d for n, d in enumerate(found) if all(d.flag != e.flag for e in found[:n])]


def seebeck_by(sweep: Sweep, pair: str, apparatus: Apparatus) -> float:
    return apparatus.wire(pair, sweep.temperature) - sweep.lines[pair].slope.value


def _of_thermometers(sweep: Sweep) -> Iterator[Defect]:
    lever, heaters = sweep.lever.value, sweep.record.meta.get("heaters")
    if (heaters == 2 and abs(lever) > 0.4) or (heaters == 1 and lever < 0):
        end = "cold" if lever > 0 else "hot"
        why = f"the {end} end did not follow its heater: its thermometer is frozen or loose"
        yield Defect("dead_end", f"{why}, or the heater has come off", fatal=True)
    # A second pair of wires settles the sign by itself.
    backwards = lever < -0.25 and sweep.difference.mean() < -sweep.span / 4
    if backwards and not heaters and len(sweep.lines) == 1:
        why = "it was the cold end that was heated: if the thermometers are swapped"
        yield Defect("ends_swapped", f"{why}, S has the wrong sign")
    if (moved := float(np.ptp(sweep.mean))) > _WIDEST_BASE + 3 * sweep.span:
        why = f"the mean temperature moved by {moved:.3g} K, so this is not one sweep"
        yield Defect("drifting_base", why, fatal=True)
    elif sweep.drift.exceeds(sweep.span / 4):
        why = f"the base drifted by {sweep.drift.value:+.2f} K during a sweep of {sweep.span:.2f} K"
        yield Defect("drifting_base", why)


def _of_line(sweep: Sweep, pair: str, apparatus: Apparatus) -> Iterator[Defect]:
    line, on = sweep.lines[pair], f"on the {_NAMES[pair]}"
    scale = max(abs(line.slope.value), _SMALL_SLOPE)
    if (rough := line.roughness / (scale * float(sweep.difference.std()))) > _SMOOTH:
        why = f"the voltage {on} strays from its line by {rough:.1%}"
        yield Defect("scattered", f"{why}: a contact is loose, or a channel froze", rough > _BROKEN)
    if scale > _STEEPEST:
        why = f"the slope {on} is {line.slope.value:.3g} V/K, which no solid gives: check the units"
        yield Defect("implausible", why, scale > 50 * _STEEPEST)
    # One flat line beside a live one is for the comparison of the pairs to judge.
    if line.dof > 2 and not any(each.slope.exceeds(_NO_SLOPE) for each in sweep.lines.values()):
        why = f"the voltage {on} does not follow ΔT: its input is open, shorted or frozen"
        yield Defect("no_signal", f"{why}, unless the sample matches the wires")
    # S changes with temperature, which bends a sound line if the mean moves too.
    natural = 4 * abs(sweep.lever.value) * sweep.span / sweep.temperature
    if line.bend.exceeds((_STRAIGHT + natural) * scale):
        share = abs(line.bend.value) / scale
        yield Defect(
            "bent", f"the slope {on} changes by {share:.1%} along the line: lower the span"
        )
    if line.gap.exceeds(_STRAIGHT * scale):
        why = f"the rising and falling slopes {on} differ by {abs(line.gap.value) / scale:.1%}"
        yield Defect("slopes_differ", f"{why}: lengthen the period, and check the probes")
    if line.opening.exceeds(_IN_STEP * scale):
        why = f"the voltage {on} takes one path while ΔT rises and another while it falls"
        yield Defect("slopes_differ", f"{why}: a thermometer lags, so lengthen the period")
    limit = intercept_limit(sweep, pair, apparatus)
    if abs(line.intercept) > limit + 4 * line.slope.u * abs(sweep.difference.mean()):
        why = (
            f"the line {on} misses zero by {1e6 * line.intercept:.0f} µV, where the tolerances "
            f"explain {1e6 * limit:.0f} µV: a thermometer is off, or touches the sample poorly"
        )
        yield Defect("large_intercept", why)


def intercept_limit(sweep: Sweep, pair: str, apparatus: Apparatus) -> float:
    kelvin, both, record = sweep.temperature, apparatus.thermometers, sweep.record
    apart = both.offset_between + both.slope_between * abs(kelvin - ROOM)
    apart += sum(readout_limit(record, end, kelvin, both) for end in ENDS)
    if cold_finger(apparatus, kelvin).stated:  # the two probes' contacts may differ
        apart += cold_finger_limit(apparatus, kelvin) / 2 * above_surroundings(kelvin, sweep.span)
    volts = _THERMAL_EMF + accuracy_of(record, pair).offset
    return volts + apart * abs(sweep.lines[pair].slope.value)


def _between_pairs(sweep: Sweep, apparatus: Apparatus) -> Iterator[Defect]:
    for one, other in combinations(sweep.lines, 2):
        a, b = (seebeck_by(sweep, pair, apparatus) for pair in (one, other))
        wires = [apparatus.wire(pair, sweep.temperature) for pair in (one, other)]
        if one == LEADS:
            allowed = apparatus.wire_tolerance(one) + apparatus.wire_tolerance(other)
            allowed += 2 * (apparatus.probes.placement + apparatus.probes.contact) * abs(a)
        else:  # the legs' difference is the thermocouples' own reading, whatever the wire
            allowed = _LEGS_AGREE * abs(wires[0] - wires[1])
        u = math.hypot(sweep.lines[one].slope.u, sweep.lines[other].slope.u)
        if not Estimate(a - b, u).exceeds(allowed):
            continue
        why = (
            f"the {_NAMES[one]} give {1e6 * a:.1f} µV/K and the {_NAMES[other]} {1e6 * b:.1f} µV/K"
        )
        # Turning one voltage round, or both, may make them agree.
        turned = (2 * wires[0] - a, 2 * wires[1] - b)
        near = min(allowed + 4 * u, abs(a - b) / 4)
        if abs(turned[0] - turned[1]) < near:
            cause = (
                "both pairs are swapped at the meter, or are on each other's channels, "
                "or the thermometers are swapped"
            )
        elif min(abs(turned[0] - b), abs(a - turned[1])) < near:
            cause = "one pair is swapped at the meter"
        else:
            cause = "check their polarity, their channels and the thermocouples' type"
        yield Defect("legs_disagree", f"{why}: {cause}", abs(a - b) > 5 * allowed)


def contact_defects(contacts: Contacts) -> list[Defect]:
    ohms, name = contacts.resistance, _NAMES[contacts.column]
    if not ohms.exceeds(0.0):
        why = (
            f"the voltage on the {name} does not follow the current: a contact is open, the input "
            "is shorted or frozen, or the current is too small for this sample"
        )
        return [Defect("no_contact", why, fatal=True)]
    if ohms.value < 0:
        why = (
            f"the resistance on the {name} is negative, {1e3 * ohms.value:.3g} mΩ: they are "
            "swapped at the meter, or the current leads are (the current must enter at the hot end)"
        )
        return [Defect("swapped_leads", why, fatal=True)]
    if contacts.curvature.exceeds(_STRAIGHT * ohms.value):
        share = abs(contacts.curvature.value) / ohms.value
        return [Defect("not_ohmic", f"the {name} depart from Ohm's law by {share:.1%}")]
    return []


def resistance_defects(
    fast: Reversal, slow: Reversal | None, contacts: Contacts | None
) -> list[Defect]:
    ohms = fast.resistance
    if ohms.value < 0 or not ohms.exceeds(0.0):
        why = f"the resistance is {1e3 * ohms.value:.3g} ± {1e3 * ohms.u:.2g} mΩ"
        return [Defect("no_resistance", f"{why}: a lead is swapped, open or frozen", fatal=True)]
    if contacts:
        before = contacts.resistance
        change = Estimate(ohms.value - before.value, before.u)
        if change.exceeds(0.1 * ohms.value):
            why = f"the resistance went from {1e3 * before.value:.4g} to {1e3 * ohms.value:.4g} mΩ"
            return [Defect("no_resistance", f"{why} in minutes: a contact is loose", fatal=True)]
    if slow and (excess := peltier_excess(fast, slow)).exceeds(_STRAIGHT * ohms.value):
        why = f"slower reversal changes the resistance by {excess.value / ohms.value:+.1%}"
        return [Defect("peltier", f"{why}: shorten the meter's integration")]
    return []
