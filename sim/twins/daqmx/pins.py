"""The board's pins: levels that outlast any task, and the watchdog that can drop a line."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from metrology.arrays import Array
from sim.terminals import Terminals, Waveform
from sim.twins.daqmx.converters import OutputConverter
from sim.world import World

_ROOM = 296.15  # K
_SELF_HEATING = 12.0  # K by which the board is warmer than the room


class NothingWired:
    """Every input is shorted, and the outputs go nowhere."""

    def set_output(self, output: str, volts: float) -> None:
        pass

    def set_line(self, line: str, high: bool) -> None:
        pass

    def read(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        return np.zeros(times.shape)


def level_at(waveform: Waveform, times: Array) -> Array:
    steps = np.floor((times - waveform.start) * waveform.rate).astype(np.intp)
    return waveform.volts.take(steps, mode="clip")


class Pins:
    def __init__(self, world: World, board: str, terminals: Callable[[], Terminals]) -> None:
        self._terminals = terminals
        self.outputs = {name: OutputConverter(world, board, name) for name in ("ao0", "ao1")}
        self.high_lines: set[str] = set()
        self.expired = False
        self._watched = ""
        self._expires = math.inf
        self.room: Callable[[], float] = lambda: _ROOM
        """The air around the board, in kelvin. A plant whose room drifts replaces it."""
        self._calibrated_at: float | None = None

    def temperature(self) -> float:
        return self.room() + _SELF_HEATING

    def calibrated(self) -> None:
        self._calibrated_at = self.temperature()

    def warming(self) -> float:
        """Kelvins since the last self-calibration, or else since the board was first used."""
        now = self.temperature()
        if self._calibrated_at is None:
            self._calibrated_at = now
        return now - self._calibrated_at

    def set_output(self, output: str, volts: float) -> None:
        self.outputs[output].volts = volts
        self._terminals().set_output(output, volts)

    def set_range(self, output: str, span: float) -> None:
        converter = self.outputs[output]
        if span != converter.range:
            self.set_output(output, converter.volts * span / converter.range)
            converter.range = span

    def set_line(self, line: str, high: bool) -> None:
        if not self.expired and high != (line in self.high_lines):
            self.high_lines ^= {line}
            self._terminals().set_line(line, high)

    def sense(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        """True volts at pins and at internal channels."""
        wired = [k for k, name in enumerate(inputs) if name[0] != "_"]
        if len(wired) == len(inputs):
            volts = self._terminals().read(inputs, times, waveform)
        else:
            volts = np.zeros(times.shape)
            if wired or waveform:
                names = [inputs[k] for k in wired]
                volts[wired] = self._terminals().read(names, times[wired], waveform)
            for k, name in enumerate(inputs):
                if waveform and name == f"_{waveform.output}_vs_aognd":
                    volts[k] = level_at(waveform, times[k])
                elif name.startswith("_ao"):
                    volts[k] = self.outputs[name[1:4]].volts
        if waveform:
            self.outputs[waveform.output].volts = float(waveform.volts[-1])
        return volts

    def watch(self, line: str, real_seconds: float) -> None:
        self._watched, self._expires = line, time.monotonic() + real_seconds

    def stop_watching(self) -> None:
        self._expires = math.inf

    @property
    def watchdog_due(self) -> bool:
        return time.monotonic() >= self._expires

    def poll_watchdog(self) -> None:
        if self.watchdog_due:
            self.set_line(self._watched, False)
            self.stop_watching()
            self.expired = True

    def reset(self) -> None:
        self.stop_watching()
        self.expired = False
        for line in sorted(self.high_lines):
            self.set_line(line, False)
        for output, converter in self.outputs.items():
            if converter.volts:
                self.set_output(output, 0.0)
