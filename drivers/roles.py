"""Roles: all that a procedure knows of an instrument. Every value is in SI, with kelvin.

A reading is a valid number or an InstrumentError. A set point is read back, and is refused
with a SetupError rather than clipped.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drivers.instrument import Instrument, Source
from metrology.accuracy import Accuracy
from metrology.arrays import Array


@dataclass(frozen=True)
class Reading:
    """A meter's reading, with the accuracy of the range that it was taken on."""

    value: float
    accuracy: Accuracy


class Voltmeter(Instrument):
    @abstractmethod
    def read_voltage(self) -> Reading: ...


class Ohmmeter(Instrument):
    @abstractmethod
    def read_resistance(self) -> Reading:
        """Four-wire."""


class Thermometer(Instrument):
    @abstractmethod
    def read_temperature(self) -> Reading:
        """The accuracy is the meter's; the probe's own tolerance is in the bench file."""


class Output(Source):
    """An electrical or RF source. It is switched off first, and whenever a run is on hold."""


class Thermostat(Source):
    """A climate chamber or a stirred bath. Safe is standby or a parking temperature."""

    @property
    @abstractmethod
    def limits(self) -> tuple[float, float]:
        """Lowest and highest set point that the bench file allows."""

    @abstractmethod
    def set_temperature(self, kelvin: float) -> None:
        """Run, and hold this temperature."""

    @abstractmethod
    def temperature(self) -> float:
        """By its own sensor."""

    @abstractmethod
    def alarm(self) -> str | None:
        """What is wrong, if anything. That includes having stopped by itself after a set point."""


@dataclass(frozen=True)
class AnalogInput:
    """A differential input of a DAQ board."""

    name: str
    terminal: str
    """Such as `ai0`."""
    range: float


@dataclass(frozen=True)
class Scan:
    """A hardware-timed block of readings. None of them is clipped."""

    start: float
    """Clock time of the first sample clock."""
    rate: float
    convert_rate: float
    volts: Mapping[str, Array]
    delays: Mapping[str, float]
    """Seconds from each sample clock to the conversion of each input."""
    accuracy: Mapping[str, Accuracy]


class Digitiser(Instrument):
    """Multiplexed analog inputs."""

    @abstractmethod
    def acquire(self, inputs: Sequence[AnalogInput], samples: int, rate: float) -> Scan:
        """Fresh samples, never a backlog. Clipping raises a ReadingError naming the input."""

    @abstractmethod
    def accuracy(self, input_range: float) -> Accuracy:
        """From the data sheet. Needs no connection."""

    @abstractmethod
    def self_calibrate(self) -> None:
        """The output may move meanwhile, so the amplifier must be safe first."""


class CurrentSource(Output):
    """A four-quadrant current source. What flows is measured elsewhere, on a shunt."""

    @property
    @abstractmethod
    def max_current(self) -> float: ...

    @property
    @abstractmethod
    def max_slew(self) -> float:
        """In A/s."""

    @abstractmethod
    def set_current(self, amperes: float) -> None:
        """Enable, and hold this current."""

    @abstractmethod
    def play(self, amperes: Array, rate: float, inputs: Sequence[AnalogInput]) -> Scan:
        """Play a waveform, reading the inputs late in each step. The last value is then held."""

    @abstractmethod
    def ramp_down(self) -> None:
        """From whatever level is found to the safe state, gently."""

    @abstractmethod
    def arm_watchdog(self, real_seconds: float) -> bool:
        """Have the hardware disable the output unless fed this often. False if it cannot."""

    @abstractmethod
    def feed_watchdog(self) -> None:
        """Does nothing if none is armed. Raises if it has expired. Called from another thread."""


class SignalSource(Output):
    """A sine generator: RF, or the low-frequency reference."""

    @property
    @abstractmethod
    def max_power(self) -> float:
        """The hard limit in the bench file, in watts."""

    @abstractmethod
    def set_frequency(self, hertz: float) -> None: ...

    @abstractmethod
    def set_power(self, watts: float) -> float:
        """Power into 50 Ω. Returns what was set, after the instrument's rounding."""

    @abstractmethod
    def switch_on(self) -> None: ...


class Switch(Instrument):
    """A two-way coaxial switch."""

    @abstractmethod
    def select(self, closed: bool) -> None:
        """Move, wait until it has, and read the position back where the model can."""
