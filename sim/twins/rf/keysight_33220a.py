"""The 33220A's twin, with a sine as its only shape."""

import math

from drivers.instrument import InstrumentSettings
from sim.twins.bases.scpi import command, number, require_legal
from sim.twins.bases.scpi_generator import HERTZ, GeneratorTwin
from sim.world import World

_SOURCE = 50.0  # Ω
_AMPLITUDE_ACCURACY = 0.01
_PER_RMS = {"VRMS": 1.0, "VPP": 2 * math.sqrt(2)}
_LOWEST = 0.01 / _PER_RMS["VPP"]  # V rms
_HIGHEST = 10 / _PER_RMS["VPP"]  # V rms


class Keysight33220ATwin(GeneratorTwin):
    identity = "Agilent Technologies,33220A,{serial},2.02-2.02-22-2"

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self._gain = 1 + _AMPLITUDE_ACCURACY * world.errors(name).uniform(-1, 1)

    def reset(self) -> None:
        self._hertz, self.on = 1e3, False
        self._unit, self._load = "VPP", _SOURCE
        self._rms = 0.1 / _PER_RMS["VPP"]  # across 50 Ω
        self._duty = 1.0

    def as_left(self) -> None:
        """In bursts, which no query of frequency or amplitude shows."""
        self._duty, self._load = 0.1, math.inf

    def level(self) -> float:
        return self._duty * (self._gain * self._rms) ** 2 / _SOURCE

    @property
    def _shown(self) -> float:
        """The stated load only rescales the number."""
        return _PER_RMS[self._unit] * 2 / (1 + _SOURCE / self._load)

    @command("[SOURce:]FREQuency")
    def _set_frequency(self, hertz: str) -> None:
        self._hertz = self.clipped(number(hertz, HERTZ), 1e-6, 20e6)

    @command("[SOURce:]VOLTage")
    def _set_amplitude(self, volts: str) -> None:
        self._rms = self.clipped(float(f"{number(volts):.4g}") / self._shown, _LOWEST, _HIGHEST)

    @command("[SOURce:]VOLTage?")
    def _tell_amplitude(self) -> str:
        return f"{self._rms * self._shown:+.13E}"

    @command("[SOURce:]VOLTage:UNIT")
    def _set_unit(self, unit: str) -> None:
        require_legal(unit in _PER_RMS)
        self._unit = unit

    @command("OUTPut:LOAD")
    def _set_load(self, ohms: str) -> None:
        self._load = math.inf if ohms == "INF" else self.clipped(number(ohms), 1, 1e4)

    @command("[SOURce:]VOLTage:OFFSet")
    def _set_offset(self, volts: str) -> None:
        require_legal(number(volts) == 0)

    @command("[SOURce:]FUNCtion")
    def _set_shape(self, shape: str) -> None:
        require_legal(shape in ("SIN", "SINUSOID"))
