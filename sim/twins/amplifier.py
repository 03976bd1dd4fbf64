"""The transconductance amplifier: its gain and offset errors, bandwidth, limits and enable line."""

from itertools import accumulate

import numpy as np

from drivers.amplifier import AmplifierSettings
from metrology.arrays import Array, Numeric
from sim.world import Twin, World

_GAIN_TOLERANCE, _OFFSET_LIMIT = 0.01, 2e-4
_TIME_CONSTANT = 20e-6  # s; a bandwidth of 8 kHz
_ON = 2e-3  # A; less is the offset, not a commanded current


class AmplifierTwin(Twin):
    """It has no link: the plant hands it the board's output and line."""

    settings: AmplifierSettings

    def __init__(self, name: str, settings: AmplifierSettings, world: World) -> None:
        super().__init__(name, settings, world)
        gain, offset = world.errors(name).uniform(-1, 1, 2).tolist()
        self.gain = settings.sign * settings.gain * (1 + _GAIN_TOLERANCE * gain)
        self._offset = _OFFSET_LIMIT * offset
        self.input = 0.0
        self.enabled = settings.enable_line is None

    @property
    def energised(self) -> bool:
        return self.enabled and abs(self.gain * self.input) > _ON

    def transport(self) -> None:
        return None

    def current(self, resistance: float, emf: float, volts: float | None = None) -> float:
        """What flows once settled into a load, at the present input or at `volts`."""
        if not self.enabled:
            return 0.0
        demand = self.gain * (self.input if volts is None else volts) + self._offset
        most, compliance = 1.05 * self.settings.max_current, self.settings.compliance
        low, high = (-compliance - emf) / resistance, (compliance - emf) / resistance
        return max(-most, low, min(most, high, demand))

    def follow(
        self, volts: Array, step: float, resistance: float, emf: float
    ) -> tuple[Array, Array]:
        """For each step of a waveform: the current that it begins at, and that it heads for."""
        goals = [self.current(resistance, emf, level) for level in volts.tolist()]

        def after_a_step(start: float, goal: float) -> float:
            return float(self.approach(start, goal, step))

        starts = accumulate(goals[:-1], after_a_step, initial=self.current(resistance, emf))
        return np.array(list(starts)), np.array(goals)

    def approach(self, start: Numeric, goal: Numeric, seconds: Numeric) -> Numeric:
        """The current so long after a step, bound by bandwidth and by slew rate."""
        gap = abs(goal - start)
        closed = np.minimum(
            -gap * np.expm1(-seconds / _TIME_CONSTANT), self.settings.max_slew * seconds
        )
        return start + np.copysign(closed, goal - start)
