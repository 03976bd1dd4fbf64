"""Roles: all that a procedure knows of an instrument. Every value is in SI, with kelvin.

A reading is a valid number or an InstrumentError. A set point is read back, and is refused
with a SetupError rather than clipped.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drivers.instrument import Instrument, Source
from metrology.accuracy import Accuracy
from metrology.arrays import Array


@dataclass(frozen=True)
class Reading:
    """A meter's reading, with the accuracy of the range that it was taken on."""

    value: float
    accuracy: Accuracy
    time: float | None = field(default=None, compare=False)
    """Clock time of the middle of the integration, if the driver knows it."""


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


class Scanner(Instrument):
    """A meter behind relays. Channels are numbered as on its panel, and read in turn."""

    @abstractmethod
    def check_channel(self, channel: int, four_wire: bool = False) -> None:
        """Raise a SetupError if there can be no such channel. Needs no connection."""

    @abstractmethod
    def read_channel_voltage(self, channel: int) -> Reading: ...

    @abstractmethod
    def read_channel_resistance(self, channel: int) -> Reading:
        """Four-wire, with the partner channel that the card gives it."""


class SensorInputs(Instrument):
    """The thermometer inputs of a temperature controller."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """Their names, such as `A`. Needs no connection."""

    @abstractmethod
    def read_input(self, name: str) -> Reading:
        """In kelvin, by the curve that the controller holds."""


class PowerOutput(Source):
    """An electrical or RF source. It is switched off first, and whenever a run is on hold."""


class Thermostat(Source):
    """A climate chamber or a stirred bath. Safe is standby or a parking temperature."""

    @property
    @abstractmethod
    def limits(self) -> tuple[float, float]:
        """Lowest and highest set point that the bench file allows."""

    @property
    def endurance(self) -> int | None:
        """How many set points it survives in its life, if it keeps each in memory that wears."""
        return None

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

    @property
    def working_voltage(self) -> float:
        """The most that signal and common mode may reach together on any input."""
        return math.inf

    def board_temperature(self) -> float | None:
        """By its own sensor, if it has one."""
        return None

    def read_zero(self, input_range: float) -> float | None:
        """What it reads on this range with the input shorted inside, if it can do that."""
        return None


class CurrentSource(PowerOutput):
    """A four-quadrant current source. What flows is measured elsewhere, on a shunt."""

    @property
    @abstractmethod
    def max_current(self) -> float: ...

    @property
    @abstractmethod
    def max_slew(self) -> float:
        """In A/s."""

    @property
    def compliance(self) -> float:
        """The load voltage beyond which less current flows than was set."""
        return math.inf

    @property
    def can_be_disabled(self) -> bool:
        """Whether safe cuts it off from its input, so that the board's output may move."""
        return True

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


class DcSource(PowerOutput):
    """A steady current for a sample or a heater, from each of one or more outputs."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[int, ...]:
        """Their numbers, as on the panel."""

    @property
    @abstractmethod
    def current_limits(self) -> tuple[float, float]:
        """Lowest and highest that the bench file allows. The lowest is 0 if it cannot reverse."""

    @abstractmethod
    def set_current(self, amperes: float, output: int = 1) -> None:
        """Switch on, and hold this current."""

    @abstractmethod
    def output_current(self, output: int = 1) -> Reading:
        """What flows. Raises a VoltageLimitError if the voltage limit holds it back."""

    def output_voltage(self, output: int = 1) -> Reading | None:
        """Across the load, or None from a source that measures nothing."""
        return None


@dataclass(frozen=True)
class Trace:
    """Evenly spaced voltages, taken while the current went through a series of levels."""

    start: float
    """Clock time from which `times` and `steps` count."""
    times: Array
    """Of the middle of each reading."""
    volts: Array
    accuracy: Accuracy
    aperture: float
    """Seconds over which each reading is averaged."""
    steps: Array
    """When each level truly began, which may not be quite when it was asked to."""
    currents: tuple[Reading, ...]
    """Of each level, counted into the device's positive terminal."""
    timing: float
    """The limit of the error of `steps` against `times`, in seconds. It may be alike for all."""
    settling: float
    """Seconds after a step during which the current may still be on its way."""


@dataclass(frozen=True)
class TraceLimits:
    rate: float
    """The most readings in a second."""
    readings: int
    """The most readings in one trace."""


class Tracer(DcSource):
    """A source with a fast voltmeter across its load, in one instrument or in several."""

    @property
    @abstractmethod
    def trace_limits(self) -> TraceLimits:
        """Needs no connection."""

    @abstractmethod
    def trace(self, levels: Sequence[tuple[float, float]], rate: float) -> Trace:
        """Hold each level of (amperes, seconds) in turn, taking about `rate` readings a second.

        Afterwards the source is as it was before: off, or at its steady current.
        """


class FastVoltmeter(Voltmeter):
    """A meter that takes a burst of readings by its own clock. With a source it makes a Tracer."""

    @property
    @abstractmethod
    def trace_limits(self) -> TraceLimits:
        """Needs no connection."""

    @abstractmethod
    def start_burst(self, count: int, rate: float) -> None:
        """Return as soon as it has begun."""

    @abstractmethod
    def fetch_burst(self) -> tuple[Array, Accuracy, float]:
        """Once it is over: the volts, their accuracy, and the seconds that each is a mean of."""


class Load(PowerOutput):
    """Draws a current from a generator: an electronic load, or a source meter. Safe is open."""

    @property
    @abstractmethod
    def max_draw(self) -> float:
        """The largest current that the bench file allows."""

    @abstractmethod
    def draw(self, amperes: float) -> None:
        """Hold this current, which is positive. Zero is an open circuit."""

    @abstractmethod
    def drawn_current(self) -> Reading:
        """What flows. Near a short, an electronic load draws less than it was set to."""

    @abstractmethod
    def load_voltage(self) -> Reading | None:
        """Across the generator. None from a source meter that is off: `draw(0)` first."""

    @abstractmethod
    def interrupt(self, seconds: float) -> Trace:
        """Draw nothing for so long, reading the voltage as fast as it can, and then as before.

        The trace has one level, of no current, which begins at `steps[0]`.
        """


class SignalSource(PowerOutput):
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


class Selector(Instrument):
    """Relays that join a source and its meter to one of several devices."""

    @property
    @abstractmethod
    def positions(self) -> int:
        """How many. Needs no connection."""

    @abstractmethod
    def select_position(self, position: int) -> None:
        """Counted from 1. It breaks before it makes, and reads back. The source must be off."""


class Switch(Instrument):
    """A two-way coaxial switch."""

    @abstractmethod
    def select(self, closed: bool) -> None:
        """Move, wait until it has, and read the position back where the model can."""
