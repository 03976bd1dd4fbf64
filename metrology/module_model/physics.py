"""Heat and voltage of a module whose α, R and Θ change along its legs.

The equations are the legs' steady heat equation, integrated over a parabolic profile of
temperature. The last axis of every argument may hold several sets of parameters.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array, Numeric, exp

PROPERTIES = {"seebeck": "V/K", "resistance": "Ω", "thermal_resistance": "K/W"}
TERMS = 4
"""The logarithm of each property is a cubic in (T − centre)/SPAN."""
SPAN = 50.0
NAMES = (*(f"{name}.{n}" for name in PROPERTIES for n in range(TERMS)), "ceramic", "bulge")
CERAMIC = NAMES.index("ceramic")
BULGE = NAMES.index("bulge")
GAUSS = 12**-0.5
"""The mean of a cubic over ΔT is its mean at this share of ΔT on either side of the middle."""
_NEWTON_STEPS = 40
_SOLVED = 1e-10  # K


class State(NamedTuple):
    cooling: Numeric
    heating: Numeric
    voltage: Numeric
    seebeck: Numeric
    conductance: Numeric
    legs: Numeric
    """Their mean temperature."""


@dataclass(frozen=True)
class Module:
    parameters: Array
    """In the order of NAMES."""
    centre: float

    def at(self, name: str, kelvin: Numeric) -> Numeric:
        a, b, c, d = self._cubic(name)
        z = (kelvin - self.centre) / SPAN
        return exp(a + z * (b + z * (c + z * d)))

    def change(self, name: str, kelvin: Numeric) -> Numeric:
        """The relative change for each kelvin."""
        _, b, c, d = self._cubic(name)
        z = (kelvin - self.centre) / SPAN
        return (b + z * (2 * c + 3 * z * d)) / SPAN

    def _cubic(self, name: str) -> Array:
        start = NAMES.index(f"{name}.0")
        return self.parameters[start : start + TERMS]

    def inside(self, cold: Numeric, hot: Numeric, current: Numeric) -> State:
        """Between the inner faces of the ceramics, which is where the bench measures."""
        mean, delta = (cold + hot) / 2, hot - cold
        below, above = mean - GAUSS * delta, mean + GAUSS * delta
        seebeck = (self.at("seebeck", below) + self.at("seebeck", above)) / 2
        conductance = sum(0.5 / self.at("thermal_resistance", each) for each in (below, above))
        slope = seebeck * self.change("seebeck", mean)
        thomson = slope * mean * current
        # How far the legs' mean temperature lies above that of their ends.
        sources = current * current * self.at("resistance", mean) - thomson * delta
        bend = self.change("thermal_resistance", mean) * delta * delta
        bulge = self.parameters[BULGE] * (sources / conductance - bend) / 12
        legs = mean + bulge
        ohms = (self.at("resistance", below + bulge) + self.at("resistance", above + bulge)) / 2
        voltage = seebeck * delta + ohms * current
        peltier = current * (seebeck * cold + slope * delta * delta / 6) + thomson * bulge
        joule = current * current * self.at("resistance", legs - delta / 6) / 2
        cooling = peltier - joule - conductance * delta
        return State(cooling, cooling + voltage * current, voltage, seebeck, conductance, legs)

    def outside(self, cold: Numeric, hot: Numeric, current: Numeric) -> State:
        """With these temperatures at the outer faces. NaN where there is no steady state."""
        ceramic, inner_cold, inner_hot = self.parameters[CERAMIC], cold, hot
        for _ in range(_NEWTON_STEPS):
            state = self.inside(inner_cold, inner_hot, current)
            cold_miss = cold - ceramic * state.cooling - inner_cold
            hot_miss = hot + ceramic * state.heating - inner_hot
            solved = abs(cold_miss) + abs(hot_miss) < _SOLVED
            if np.all(solved):
                return state
            across, pumped = ceramic * state.conductance, ceramic * state.seebeck * current
            of_cold, of_hot = 1 + across + pumped, 1 + across - pumped
            determinant = of_cold * of_hot - across * across
            inner_cold = inner_cold + (of_hot * cold_miss + across * hot_miss) / determinant
            inner_hot = inner_hot + (across * cold_miss + of_cold * hot_miss) / determinant
        return State(*(np.where(solved, each, np.nan) for each in state))
