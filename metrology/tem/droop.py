"""How the Seebeck voltage droops when the current leaves its steady value.

A charge q moves heat between the faces at once, and V_th by k·q. The ceramics then share that
heat with the plates, so a fraction of the change fades with a time constant of tens of ms.
Before that, heat diffuses: across the legs' contacts within a millisecond, and into the faces.
"""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.tem.hum import harmonics, strongest
from metrology.tem.readings import Segment

_TIME_CONSTANTS = np.geomspace(3e-3, 0.3, 41)
_EDGE = 1e-3  # s after a step of the current that are left to the amplifier
_LEAST_SPREAD = 1.25  # factor on the time constant: the response is identified at one temperature
_LEGS_WARM_IN = 0.14  # s; for legs of 1.3 mm
_STATED_AT = 100.0  # Hz; the frequency of the R that is reported
_READ_AT = 0.85  # of a waveform's step


@dataclass(frozen=True)
class Shape:
    fading: float = 0.0
    time_constant: float = 1.0
    diffusing: bool = False
    """Whether it grows as √t, as it does while heat spreads into a thick face."""

    def regressor(self, time: Array, excess: Array) -> Array:
        """The droop for k = 1. With nothing fading it is ∫(I − I_st)dt."""
        if self.diffusing:
            return _convolved(excess, np.diff(np.sqrt(np.arange(len(time)) + _READ_AT), prepend=0))
        lasting = (1 - self.fading) * _integral(time, excess)
        if not self.fading:
            return lasting
        return lasting + self.fading * _integral(time, excess, self.time_constant)


@dataclass(frozen=True)
class Response:
    """The best shape, and others that the evidence allows. Their spread goes into the budget."""

    shape: Shape
    rivals: tuple[Shape, ...]
    rate: float = 0.0
    """k/R, per second: how fast the droop grows against the ohmic voltage. Zero if unknown."""
    contacts: float | None = None
    """The share of R that the legs' contacts lose between slow currents and 100 Hz."""


DIFFUSING = Shape(diffusing=True)
UNIDENTIFIED = Response(Shape(), (*(Shape(0.7, tau) for tau in (0.02, 0.06, 0.2, 2.0)), DIFFUSING))


def contact_regressor(step: float, excess: Array) -> Array:
    """The half derivative of a staircase, scaled so that at 100 Hz its part in phase is `excess`.

    The resistance that thermal contacts add falls away in this shape, as the root of frequency.
    """
    since = step * (np.arange(len(excess)) + _READ_AT)
    return _convolved(np.diff(excess, prepend=0.0), 1 / (np.pi * np.sqrt(since * _STATED_AT)))


def leg_warming(time: Array, power: Array) -> Array:
    """The extra Joule heat that the legs still hold."""
    return _integral(time, power, _LEGS_WARM_IN)


def _convolved(values: Array, kernel: Array) -> Array:
    size = 2 * len(values)
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(kernel, size))[: len(values)]


def _integral(time: Array, values: Array, fades_in: float = np.inf) -> Array:
    steps = np.diff(time)
    keep = np.exp(-steps / fades_in)
    pieces = steps * (values[:-1] * keep + values[1:]) / 2
    total, start = np.zeros(len(time)), 0
    while start < len(pieces):  # in stretches over which the exponential stays a finite number
        ages = (time[start + 1 :] - time[start + 1]) / fades_in
        end = start + int(np.searchsorted(ages, 300.0))
        growth = np.exp(ages[: end - start])
        carried = total[start] * keep[start] + np.cumsum(pieces[start:end] * growth)
        total[start + 1 : end + 1], start = carried / growth, end
    return total


def identify(segment: Segment, shunt: float) -> Response:
    """From a square wave of current that starts at rest."""
    time, current = segment.time, segment.volts["shunt"] / shunt
    if segment.command is None:
        raise AnalysisError("the response record lacks the commanded current")
    edges = np.where(np.diff(segment.command, prepend=segment.command[0]) != 0, time, -np.inf)
    calm = time - np.maximum.accumulate(edges) > _EDGE
    excess = current - current[0]
    charge, load = _integral(time, excess), segment.volts["load"]
    # Joule heat warms the legs, and R with them, first quickly and then with the faces.
    warming = [excess * held(time, excess**2) for held in (leg_warming, _integral)]
    fixed = [current, contact_regressor(segment.step, excess), charge, _integral(time, charge)]
    design = np.column_stack([*fixed, *warming, np.ones_like(time)])
    rough = np.linalg.lstsq(design[calm], load[calm], rcond=None)[0]
    mains = strongest(((load - design @ rough) * calm)[None], segment.step)
    design = np.column_stack([design, harmonics(time, mains)])[calm]

    # Each shape adds one column to the same fit, so what the others explain is taken off once.
    taus = _TIME_CONSTANTS.tolist()
    columns = [
        load,
        *(_integral(time, excess, tau) for tau in taus),
        DIFFUSING.regressor(time, excess),
    ]
    targets = np.column_stack(columns)[calm]
    solved = np.linalg.lstsq(design, targets, rcond=None)[0]
    left = targets - design @ solved
    heights = left[:, 0] @ left[:, 1:] / ((left[:, 1:] ** 2).sum(axis=0) + 1e-300)
    *misfits, diffusing = ((left[:, :1] - left[:, 1:] * heights) ** 2).sum(axis=0).tolist()
    resistance, lost, lasting = solved[:3, :1] - solved[:3, 1:] * heights
    best, whole = int(np.argmin(misfits)), lasting + heights
    if whole[best] * resistance[best] <= 0:
        return UNIDENTIFIED
    shares = np.clip(heights / np.where(whole, whole, 1.0), 0.0, 1.0).tolist()
    shapes = [Shape(share, tau) for share, tau in zip(shares, taus, strict=False)]
    ratio = _TIME_CONSTANTS / taus[best]
    two_sigma = misfits[best] * (1 + 4 / calm.sum())
    allowed = np.flatnonzero(
        (np.array(misfits) <= two_sigma) | (np.abs(np.log(ratio)) <= np.log(_LEAST_SPREAD) + 0.02)
    )
    rivals = [shapes[allowed[0]], shapes[allowed[-1]]]
    if diffusing <= two_sigma:
        rivals.append(DIFFUSING)
    rate, contacts = (float(each[best] / resistance[best]) for each in (whole, -lost))
    return Response(shapes[best], tuple(rivals), rate, contacts)
