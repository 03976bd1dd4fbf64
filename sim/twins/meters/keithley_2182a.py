"""The 2182A's twin. A plant sets `voltage`, at channel 1, or `voltages[channel]`."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean

from drivers.instrument import InstrumentSettings
from drivers.meters.keithley_2182a import RANGES, accuracy
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD, MeterErrors, range_holding
from sim.twins.bases.scpi import ScpiTwin, command, flag, number, require_legal, within
from sim.world import World

_WINDOW = 1e-4


@dataclass
class _Channel:
    span: float | None = None
    null: float = 0.0
    filtered: bool = True
    stack: deque[float] = field(default_factory=lambda: deque(maxlen=10))

    def show(self, value: float, span: float) -> float:
        """A moving mean, which starts afresh at a step beyond its window."""
        if not self.filtered or not self.stack or abs(value - self.stack[-1]) > _WINDOW * span:
            self.stack.extend([value] * 10)
        self.stack.append(value)
        return fmean(self.stack) - self.null


class Keithley2182ATwin(ScpiTwin):
    served_as = "gpib"
    faults = ("error", "overload")
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,{serial},C02  /A02  "

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.voltage: Callable[[], float] = lambda: 0.0
        self.voltages: dict[int, Callable[[], float]] = {1: lambda: self.voltage()}
        self._meter = MeterErrors(name, world)

    def reset(self) -> None:
        self._channels = {1: _Channel(), 2: _Channel()}
        self._channel, self._nplc, self._continuous = 1, 5.0, False

    def power_cycle(self) -> None:
        super().power_cycle()
        self._continuous = True

    def as_left(self) -> None:
        self._channel, self._channels[1].null = 2, 1e-5

    def _set_range(self, channel: int, largest: str) -> None:
        volts = within(largest, 0, max(RANGES[channel]))
        self._channels[channel].span = next(span for span in RANGES[channel] if volts <= span)

    @command("[SENSe:]FUNCtion")
    def _set_function(self, name: str) -> None:
        require_legal(name.strip("'\"") in ("VOLT", "VOLT:DC"))

    @command("[SENSe:]CHANnel")
    def _select(self, channel: str) -> None:
        require_legal(number(channel) in self._channels)
        self._channel = int(number(channel))

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _set_nplc(self, cycles: str) -> None:
        self._nplc = within(cycles, 0.01, 50)

    @command("[SENSe:]VOLTage[:DC][:CHANnel1]:RANGe[:UPPer]")
    def _set_range_1(self, largest: str) -> None:
        self._set_range(1, largest)

    @command("[SENSe:]VOLTage[:DC]:CHANnel2:RANGe[:UPPer]")
    def _set_range_2(self, largest: str) -> None:
        self._set_range(2, largest)

    @command("[SENSe:]VOLTage[:DC][:CHANnel1]:DFILter[:STATe]")
    def _filter_1(self, on: str) -> None:
        self._channels[1].filtered = flag(on)

    @command("[SENSe:]VOLTage[:DC]:CHANnel2:DFILter[:STATe]")
    def _filter_2(self, on: str) -> None:
        self._channels[2].filtered = flag(on)

    @command("INITiate:CONTinuous")
    def _run_free(self, on: str) -> None:
        self._continuous = flag(on)

    @command("READ?")
    def _read(self) -> str:
        if self._continuous:
            self.queue_error(-213, "Init ignored")
        half = 1.6 * self._nplc / MAINS  # with both kinds of autozero
        self.world.clock.sleep(half)
        self.sync()
        true = self.voltages.get(self._channel, lambda: math.inf)()
        self.world.clock.sleep(half)
        channel = self._channels[self._channel]
        span = range_holding(true, [channel.span] if channel.span else RANGES[self._channel])
        if self.strikes("overload") or span is None:
            return f"{SCPI_OVERLOAD:+.1E}"
        limits = accuracy(self._channel, span, self._nplc)
        value = self._meter.read(f"channel {self._channel}", true, limits)
        return f"{channel.show(value, span):+.8E}"
