"""Mains hum on the load and the shunt, measured in the steady record."""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, phasor
from metrology.tem.readings import ELECTRICAL, Segment

_ORDERS = np.arange(1, 9)
_CANDIDATES = np.concatenate([mains + np.linspace(-0.5, 0.5, 101) for mains in (50.0, 60.0)])
_SHORTEST = 0.039  # s: two cycles
_FEWEST_SAMPLES = 40  # more than the fit has terms
_LOUD = 15.0  # times the noise
_FINER = 0.03 / 2 ** np.arange(6)  # cycles over the record
_STRONG = 0.02  # of the largest harmonic
_RIDGE = 0.5  # settles harmonics that a slow scan folds on to one another, or on to zero


@dataclass(frozen=True)
class Hum:
    """Its size lasts from record to record of a point; its phase does not."""

    frequency: float
    phasors: Array
    """Complex amplitudes: a row for the load and one for the shunt, a column for each harmonic."""
    noise: tuple[float, float]
    """The scatter of single readings of load and shunt, without the hum."""
    samples: int

    @classmethod
    def measure(cls, steady: Segment) -> "Hum":
        """A record that is too short to show it is taken to have none."""
        time, count = steady.time, len(steady.time)
        if count < _FEWEST_SAMPLES or np.ptp(time) < _SHORTEST or (np.diff(time) <= 0).any():
            load, shunt = map(steady.scatter, ELECTRICAL)
            return cls(0.0, np.zeros((2, len(_ORDERS))), (load, shunt), count)
        volts = np.array([steady.volts[name] - steady.mean(name) for name in ELECTRICAL])
        frequency = strongest(volts, steady.step)
        fit, left = _fit(time, volts, frequency)
        # Strong hum leaves much behind if its frequency is a little off, and that is no noise.
        for step in _FINER / np.ptp(time):
            for tried in (frequency - step, frequency + step):
                if (np.abs(fit).max(axis=1) ** 2 > _LOUD**2 * left).any():
                    closer, less = _fit(time, volts, tried)
                    if less.sum() < left.sum():
                        frequency, fit, left = float(tried), closer, less
        cosines, sines = np.split(fit, 2, axis=1)
        load, shunt = np.sqrt(left).tolist()
        phasors = (cosines - 1j * sines) / _turns(steady, frequency)
        return cls(frequency, phasors, (load, shunt), count)

    def variance(self, slope: float) -> float:
        """Of one reading's distance from a line of load against shunt, without the hum."""
        return self.noise[0] ** 2 + (slope * self.noise[1]) ** 2

    def shapes(self, segment: Segment, slope: float) -> Array:
        """What it may add to that distance in another record: a column for each unit variate."""
        load, shunt = self.phasors * _turns(segment, self.frequency)
        squares = np.abs(load - slope * shunt) ** 2 - 4 * self.variance(slope) / self.samples
        sizes = np.tile(np.sqrt(np.maximum(squares, 0.0) / 2), 2)
        return np.asarray((harmonics(segment.time, self.frequency) * sizes)[:, sizes > 0])

    def removed(self, time: Array, volts: Array) -> Array:
        """The readings about their mean, less all that lies on its stronger harmonics."""
        sizes = np.abs(self.phasors).sum(axis=0)
        strong = np.tile(sizes > _STRONG * sizes.max(), 2)
        design = np.column_stack([np.ones(len(time)), harmonics(time, self.frequency)[:, strong]])
        return np.asarray(volts - design @ np.linalg.lstsq(design, volts, rcond=None)[0])

    @property
    def rms(self) -> list[float]:
        """On the load and on the shunt."""
        return [float(np.linalg.norm(row)) / 2**0.5 for row in self.phasors]


def _fit(time: Array, volts: Array, frequency: float) -> tuple[Array, Array]:
    """Each channel's amplitudes of `harmonics`, and the variance that they leave."""
    waves = harmonics(time, frequency)
    moments = waves.T @ waves + _RIDGE * np.eye(waves.shape[1])
    fit = np.asarray(np.linalg.solve(moments, waves.T @ volts.T).T, dtype=float)
    return fit, ((volts - fit @ waves.T) ** 2).sum(axis=1) / (len(time) - 1 - waves.shape[1])


def strongest(volts: Array, step: float) -> float:
    """The frequency near 50 or 60 Hz whose harmonics hold the most power."""
    size = 2 ** int(np.ceil(np.log2(max(8 * volts.shape[1], 4096))))
    power = (np.abs(np.fft.rfft(volts, size)) ** 2).sum(axis=0)
    cycles = np.outer(_CANDIDATES, _ORDERS) * step
    places = np.abs(cycles - np.rint(cycles)) * size
    # Falling weights keep a slow scan from taking a line for another frequency's folded harmonic.
    scores = np.interp(places, np.arange(len(power)), power) @ (1 / _ORDERS)
    return float(_CANDIDATES[scores.argmax()])


def harmonics(time: Array, frequency: float) -> Array:
    """A column for each cosine, then one for each sine."""
    angles = np.outer(time, 2 * np.pi * frequency * _ORDERS)
    return np.hstack([np.cos(angles), np.sin(angles)])


def _turns(segment: Segment, frequency: float) -> Array:
    delays = [segment.delays.get(name, 0.0) for name in ELECTRICAL]
    return np.asarray(phasor(2 * np.pi * frequency * np.outer(delays, _ORDERS)))
