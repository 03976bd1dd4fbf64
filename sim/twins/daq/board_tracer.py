"""The wires between the twins of the board and its amplifier, a shunt, and a device."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from drivers.daq.board_tracer import BoardTracerSettings
from metrology.arrays import Array
from sim.device import Device
from sim.terminals import Waveform
from sim.twins.bases.burst import Burst
from sim.twins.daq.amplifier import AmplifierTwin
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin
from sim.world import Twin


class BoardTracerTwin(Twin):
    """It is the board's `Terminals`."""

    settings: BoardTracerSettings

    def transport(self) -> None:
        return None

    def wire(self, device: Device) -> None:
        board = cast(NiUsb6361Twin, self.world.twins[self.settings.daq])
        self._amplifier = cast(AmplifierTwin, self.world.twins[self.settings.amplifier])
        board.terminals = self
        board.sync = lambda: self.sync()  # the plant's, which is not known yet
        error = self.world.errors(f"{self.name}/shunt").uniform(-1, 1)
        ohms = self.settings.shunt.resistance * (1 + error * self.settings.shunt.tolerance)
        self._device, self._shunt = device, Device(lambda: ohms)

    def current(self) -> float:
        ohms = self._device.resistance() + self._device.leads + self._shunt.resistance()
        return self._amplifier.current(ohms, self._device.emf())

    def set_output(self, output: str, volts: float) -> None:
        if output == self._amplifier.settings.output:
            self._amplifier.input = volts

    def set_line(self, line: str, high: bool) -> None:
        if line == self._amplifier.settings.enable_line:
            self._amplifier.enabled = high

    def read(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        clock, shorted = self.world.clock, Device(lambda: 0.0)
        wired = {self.settings.load.input: self._device, self.settings.shunt.input: self._shunt}
        bursts = [Burst(row, aperture=0.0) for row in times]
        steps = [(clock.now(), self._amplifier.input)]
        if waveform:
            changes = np.flatnonzero(np.diff(waveform.volts, prepend=math.nan))
            steps = [(waveform.start + k / waveform.rate, waveform.volts[k]) for k in changes]
        ends = [begins for begins, _ in steps[1:]] + [math.inf]
        for (begins, volts), end in zip(steps, ends, strict=True):
            clock.sleep(float(begins) - clock.now())
            self.sync()
            before, self._amplifier.input = self.current(), float(volts)
            for name, burst in zip(inputs, bursts, strict=True):
                device = wired.get(name, shorted)
                burst.follow(begins, device, (before, self.current()), self._amplifier.lag, end)
        return np.array([burst.finish(clock) for burst in bursts]).reshape(times.shape)
