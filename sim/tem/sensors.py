"""Sensors with lasting errors, drawn within their data sheets."""

import math

import numpy as np

from metrology.arrays import Numeric
from metrology.tem.apparatus import BOW_SPAN, ROOM, Scale, Shunt, Thermocouples
from sim.tem.effects import Effects

_MIDDLE = 340.0  # K, of the range over which a thermocouple's error is drawn
_HALF_SPAN = 100.0  # K
_SHUNT_TIME_CONSTANT = 30.0  # s


class ImperfectThermometer:
    """Errors of offset, slope and bow."""

    def __init__(self, scale: Scale, draw: np.random.Generator) -> None:
        limits = [scale.tolerance, scale.slope, scale.bow / BOW_SPAN**2]
        self._offset, self._slope, self._bow = (draw.uniform(-1, 1, 3) * limits).tolist()

    def senses(self, kelvin: float) -> float:
        away = kelvin - ROOM
        return float(kelvin + self._offset + away * (self._slope + away * self._bow))


class ImperfectThermocouple:
    """Offset, slope and curvature within the tolerance, and a ripple that no parabola follows.

    Its wires draw its tip towards the air, and differ a little where they pass from plate to air.
    """

    def __init__(
        self,
        stated: Thermocouples,
        effects: Effects,
        draw: np.random.Generator,
        built: np.random.Generator,
        towards_air: float | None = None,
    ) -> None:
        room = max(0.0, stated.tolerance - stated.irregularity)
        low, middle, high = room * draw.uniform(-1, 1, 3)
        terms = np.array([(low + high) / 2 - middle, (high - low) / 2, middle])
        worst = np.abs(np.polyval(terms, np.linspace(-1, 1, 41))).max()
        self._curvature, self._slope, self._offset = (terms * min(1, room / (worst or 1))).tolist()
        self._ripple = stated.irregularity * draw.uniform(-1, 1)
        self._wavenumber = 2 * math.pi / draw.uniform(30, 90)
        self._phase = draw.uniform(0, 2 * math.pi)
        usual = effects.wire_conduction * built.uniform(0.5, 1.5)
        self._towards_air = usual if towards_air is None else towards_air
        self._towards_air += effects.inhomogeneity * built.uniform(-1, 1)

    def senses(self, plate: Numeric, air: float) -> Numeric:
        kelvin = plate + self._towards_air * (air - plate)
        sine = math.sin if isinstance(kelvin, float) else np.sin
        x = (kelvin - _MIDDLE) / _HALF_SPAN
        ripple = self._ripple * sine(self._wavenumber * kelvin + self._phase)
        return kelvin + self._offset + x * (self._slope + x * self._curvature) + ripple


class WarmingShunt:
    """Its temperature coefficient has either sign."""

    def __init__(
        self, stated: Shunt, effects: Effects, draw: np.random.Generator, built: np.random.Generator
    ) -> None:
        self._cold = stated.resistance * (1 + stated.tolerance * draw.uniform(-1, 1))
        self._per_watt = effects.shunt_heating * float(built.choice([-1, 1]))
        self.resistance = self._cold

    def step(self, seconds: float, current: float) -> None:
        goal = self._cold * (1 + self._per_watt * self._cold * current * current)
        self.resistance += (self.resistance - goal) * math.expm1(-seconds / _SHUNT_TIME_CONSTANT)
