"""What the room does to the signals: its temperature, the mains, and slow noise."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from metrology.arrays import Array, phasor
from sim.tem.effects import Effects

PLATES = ("t1", "t2", "t3", "t4")
ELECTRICAL = ("load", "shunt")
CHANNELS = (*ELECTRICAL, "ambient", "cold_junction", *PLATES)

_TURN = math.tau
_HOUR = 3600.0
_HARMONICS = np.array([1.0, 0.05, 0.3, 0.05, 0.15, 0.02, 0.05])
_SHIELDED = 0.003  # of the hum on the power circuit, on a sensor's twisted pair
_ORDERS = np.arange(1, len(_HARMONICS) + 1)
_WANDER = 0.05  # Hz, of the mains
_WANDER_PERIOD = 900.0  # s
_SWELL = 0.2  # of the hum's size
_SWELL_PERIOD = 2300.0  # s
_FLICKER_BAND = (1e-4, 5.0)  # Hz
_FLICKER_TONES = 24
_FLICKER_STEP = 0.05  # s over which it is taken as still


@lru_cache(maxsize=64)
def _tones(samples: int, step: float, hertz: float) -> Array:
    angles = np.outer(_TURN * hertz * _ORDERS, step * np.arange(samples))
    return np.stack([np.cos(angles), -np.sin(angles)], axis=1).reshape(-1, samples)


class Room:
    """All of it is a function of time alone, so a resumed run meets the same room."""

    def __init__(self, kelvin: float, effects: Effects, draw: np.random.Generator) -> None:
        self._kelvin, self._swing = kelvin, effects.room_swing
        self._day, self._wander, self._swell = draw.uniform(0, _TURN, 3).tolist()
        either = float(draw.choice([50.0, 60.0]))
        self._mains = effects.mains or either
        self._terminals = {
            plate: (
                effects.terminal_gradient * draw.uniform(-1, 1),
                _TURN / (draw.uniform(8, 30) * _HOUR),
                draw.uniform(0, _TURN),
            )
            for plate in PLATES
        }
        shape = len(CHANNELS), len(_HARMONICS)
        pickup = [[effects.hum * (1.0 if name in ELECTRICAL else _SHIELDED)] for name in CHANNELS]
        sizes = pickup * _HARMONICS * draw.uniform(0.5, 1.5, shape)
        self._hum = sizes * phasor(draw.uniform(0, _TURN, shape))
        # Tones of one size, spread evenly in log frequency, have a 1/f spectrum.
        shape = len(CHANNELS), _FLICKER_TONES
        places = (np.arange(_FLICKER_TONES) + draw.uniform(0, 1, shape)) / _FLICKER_TONES
        low, high = _FLICKER_BAND
        self._flicker_rates = _TURN * low * (high / low) ** places
        self._flicker_phases = draw.uniform(0, _TURN, shape)
        self._flicker_sizes = np.full(shape[1], effects.flicker * math.sqrt(2 / shape[1]))

    def temperature(self, time: float) -> float:
        now = math.sin(_TURN * time / (24 * _HOUR) + self._day)
        return self._kelvin + self._swing * (now - math.sin(self._day))

    def terminal_offset(self, plate: str, time: float) -> float:
        """Kelvins by which a thermocouple's terminals are warmer than the block's LM35."""
        size, rate, phase = self._terminals[plate]
        return size * math.sin(rate * time + phase)

    def interference(self, channels: Sequence[int], times: Array) -> Array:
        """Volts of hum and slow noise on these of CHANNELS, each at its own evenly spaced times."""
        start, samples = float(times[0, 0]), times.shape[1]
        step = round(float(times[0, -1] - start) / max(samples - 1, 1), 9)
        wander = _TURN * start / _WANDER_PERIOD + self._wander
        hertz = round(self._mains + _WANDER * math.cos(wander), 2)
        phases = _TURN * self._mains * times[:, :1] + _WANDER * _WANDER_PERIOD * math.sin(wander)
        swell = 1 + _SWELL * math.sin(_TURN * start / _SWELL_PERIOD + self._swell)
        phasors = self._hum.take(channels, axis=0) * phasor(phases * _ORDERS) * swell
        volts: Array = phasors.view(float) @ _tones(samples, step, hertz)
        block = samples if samples * step < 3 * _FLICKER_STEP else math.ceil(_FLICKER_STEP / step)
        for first in range(0, samples, block):
            angles = self._flicker_rates * (start + first * step) + self._flicker_phases
            slow = np.sin(angles) @ self._flicker_sizes
            volts[:, first : first + block] += slow.take(channels)[:, None]
        return volts
