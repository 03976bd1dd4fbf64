"""A tracer made of the DAQ board, its amplifier and a shunt. One clock times steps and readings."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from drivers.bases.tracing import Levels, playing, readings_per_level
from drivers.errors import VoltageLimitError
from drivers.instrument import Identity, InstrumentSettings, Ports
from drivers.roles import AnalogInput, CurrentSource, Digitiser, Reading, Trace, TraceLimits, Tracer
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.settings import Ratio, Resistance, Settings, Voltage

_LIMITS = TraceLimits(rate=2000.0, readings=100_000)
_SAMPLES = 100  # of a steady reading: whole cycles of either mains
_RATE = 1000.0  # S/s
_SETTLING = 0.2e-3  # s
_TIMING = 10e-6  # s
_GAIN_TOLERANCE = 0.05  # of the amplifier: with any less current, it is at its compliance
_OFFSET_TOLERANCE = 1e-3  # A


class BoardInput(Settings):
    input: str = Field(pattern="^ai[0-7]$")
    range: Voltage


class Shunt(BoardInput):
    resistance: Resistance = Field(gt=0)
    tolerance: Ratio = Field(ge=0)


class BoardTracerSettings(InstrumentSettings):
    daq: str = "daq"
    amplifier: str = "amplifier"
    load: BoardInput
    shunt: Shunt

    def depends_on(self) -> tuple[str, ...]:
        return self.daq, self.amplifier


class BoardTracer(Tracer):
    settings_type = BoardTracerSettings
    settings: BoardTracerSettings

    def __init__(self, name: str, settings: BoardTracerSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._board = ports.instrument(settings.daq, Digitiser)
        self._amplifier = ports.instrument(settings.amplifier, CurrentSource)
        self._inputs = [
            AnalogInput("load", settings.load.input, settings.load.range),
            AnalogInput("shunt", settings.shunt.input, settings.shunt.range),
        ]
        self._level = 0.0

    def connect(self) -> Identity:
        return Identity("", f"{self._board.connect().model} with its amplifier")

    def close(self) -> None:
        """The link is the board's, and closes with it."""

    @property
    def outputs(self) -> tuple[int, ...]:
        return (1,)

    @property
    def current_limits(self) -> tuple[float, float]:
        return -self._amplifier.max_current, self._amplifier.max_current

    def set_current(self, amperes: float, output: int = 1) -> None:
        self._amplifier.set_current(amperes)
        self._level = amperes

    def output_current(self, output: int = 1) -> Reading:
        scan = self._board.acquire(self._inputs, _SAMPLES, _RATE)
        level = self._level if self.is_energised() else 0.0
        return self._current(scan.volts["shunt"], scan.accuracy["shunt"], level)

    def output_voltage(self, output: int = 1) -> Reading:
        scan = self._board.acquire(self._inputs, _SAMPLES, _RATE)
        return _mean(scan.volts["load"], scan.accuracy["load"])

    def make_safe(self) -> None:
        self._amplifier.make_safe()

    def is_energised(self) -> bool:
        return self._amplifier.is_energised()

    def seize(self) -> None:
        self._amplifier.seize()

    @property
    def trace_limits(self) -> TraceLimits:
        return _LIMITS

    def trace(self, levels: Levels, rate: float) -> Trace:
        counts = readings_per_level(self, levels, rate)
        was_on = self.is_energised()
        before = self._level if was_on else 0.0
        wanted = [amperes for amperes, _ in levels]
        waveform = np.repeat([before, *wanted, before], [1, *counts, 1])
        with playing(self, levels):
            scan = self._amplifier.play(waveform, rate, self._inputs)
            if not was_on:
                self.make_safe()
            shunt = np.split(scan.volts["shunt"][1:-1], np.cumsum(counts[:-1]))
            currents = tuple(
                self._current(volts, scan.accuracy["shunt"], level)
                for volts, level in zip(shunt, wanted, strict=True)
            )
        return Trace(
            start=scan.start + 1 / scan.rate,
            times=np.arange(sum(counts)) / scan.rate + scan.delays["load"],
            volts=scan.volts["load"][1:-1],
            accuracy=scan.accuracy["load"],
            aperture=0.0,
            steps=np.cumsum([0, *counts[:-1]]) / scan.rate,
            currents=currents,
            timing=_TIMING,
            settling=_SETTLING,
        )

    def _current(self, volts: Array, accuracy: Accuracy, level: float) -> Reading:
        mean, ohms = _mean(volts, accuracy), self.settings.shunt.resistance
        amperes = mean.value / ohms
        if abs(amperes - level) > _GAIN_TOLERANCE * abs(level) + _OFFSET_TOLERANCE:
            raise VoltageLimitError(
                self.name,
                f"{amperes:.4g} A flows, not {level:.4g} A: the circuit is open, the amplifier is "
                "at its compliance, or the shunt is not as the bench file says",
            )
        gain = accuracy.gain + self.settings.shunt.tolerance
        offset, noise = accuracy.limit(0.0) / ohms, mean.accuracy.noise / ohms
        return Reading(amperes, Accuracy(accuracy.range / ohms, gain, offset, noise=noise))


def _mean(volts: Array, accuracy: Accuracy) -> Reading:
    return Reading(float(volts.mean()), replace(accuracy, noise=accuracy.noise / len(volts) ** 0.5))
