"""A tracer made of a DC source and a fast meter. No wire joins them: the steps are found in the
trace itself, near where the PC's clock puts them.
"""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from drivers.bases.tracing import Levels, playing, readings_per_level
from drivers.errors import ReadingError
from drivers.instrument import Identity, InstrumentSettings, Ports
from drivers.roles import DcSource, FastVoltmeter, Reading, Trace, TraceLimits, Tracer
from metrology.arrays import Array
from metrology.settings import Duration

# Seconds.
_START_LATENCY = 0.03  # a meter may begin this long after it was told to
_SPARE = 0.3  # of readings, for the commands between the levels
_SETTLING_OF_SOURCE = 1e-3
_SETTLING_OF_SUPPLY = 50e-3

_EDGE_READINGS = 3
_CLEAR_JUMP = 8.0  # times the usual change from one reading to the next


class SourceAndMeterSettings(InstrumentSettings):
    source: str
    meter: str
    output: int = 1
    """Which of the source's."""
    settling: Duration | None = Field(default=None, gt=0)
    """How long the source takes to reach a new current."""

    def depends_on(self) -> tuple[str, ...]:
        return self.source, self.meter


@dataclass(frozen=True)
class _Step:
    """As the PC saw it."""

    sent: float
    confirmed: float
    change: float
    current: Reading


class SourceAndMeter(Tracer):
    settings_type = SourceAndMeterSettings
    settings: SourceAndMeterSettings

    def __init__(self, name: str, settings: SourceAndMeterSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._source = ports.instrument(settings.source, DcSource)
        self._meter = ports.instrument(settings.meter, FastVoltmeter)
        self._level = 0.0
        reverses = self.current_limits[0] < 0
        usual = _SETTLING_OF_SOURCE if reverses else _SETTLING_OF_SUPPLY
        self._settling = settings.settling or usual

    def connect(self) -> Identity:
        return Identity("", f"{self._source.connect().model} with {self._meter.connect().model}")

    def close(self) -> None:
        """The links are those of its parts, and close with them."""

    @property
    def outputs(self) -> tuple[int, ...]:
        return (1,)

    @property
    def current_limits(self) -> tuple[float, float]:
        return self._source.current_limits

    def set_current(self, amperes: float, output: int = 1) -> None:
        self._source.set_current(amperes, self.settings.output)
        self._level = amperes

    def output_current(self, output: int = 1) -> Reading:
        return self._source.output_current(self.settings.output)

    def output_voltage(self, output: int = 1) -> Reading:
        return self._meter.read_voltage()

    def make_safe(self) -> None:
        self._level = math.nan  # tells a trace in another thread to go no further
        self._source.make_safe()

    def is_energised(self) -> bool:
        return self._source.is_energised()

    def seize(self) -> None:
        self._source.seize()

    @property
    def trace_limits(self) -> TraceLimits:
        most = self._meter.trace_limits
        return TraceLimits(most.rate, most.readings - self._spare_readings(most.rate))

    def trace(self, levels: Levels, rate: float) -> Trace:
        count = sum(readings_per_level(self, levels, rate)) + self._spare_readings(rate)
        before = self._level if self.is_energised() else math.nan
        steady = 0.0 if math.isnan(before) else before
        with playing(self, levels):
            self.set_current(steady)  # the first takes longest
            self._meter.start_burst(count, rate)
            start = self.clock.now()
            self.clock.sleep(_START_LATENCY + _EDGE_READINGS / rate)
            steps = [self._hold(amperes, seconds, start) for amperes, seconds in levels]
            end = self.clock.now() - start
            self._require_on()
            if math.isnan(before) and self._source.outputs == (self.settings.output,):
                self.make_safe()
            else:  # a supply's other outputs stay as they are, and zero is off for this one
                self.set_current(steady)
            self.clock.sleep(start + count / rate - self.clock.now())
            volts, accuracy, aperture = self._meter.fetch_burst()
        times = np.arange(count) / rate + aperture / 2
        found, limits = zip(*(self._find(s, times, volts, aperture) for s in steps), strict=True)
        kept = (times > found[0]) & (times + aperture / 2 < end - _START_LATENCY)
        if not (times[kept] > found[-1]).any():
            raise ReadingError(self.name, "the source took too long; make the levels longer")
        return Trace(
            start=start,
            times=times[kept],
            volts=volts[kept],
            accuracy=accuracy,
            aperture=aperture,
            steps=np.array(found),
            currents=tuple(step.current for step in steps),
            timing=max(limits),
            settling=self._settling,
        )

    def _spare_readings(self, rate: float) -> int:
        return math.ceil(_SPARE * rate) + _EDGE_READINGS

    def _require_on(self) -> None:
        if math.isnan(self._level):
            raise ReadingError(self.name, "it was switched off during the trace")

    def _hold(self, amperes: float, seconds: float, start: float) -> _Step:
        self._require_on()
        sent, change = self.clock.now(), amperes - self._level
        self.set_current(amperes)
        step = _Step(sent - start, self.clock.now() - start, change, self.output_current())
        self.clock.sleep(sent + seconds - self.clock.now())
        return step

    def _find(
        self, step: _Step, times: Array, volts: Array, aperture: float
    ) -> tuple[float, float]:
        """When the current changed by the meter's clock, and the limit of that time's error."""
        if not step.change:
            return step.sent, 0.0
        interval = float(times[1] - times[0])
        between, jumps = times[1:] - interval / 2, np.diff(volts) * np.sign(step.change)
        middle = (step.sent + step.confirmed) / 2
        leeway = (step.confirmed - step.sent) / 2 + _START_LATENCY
        near = np.abs(between - middle) <= leeway + interval
        largest = int(np.argmax(np.where(near, jumps, -np.inf)))
        if not near.any() or jumps[largest] <= _CLEAR_JUMP * np.median(np.abs(jumps)):
            return middle, leeway  # as across a short
        # A reading that straddles the step splits the jump, in the ratio of the times.
        edge = slice(max(0, largest - 1), largest + 2)
        found = np.average(between[edge], weights=np.maximum(jumps[edge], 0.0))
        return float(found), (interval - aperture) / 2 + interval / 10 + self._settling / 5
