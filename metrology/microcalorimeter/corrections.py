"""The sensor's reflection and the short's loss, which the paper's η leaves out.

The short's loss is scaled with √f. |Γ| is interpolated and never extrapolated. Outside its file it
is left uncorrected, within `max_reflection`, or |Γ| at the file's nearer end if that is more.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from metrology.arrays import Numeric
from metrology.records import Record, of_kind
from metrology.settings import Frequency, Ratio, Settings
from metrology.uncertainty import Input, normal, rectangular

REFLECTION = "reflection"
"""The kind of record: the columns `frequency`, `magnitude` and `u`, and the meta `file`."""

_SAME = 1e-6  # relative difference of two frequencies


class ShortLoss(Settings):
    """The share of the incident power that the short absorbs. As skin loss, it goes with √f."""

    absorbs: Ratio = Field(ge=0, le=0.2)
    tolerance: Ratio = Field(ge=0, le=0.2)
    at: Frequency = Field(default=18e9, gt=0)

    def input(self, hertz: float) -> Input:
        scale = math.sqrt(hertz / self.at)
        return rectangular(scale * self.absorbs, scale * self.tolerance, source="short_loss")


UNSTATED_SHORT = ShortLoss(absorbs=0.0, tolerance=0.01)


def covers(reflection: Record, hertz: float) -> bool:
    known = reflection.columns["frequency"]
    return bool(known[0] * (1 - _SAME) <= hertz <= known[-1] * (1 + _SAME))


def last_reflection(records: Sequence[Record]) -> Record | None:
    return next(reversed(of_kind(records, REFLECTION)), None)


@dataclass(frozen=True)
class Corrections:
    reflection: Record | None
    max_reflection: float
    """The bound on |Γ| where it is not stated."""
    short: ShortLoss | None

    def magnitude(self, hertz: float) -> tuple[float, float] | None:
        """|Γ| and its standard uncertainty, which grows with the distance from a stated point."""
        if self.reflection is None or not covers(self.reflection, hertz):
            return None
        known, stated, u = (self.reflection.columns[n] for n in ("frequency", "magnitude", "u"))
        value = float(np.interp(hertz, known, stated))
        between = abs(value - stated[np.abs(known - hertz).argmin()]) / math.sqrt(3)
        return value, math.hypot(float(np.interp(hertz, known, u)), between)

    def bound(self, hertz: float) -> float:
        """On |Γ| where it is not stated: never below that at the nearer end of a file."""
        if self.reflection is None:
            return self.max_reflection
        known, stated = (self.reflection.columns[n] for n in ("frequency", "magnitude"))
        return max(self.max_reflection, float(np.interp(hertz, known, stated)))

    def stated(self, hertz: float) -> dict[str, dict[str, float] | None]:
        """For a point's details: each value with its u, or None where it is not stated."""
        reflection, short = self.magnitude(hertz), self.short.input(hertz) if self.short else None
        return {
            "reflection": {"value": reflection[0], "u": reflection[1]} if reflection else None,
            "short_loss": None
            if short is None
            else {"value": float(short.value), "u": float(short.u)},
        }

    def inputs(self, hertz: float) -> dict[str, Input | float]:
        """What is not stated is taken as zero, within its bound."""
        stated = self.magnitude(hertz)
        unstated = rectangular(0.0, self.bound(hertz) ** 2, source="reflection")
        return {
            "magnitude": normal(*stated, source="reflection") if stated else 0.0,
            "unstated": 0.0 if stated else unstated,
            "absorbed": (self.short or UNSTATED_SHORT).input(hertz),
        }


def calibration_factor(
    e1: Numeric, e2: Numeric, e1_short: Numeric, reflected: Numeric, absorbed: Numeric
) -> Numeric:
    """K = e2/P, where P is the incident power in the thermopile's volts.

    With the line's loss L: e1 = P·(1 − |Γ|² + L·(1 + |Γ|²)) and e1_short = P/2·(a + L·(2 − a)).
    """
    passes = (1 + reflected) / (2 - absorbed)
    return e2 * (1 - reflected - absorbed * passes) / (e1 - 2 * passes * e1_short)
