"""What the twins of source meters share. As a voltage source, or in a sweep that somebody left,
one is only a danger: it gives its all.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from drivers.bases.scpi_dc_source import keithley_accuracy
from drivers.bases.source_meter import SourceMeterSettings
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from sim.device import Device
from sim.twins.bases.burst import Burst, as_text, clock_rate
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD
from sim.twins.bases.scpi import Kept, ScpiError, command, flag, require_legal, within

_LONGEST_LIST = 2500
_NOISE_SHARE = 0.02  # of the offset's limit, in one cycle of the mains
_JITTER = 20e-6  # s at each point, in a model with no timer
_TIME_TO_START = 2e-3  # s


class SourceMeterTwin(DcSourceTwin):
    faults = ("error", "stuck", "overload")
    settings: SourceMeterSettings
    kept: ClassVar[Mapping[str, Kept]] = {
        "SOURce:FUNCtion[:MODE]": Kept("function", "VOLT", ("CURR", "VOLT")),
        "SYSTem:LFRequency": Kept("mains", MAINS, (50, 60)),
        "[SENSe:]VOLTage[:DC]:NPLCycles": Kept("nplc", 1.0, (0.01, 10)),
    }
    """A model adds `limit`, `four_wire` and `off_state`."""
    limit_bit: ClassVar[int]

    def reset(self) -> None:
        self.channels = {1: Channel(0.0, 0.0)}
        self.voltage_range = 200.0
        self._current_range: float | None = None
        self.points: list[float] = []
        self.swept: dict[str, Array] = {}
        self.opened_under_load = False
        """Whether its relay has had to break a current."""

    def as_left(self) -> None:
        self.voltage_range, self.channels[1].amperes = 0.2, 0.5

    @property
    def shorts(self) -> bool:
        """Whether it is off and yet holds 0 V, so loading whatever is wired to it."""
        return not self.channels[1].on and self.state["off_state"] in ("NORM", "ZERO")

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return keithley_accuracy(self.settings.sheet.settings, self._current_range or amperes)

    def wanted(self, output: int) -> float:
        is_ours = self.state.get("mode", "FIX") != "SWE" and self.state["function"] == "CURR"
        return super().wanted(output) if is_ours else max(self.settings.sheet.envelope)

    def limit(self, output: int) -> float:
        return float(min(self.state["limit"], 1.05 * self.voltage_range))

    def status(self) -> int:
        return self.limit_bit if self.at_limit(1) else 0

    def read_once(self, conversions: int) -> dict[str, float]:
        if not self.channels[1].on:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        half = conversions * self.state["nplc"] / MAINS / 2
        self.world.clock.sleep(half)
        self.sync()
        sensing = self.state["four_wire"] and 1 in self.sensed
        volts = self.sensed[1]() if sensing else self.terminal_voltage(1)
        sheet, level = self.settings.sheet, self._current_range or self.channels[1].amperes
        values = {
            "VOLT": self._show("volts", volts, _as_meter(sheet.volts, self.voltage_range)),
            "CURR": self._show("amperes", self.current(), _as_meter(sheet.amperes, level)),
            "TIME": 0.0,
            "STAT": self.status(),
        }
        self.world.clock.sleep(half)
        return values

    def sweep_untimed(self, overhead: float) -> None:
        """Each point takes as long as it takes. No two units are alike in that."""
        share, before_reading = self.world.errors(f"{self.name}/pace").uniform(
            [0.8, 0.1], [1.2, 0.7]
        )
        aperture = self.state["nplc"] / MAINS
        jitter = self.errors.random.uniform(-_JITTER, _JITTER, len(self.points))
        self.sweep(aperture + share * overhead + jitter, before_reading * overhead, aperture)

    def sweep(self, durations: Array, delay: float, aperture: float) -> None:
        """Play the list, with a reading `delay` after each step. All its time passes now."""
        clock, channel, points = self.world.clock, self.channels[1], np.array(self.points)
        clock.sleep(_TIME_TO_START)
        edges = clock.now() + np.cumsum([0.0, *durations])
        burst, status = Burst(edges[:-1] + delay, aperture), np.zeros(len(points))
        firsts = np.flatnonzero(np.diff(points, prepend=math.nan)).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(points)], strict=True):
            self.sync()
            before, channel.amperes = self.current(), float(points[first])
            burst.follow(edges[first], self._seen(), (before, self.current()), self.lag, edges[end])
            status[first:end] = self.status()
            clock.sleep(float(edges[end]) - clock.now())
        self.sync()
        true = burst.finish(clock)
        status[np.abs(true) > self.limit(1)] = self.limit_bit
        limits = _as_meter(self.settings.sheet.volts, self.voltage_range, aperture * MAINS)
        self.swept = {
            "VOLT": self.errors.read_many("volts", true, limits, SCPI_OVERLOAD),
            "TIME": (edges[:-1] - edges[0]) / clock_rate(self),
            "STAT": status,
        }

    def fetch(self, elements: list[str]) -> str:
        if not self.swept or not set(elements) <= set(self.swept):
            raise ScpiError(-230, "Data corrupt or stale")
        return as_text(*(self.swept[name] for name in elements))

    def _seen(self) -> Device:
        """What the voltmeter is across: with two wires, the leads as well."""
        device = self.devices.get(1) or Device(self.loads.get(1, lambda: math.inf))
        leads = 0.0 if self.state["four_wire"] else device.leads
        return replace(
            device, ahead=lambda amperes, at: device.voltages(amperes, at) + amperes * leads
        )

    def _show(self, function: str, true: float, limits: Accuracy) -> float:
        overloaded = self.strikes("overload") or not abs(true) <= 1.06 * limits.range
        return SCPI_OVERLOAD if overloaded else self.errors.read(function, true, limits)

    @command("ABORt")
    def _abort(self) -> None:
        pass

    @command("OUTPut[:STATe]")
    def _switch(self, on: str) -> None:
        if not flag(on) and self.channels[1].on and self.channels[1].amperes:
            self.opened_under_load = True
        self.switch(1, flag(on))

    @command("OUTPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.channels[1].on))

    @command("SOURce:CURRent:RANGe:AUTO")
    def _set_autorange(self, on: str) -> None:
        require_legal(flag(on))
        self.sync()
        self._current_range = None

    @command("SOURce:CURRent:RANGe")
    def _set_current_range(self, largest: str) -> None:
        self.sync()
        self._current_range = within(largest, 0, max(self.settings.sheet.envelope))

    @command("SOURce:CURRent[:LEVel]")
    def _set_level(self, amperes: str) -> None:
        self.sync()
        self.channels[1].amperes = self._level(amperes)

    @command("SOURce:CURRent[:LEVel]?")
    def _tell_level(self) -> str:
        return f"{self.channels[1].amperes:+.6E}"

    @command("SOURce:LIST:CURRent")
    def _set_list(self, *values: str) -> None:
        self.points = []
        self._extend_list(*values)

    @command("SOURce:LIST:CURRent:APPend")
    def _extend_list(self, *values: str) -> None:
        if len(values) > 100 or len(self.points) + len(values) > _LONGEST_LIST:
            raise ScpiError(-223, "Too much data")
        levels = {text: self._level(text) for text in set(values)}
        self.points += [levels[text] for text in values]

    @command("[SENSe:]VOLTage[:DC]:RANGe[:UPPer]")
    def set_voltage_range(self, largest: str) -> None:
        span = keithley_accuracy(self.settings.sheet.volts, within(largest, 0, 210)).range
        self.voltage_range = span

    def _level(self, text: str) -> float:
        most = min(max(self.settings.sheet.envelope), 1.05 * (self._current_range or math.inf))
        return within(text, -most, most)


def _as_meter(
    ranges: Mapping[float, tuple[float, float]], level: float, nplc: float = 1
) -> Accuracy:
    """The data sheet's limit holds for single readings, so the noise is part of it."""
    limits = keithley_accuracy(ranges, level)
    noise = _NOISE_SHARE * limits.offset / math.sqrt(nplc)
    return replace(limits, offset=0.9 * limits.offset, noise=noise)
