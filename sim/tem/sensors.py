"""Sensors with lasting errors, drawn within their data sheets."""

import math

import numpy as np

from metrology.arrays import Numeric
from metrology.tem.apparatus import BOW_SPAN, ROOM, Scale, Thermocouples

_MIDDLE, _HALF_SPAN = 340.0, 100.0  # K; the range over which a thermocouple's error is drawn


class ImperfectThermometer:
    """Errors of offset, slope and bow."""

    def __init__(self, scale: Scale, draw: np.random.Generator) -> None:
        limits = [scale.tolerance, scale.slope, scale.bow / BOW_SPAN**2]
        self._offset, self._slope, self._bow = (draw.uniform(-1, 1, 3) * limits).tolist()

    def senses(self, kelvin: float) -> float:
        away = kelvin - ROOM
        return float(kelvin + self._offset + away * (self._slope + away * self._bow))


class ImperfectThermocouple:
    """Offset, slope and curvature within the tolerance, and a ripple that no parabola follows."""

    def __init__(self, stated: Thermocouples, draw: np.random.Generator) -> None:
        room = max(0.0, stated.tolerance - stated.irregularity)
        low, middle, high = room * draw.uniform(-1, 1, 3)
        terms = np.array([(low + high) / 2 - middle, (high - low) / 2, middle])
        worst = np.abs(np.polyval(terms, np.linspace(-1, 1, 41))).max()
        self._curvature, self._slope, self._offset = (terms * min(1, room / (worst or 1))).tolist()
        self._ripple = stated.irregularity * draw.uniform(-1, 1)
        self._wavenumber = 2 * math.pi / draw.uniform(30, 90)
        self._phase = draw.uniform(0, 2 * math.pi)

    def senses(self, kelvin: Numeric) -> Numeric:
        x = (kelvin - _MIDDLE) / _HALF_SPAN
        ripple = self._ripple * np.sin(self._wavenumber * kelvin + self._phase)
        return kelvin + self._offset + x * (self._slope + x * self._curvature) + ripple
