"""A laboratory's own curve against a reference curve."""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, rms
from metrology.consensus.bases import MADE_FOR, Basis
from metrology.consensus.bias import in_magnitude
from metrology.consensus.curve import Curve
from metrology.consensus.laboratories import Laboratories
from metrology.consensus.outliers import relative_bias
from metrology.consensus.pooled import FEWEST_CURVES
from metrology.consensus.ridge import RidgeFit

# Equations 14 and 15 of the paper, in µV/K. They are not the certified values of any standard.
PUBLISHED = {
    "constantan": (-0.09, 1.81, -2.79, 0.93, 1.39),
    "bi2te3": (-55.10, -4.79, -2.49, -1.88, 57.61),
}


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    fit: RidgeFit
    labs: Laboratories | None = None
    """If it comes from data. The curve is then their reference value; `fit` gives its range."""

    @classmethod
    def published(cls, name: str) -> "Reference":
        fit = RidgeFit(Basis.LOG_SINE, 1e-6 * np.array(PUBLISHED[name]), 0.0, *MADE_FOR)
        return cls(f"the published consensus for {name}", fit)

    def __call__(self, temperature: Array) -> Array:
        if self.labs is None:
            return self.fit(temperature)
        values = np.full(len(temperature), np.nan)
        if (covered := self.labs.consensus.count(temperature) > 0).any():
            values[covered] = self.labs.at(temperature[covered]).value
        return values

    @property
    def banded(self) -> Laboratories | None:
        """Its laboratories, if enough stands behind them for a prediction band."""
        if self.labs is None or len(self.labs.consensus.sets) < FEWEST_CURVES:
            return None
        return self.labs if np.isfinite(self.labs.curve.new_half_width).all() else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """A set's points inside the reference's range, less the reference."""

    curve: Curve
    deviation: Array
    """Positive if larger in magnitude. NaN for a point outside that range."""
    points: int
    relative: float
    rms: float
    outside_share: float | None


def compare(curve: Curve, reference: Reference) -> Comparison | None:
    """None if they share no temperature."""
    expected = reference(curve.temperature)
    deviation, inside = in_magnitude(curve.seebeck, expected), np.isfinite(expected)
    if not (points := int(inside.sum())):
        return None
    share = None
    if labs := reference.banded:
        half_width = labs.at(curve.temperature[inside]).new_half_width
        share = float(np.mean(np.abs(deviation[inside]) > half_width))
    relative = float(relative_bias(deviation, expected))
    return Comparison(curve, deviation, points, relative, rms(deviation[inside]), share)
