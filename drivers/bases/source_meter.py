"""What source meters share: each is a current source that measures, a tracer and a load.

A trace is a list sweep with one reading at each point, so one clock times steps and readings.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.bases.meter import OVERLOAD, SLOWEST_MAINS
from drivers.bases.scpi_dc_source import DcSourceSettings, ScpiDcSource, keithley_accuracy
from drivers.bases.tracing import Levels, playing, readings_per_level, refuse_overload
from drivers.errors import OverloadError, ReadingError, SetupError
from drivers.roles import Load, Reading, Trace, TraceLimits, Tracer
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.settings import SettingError, Voltage

Ranges = Mapping[float, tuple[float, float]]
"""For each range: one-year % of the value, and the offset."""

_LONGEST_LIST = 2500
_VALUES_PER_COMMAND = 100
_SETTLING = 0.5e-3  # s
_STAMP_RESOLUTION = 2e-3  # s; the 2400's, with a margin
_READINGS_PER_INTERRUPTION = 200
_FAST_OFFSET = 5e-3  # of the range; the most that the 2400's data sheet adds below one cycle


@dataclass(frozen=True)
class SourceMeterSheet:
    volts: Ranges
    amperes: Ranges
    settings: Ranges
    """Of the current as it is set, which is all that a trace knows of it."""
    envelope: Mapping[float, float]
    """Up to each current, the highest voltage."""
    rate: float
    """Points a second in a sweep."""


@dataclass(frozen=True)
class Pace:
    """Within one point of a sweep, in seconds."""

    aperture: float
    delay: float
    """From the step of the source to the start of the reading."""
    timing: float
    """The limit of that delay's error."""


class SourceMeterSettings(DcSourceSettings):
    sheet: ClassVar[SourceMeterSheet]

    max_voltage: Voltage = Field(ge=2e-4, le=210)
    four_wire: bool = False
    """Whether the voltage is taken, and limited, at the sense leads."""
    terminals: Literal["front", "rear"] = "front"
    nplc: int = Field(default=1, ge=1, le=10)

    @model_validator(mode="after")
    def _check_envelope(self) -> Self:
        reached = [volts for most, volts in self.sheet.envelope.items() if self.max_current <= most]
        if not reached:
            raise SettingError(("max_current",), f"it gives at most {max(self.sheet.envelope):g} A")
        if self.max_voltage > max(reached):
            cause = f"with {self.max_current:g} A it gives at most {max(reached):g} V"
            raise SettingError(("max_voltage",), cause)
        return self


class SourceMeter(ScpiDcSource, Tracer, Load):
    """A dialect fills in the abstract methods, which are called inside a session."""

    settings: SourceMeterSettings
    open_when_off: ClassVar[str]
    """Make `off` an open circuit. As shipped it holds 0 V, which loads a thermovoltage."""

    @abstractmethod
    def read_both(self, work: float) -> tuple[float, float, bool]:
        """Volts, amperes, and whether it is at its voltage limit."""

    @abstractmethod
    def set_up_sweep(self, amperes: list[float], span: float, interval: float) -> Pace:
        """Load a list sweep on the fixed current range `span`, so that `:INIT` plays it."""

    @abstractmethod
    def fetch_sweep(self, count: int) -> tuple[Array, Array, bool]:
        """Volts, time stamps, and whether any point was at the voltage limit."""

    @abstractmethod
    def end_sweep(self) -> None:
        """Go back to the settings of `prepare`, with the output as it is."""

    def write_level(self, amperes: float, output: int) -> None:
        span = keithley_accuracy(self.settings.sheet.amperes, amperes).range
        self.set_number(":SOUR:CURR", amperes, 1e-4 * span)

    def switch(self, on: bool, output: int) -> None:
        # The current goes first, so that the relay never opens under load.
        off = (":ABOR", ":SOUR:CURR 0", self.open_when_off, ":OUTP OFF")
        for command in (":OUTP ON",) if on else off:
            self.link.write(command)

    def flowing(self, level: float, output: int) -> Reading:
        return self._read(level)[1]

    def output_voltage(self, output: int = 1) -> Reading:
        with self.session():
            level = self.held_level(output)
            return self.nothing() if level is None else self._read(level)[0]

    @property
    def max_draw(self) -> float:
        return self.settings.max_current

    def draw(self, amperes: float) -> None:
        if not 0 <= amperes <= self.max_draw:
            cause = f"{amperes:.4g} A is outside its limits, 0 to {self.max_draw:.4g} A"
            raise SetupError(self.name, cause)
        self.set_current(0.0 - amperes)

    def drawn_current(self) -> Reading:
        reading = self.output_current()
        return replace(reading, value=0.0 - reading.value)

    def load_voltage(self) -> Reading | None:
        with self.session():
            level = self.held_level(1)
            return None if level is None else self._read(level)[0]

    def interrupt(self, seconds: float) -> Trace:
        rate = min(self.trace_limits.rate, _READINGS_PER_INTERRUPTION / max(seconds, 1e-9))
        return self.trace([(0.0, seconds)], rate)

    @property
    def trace_limits(self) -> TraceLimits:
        return TraceLimits(self.settings.sheet.rate, _LONGEST_LIST - 1)

    def trace(self, levels: Levels, rate: float) -> Trace:
        counts = readings_per_level(self, levels, rate)
        before = self._levels.get(1)
        points = np.repeat([amperes for amperes, _ in levels], counts).tolist()
        points.append(before or 0.0)  # so that it is not left at the last level, whatever we do
        largest = max(points, key=abs)
        setting = keithley_accuracy(self.settings.sheet.settings, largest)
        with playing(self, levels):
            with self.session():
                self.set_current(before or 0.0)
                self._prepared.clear()  # until the sweep's settings have been undone
                pace = self.set_up_sweep(points, setting.range, 1 / rate)
                start = self.clock.now()
                self.link.write(":INIT")
            self.clock.sleep(start + len(points) / rate - self.clock.now())  # a stop can act now
            volts, stamps = self._finish_sweep(len(points), rate, largest, before)
        interval = self._interval(stamps)
        return Trace(
            start=start,
            times=interval * np.arange(sum(counts)) + pace.delay + pace.aperture / 2,
            volts=volts[:-1],
            accuracy=self._fast_accuracy(pace.aperture),
            aperture=pace.aperture,
            steps=interval * np.cumsum([0, *counts[:-1]]),
            currents=tuple(Reading(amperes, setting) for amperes, _ in levels),
            timing=pace.timing,
            settling=_SETTLING,
        )

    def list_commands(self, amperes: list[float]) -> Iterator[str]:
        for first in range(0, len(amperes), _VALUES_PER_COMMAND):
            values = ",".join(f"{each:.7g}" for each in amperes[first:][:_VALUES_PER_COMMAND])
            yield f":SOUR:LIST:CURR:APP {values}" if first else f":SOUR:LIST:CURR {values}"

    def pace_by_integration(self, interval: float, overhead: float) -> Pace:
        """For a model with no timer: set the integration time so that a point lasts `interval`."""
        mains = self.link.query_number(":SYST:LFR?")
        cycles = max(0.01, round((interval - overhead) * mains, 3))
        self.send(f":SENS:VOLT:NPLC {cycles:g}")
        return Pace(cycles / mains, delay=overhead / 2, timing=overhead / 2)

    def _finish_sweep(
        self, count: int, rate: float, largest: float, before: float | None
    ) -> tuple[Array, Array]:
        with self.session():
            if 1 not in self._levels:
                raise ReadingError(self.name, "it was switched off during the trace")
            self.link.query_match("*OPC?", r"\+?1", work=count / rate)
            volts, stamps, limited = self.fetch_sweep(count)
            self.check(ReadingError)
            if limited:
                raise self.at_limit(largest, 1)
            self.end_sweep()
            self._prepared.add(1)
            if before is None:
                self.make_safe()
            else:
                self.set_current(before)
        return refuse_overload(self.name, volts, self._volts_accuracy().range), stamps

    def _interval(self, stamps: Array) -> float:
        """The time between points, from a line through the time stamps, which are coarse."""
        points = np.arange(len(stamps))
        interval, first = np.polyfit(points, stamps, 1)
        if np.abs(stamps - first - interval * points).max() > interval / 2 + _STAMP_RESOLUTION:
            raise ReadingError(self.name, "the readings of its trace are not evenly spaced")
        return float(interval)

    def _volts_accuracy(self) -> Accuracy:
        return keithley_accuracy(self.settings.sheet.volts, self.settings.max_voltage)

    def _fast_accuracy(self, aperture: float) -> Accuracy:
        """The accuracy of a sweep's readings, which have no autozero and short apertures."""
        stated = self._volts_accuracy()
        share = _FAST_OFFSET if aperture < 0.1 / SLOWEST_MAINS else _FAST_OFFSET / 10
        return replace(stated, offset=stated.offset + share * stated.range)

    def _read(self, level: float) -> tuple[Reading, Reading]:
        asked = self.clock.now()
        volts, amperes, limited = self.read_both(6 * self.settings.nplc / SLOWEST_MAINS)
        time = (asked + self.clock.now()) / 2
        self.check(ReadingError)
        if limited:
            raise self.at_limit(level, 1)
        if max(abs(volts), abs(amperes)) >= OVERLOAD:
            raise OverloadError(self.name, "overload: a reading is beyond its range")
        return (
            Reading(volts, self._volts_accuracy(), time),
            Reading(amperes, keithley_accuracy(self.settings.sheet.amperes, level), time),
        )
