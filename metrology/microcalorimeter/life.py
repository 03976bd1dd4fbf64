"""Whether HF heated the thermopile in a cycle. The procedure and the analysis ask alike."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from metrology.microcalorimeter.assumptions import FEWEST_READINGS
from metrology.microcalorimeter.stretches import OWN, Stretch

_LEAST_WITH_SENSOR = 5e-4  # of the reading
_LEAST_WITH_SHORT = 0.02  # of the swing with the sensor
_NOISE = 3.0  # standard deviations of a reading
_FAINT_SWING = 1e-6  # V, with the sensor
FAINT_BELOW = 1e9  # Hz
_LEAST_EARLY = 0.05  # of the swing with the sensor, for where the short's step is heading
_EARLY = 0.4  # time constants of readings that show where a step is heading
_FEWEST_EARLY = 4

NO_HEATING = (
    "heats no more than LF does (check the switch, the generator and the thermopile's voltmeter)"
)


def cycles_in(stretches: Sequence[Stretch]) -> list[tuple[Stretch, Stretch]]:
    return [
        (hf, lf)
        for hf, lf in pairwise(stretches)
        if (hf.power, lf.power, hf.load, hf.origin) == ("hf", "lf", lf.load, lf.origin)
        and min(len(hf.time), len(lf.time)) >= FEWEST_READINGS
    ]


def swing(hf: Stretch, lf: Stretch) -> float:
    """How far the end of HF lies from the line through the cycle's ends, which a drift follows."""
    ends = (hf.time[0], lf.time[-1]), (hf.voltage[0], lf.voltage[-1])
    return abs(float(hf.voltage[-1] - np.interp(hf.time[-1], *ends)))


def sensor_swings(stretches: Sequence[Stretch]) -> dict[float, float]:
    """The usual one at each frequency."""
    found: dict[float, list[float]] = {}
    for hf, lf in cycles_in(stretches):
        if (hf.origin, hf.load) == (OWN, "sensor"):
            found.setdefault(hf.frequency, []).append(swing(hf, lf))
    return {hertz: median(swings) for hertz, swings in found.items()}


def heats(hf: Stretch, lf: Stretch, with_sensor: float) -> bool:
    noise = 1.48 * float(np.median(np.abs(np.diff(lf.voltage, 3)))) / 20**0.5
    least = _LEAST_WITH_SHORT * with_sensor
    if hf.load == "sensor":
        least = _LEAST_WITH_SENSOR * abs(float(hf.voltage[-1]))
    elif _is_faint(hf, with_sensor):  # only the joint fit can tell, unless the reading is frozen
        return not _is_frozen(hf) and not _is_frozen(lf)
    return swing(hf, lf) > max(least, _NOISE * noise)


def _is_faint(hf: Stretch, with_sensor: float) -> bool:
    """Whether the short heats so little that the zero's walk, or the step before, can hide it."""
    return hf.frequency < FAINT_BELOW or 0 < with_sensor < _FAINT_SWING


def _is_frozen(stretch: Stretch) -> bool:
    return not np.ptp(stretch.voltage[-FEWEST_READINGS:])


def stays_cold(hf: Stretch, unheated: Stretch, with_sensor: float, tau: float) -> bool:
    """Whether an HF step with the short, so far, is heading where a step with no heat did."""
    too_soon = hf.duration < _EARLY * tau or len(hf.time) < _FEWEST_EARLY
    if too_soon or _is_faint(hf, with_sensor) or _is_frozen(hf):
        return False
    return abs(_heading(hf, tau) - _heading(unheated, tau)) < _LEAST_EARLY * with_sensor


def _heading(stretch: Stretch, tau: float) -> float:
    """The asymptote of its last time constant of readings."""
    end = stretch.last(tau)
    time = stretch.time[end]
    decay = np.exp((time[0] - time) / tau)
    return float(np.polyfit(decay, stretch.voltage[end], 1)[1])
