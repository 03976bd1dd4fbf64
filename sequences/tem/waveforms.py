"""The currents that are played. Each begins at the level that is being held."""

import numpy as np

from metrology.arrays import Array
from sequences.tem.recipe import FASTEST_RATE, SmallSignal, Sweep

RESPONSE_RATE = 4000.0  # S/s
_HALF_PERIOD = 0.1  # s; a few time constants of the ceramics, and far less than the stack's


def sized_for(signal: SmallSignal, shunt: float, max_current: float) -> SmallSignal:
    """The default amplitude suits a shunt of 1 Ω. On a smaller one it would drown in noise."""
    if signal.stated("amplitude"):
        return signal
    amplitude = max(signal.amplitude, min(signal.amplitude / shunt, max_current / 40))
    return signal.model_copy(update={"amplitude": amplitude})


def small_signal(held: float, signal: SmallSignal) -> Array:
    phase = 2 * np.pi * signal.frequency * np.arange(signal.samples) / signal.rate
    return held + signal.amplitude * np.sin(phase)


def sweep(held: float, plan: Sweep, droop_rate: float, max_slew: float) -> tuple[Array, float]:
    """From the held current to its opposite, and the sample rate to play it at."""
    legs = 2 if plan.shape == "there-and-back" else 1
    amperes = held * (2 * np.abs(1 - legs * np.linspace(0, 1, plan.samples)) - 1)
    duration = min(plan.duration, 2 * plan.max_droop / droop_rate if droop_rate else np.inf)
    slew_rate = 0.9 * max_slew / max(float(np.abs(np.diff(amperes)).max()), 1e-9)
    return amperes, min(plan.samples / duration, slew_rate, FASTEST_RATE)


def square_wave(amplitude: float, max_slew: float) -> Array:
    """From rest to rest with no net charge. Its Joule heat is even, so only Peltier heat varies."""
    half = round(_HALF_PERIOD * RESPONSE_RATE)
    levels = np.concatenate([np.zeros(half // 4), np.repeat([1, -1, -1, 1], half), [0.0]])
    edge = int(np.ceil(2 * amplitude * RESPONSE_RATE / (0.9 * max_slew)))
    return amplitude * np.convolve(levels, np.ones(edge) / edge)
