"""The transconductance amplifier: its gain and offset errors, bandwidth, limits and enable line."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.daq.amplifier import AmplifierSettings
from metrology.arrays import Array
from sim.world import Twin, World

_GAIN_TOLERANCE = 0.01  # relative
_OFFSET_LIMIT = 2e-4  # A
_ON = 2e-3  # A; less is the offset, not a commanded current


@dataclass(frozen=True)
class Staircase:
    """For each step of a waveform: the current that it begins at, and that it heads for."""

    starts: Array
    goals: Array
    step: float
    lag: float
    slew: float

    def after(self, seconds: float) -> Array:
        """The current so long into each step, bound by bandwidth and by slew rate."""
        closed = (self.starts - self.goals) * math.expm1(-seconds / self.lag)
        return self.starts + np.clip(closed, -self.slew * seconds, self.slew * seconds)


class AmplifierTwin(Twin):
    """It has no link: the plant hands it the board's output and line."""

    settings: AmplifierSettings

    def __init__(self, name: str, settings: AmplifierSettings, world: World) -> None:
        super().__init__(name, settings, world)
        gain, offset = world.errors(name).uniform(-1, 1, 2).tolist()
        self.gain = settings.sign * settings.gain * (1 + _GAIN_TOLERANCE * gain)
        self._offset = _OFFSET_LIMIT * offset
        self.input = self._heeded = 0.0
        self.enabled = settings.enable_line is None
        self.lag = 20e-6
        """Its time constant, in seconds."""
        world.faults.offer(name, "stuck")

    @property
    def energised(self) -> bool:
        self._listens()
        return self.enabled and abs(self.gain * self._heeded) > _ON

    def transport(self) -> None:
        return None

    def _listens(self) -> bool:
        """While stuck it keeps the level that it had. Its enable line still cuts the current."""
        if self.world.faults.strikes(self.name, "stuck"):
            return False
        self._heeded = self.input
        return True

    def current(self, resistance: float, emf: float) -> float:
        """What flows once settled into a load."""
        self._listens()
        low, high = self._reach(resistance, emf)
        return max(low, min(high, self.gain * self._heeded + self._offset))

    def _reach(self, resistance: float, emf: float) -> tuple[float, float]:
        if not self.enabled:
            return 0.0, 0.0
        most, compliance = 1.05 * self.settings.max_current, self.settings.compliance
        low, high = (-compliance - emf) / resistance, (compliance - emf) / resistance
        return max(-most, low), min(most, high)

    def follow(self, volts: Array, step: float, resistance: float, emf: float) -> Staircase:
        """Play these levels, each for `step` seconds."""
        heard = volts if self._listens() else np.full(len(volts), self._heeded)
        goals = np.clip(self.gain * heard + self._offset, *self._reach(resistance, emf))
        share, most = -math.expm1(-step / self.lag), self.settings.max_slew * step
        starts = [self.current(resistance, emf)]
        for goal in goals[:-1].tolist():
            starts.append(starts[-1] + max(-most, min(most, (goal - starts[-1]) * share)))
        self.input = float(volts[-1])
        return Staircase(np.array(starts), goals, step, self.lag, self.settings.max_slew)
