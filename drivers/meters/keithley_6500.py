"""Keithley DAQ6510 and DMM6500 multimeters, in their own SCPI and not in an emulation."""

import math
from typing import ClassVar

from pydantic import Field

from drivers.bases.keithley_touchscreen import KeithleyTouchscreen
from drivers.bases.scanning_meter import DataSheet, MeterInput, ScannerSettings, ScanningMeter
from drivers.bases.tracing import refuse_overload
from drivers.errors import ReadingError, SetupError
from drivers.roles import FastVoltmeter, TraceLimits
from metrology.accuracy import Accuracy
from metrology.arrays import Array

# For each range of the digitiser: one-year limits.
DIGITISER = {
    0.1: Accuracy(0.1, gain=4e-4, offset=20e-6),
    1.0: Accuracy(1.0, gain=3e-4, offset=100e-6),
    10.0: Accuracy(10.0, gain=3e-4, offset=1e-3),
}
_SLOWEST_DIGITISING = 1000.0  # samples/s
_MOST_SAMPLES = 60_000  # that fit in one reply


def _sheet(*slots: int) -> DataSheet:
    return DataSheet(
        {
            "VOLT:DC": {0.1: (30, 35), 1.0: (25, 6), 10.0: (25, 5)},
            "FRES": {100.0: (85, 20), 1e3: (75, 6), 1e4: (75, 6)},
        },
        nplcs=range(1, 11),
        slots=slots,
    )


class KeithleyDaq6510Settings(ScannerSettings):
    sheet = _sheet(100, 200)


class KeithleyDmm6500Settings(ScannerSettings):
    sheet = _sheet(0)
    card_channels: int = Field(default=10, ge=2, le=20, multiple_of=2)


class KeithleyDaq6510(KeithleyTouchscreen, ScanningMeter):
    """Settings belong to each channel, and closing one applies them."""

    settings_type: ClassVar[type[ScannerSettings]] = KeithleyDaq6510Settings
    models: tuple[str, ...] = ("MODEL DAQ6510",)
    reset = ("*RST",)
    release = (":ROUT:OPEN:ALL",)

    def prepare(self, wanted: MeterInput) -> None:
        terminals = self.link.query_match(":ROUT:TERM?", "FRON|REAR")[0]
        self.require_terminals(terminals == "FRON", wanted)
        function = wanted.function
        commands = [
            f":SENS:FUNC '{function}'",
            f":SENS:{function}:RANG {wanted.span:g}",
            f":SENS:{function}:NPLC {self.settings.nplc}",
            *([":SENS:VOLT:DC:INP AUTO"] if function == "VOLT:DC" else []),
        ]
        where = "" if wanted.channel is None else f",(@{wanted.channel})"
        self.send(*(command + where for command in commands))

    def route(self, wanted: MeterInput, last: MeterInput | None) -> list[str]:
        return [] if wanted.channel is None else [f":ROUT:CLOS (@{wanted.channel})"]


class KeithleyDmm6500(KeithleyDaq6510, FastVoltmeter):
    """A burst is digitised at the front terminals, and averaged down to the rate asked for."""

    settings_type = KeithleyDmm6500Settings
    models = ("MODEL DMM6500",)

    @property
    def trace_limits(self) -> TraceLimits:
        return TraceLimits(rate=5000.0, readings=_MOST_SAMPLES // 2)

    def start_burst(self, count: int, rate: float) -> None:
        span, averaged = self.settings.voltage_range, math.ceil(_SLOWEST_DIGITISING / rate)
        if count * averaged > _MOST_SAMPLES:
            longest = _MOST_SAMPLES / averaged / rate
            raise SetupError(self.name, f"at this rate a trace lasts at most {longest:.0f} s")
        with self.session():
            self.restore_later()
            self.prepare(MeterInput("VOLT:DC", span, None))
            self.send(
                ":DIG:FUNC 'VOLT'",
                f":DIG:VOLT:RANG {span:g}",
                ":DIG:VOLT:APER AUTO",
                ':TRIG:LOAD "Empty"',
                f':TRIG:BLOC:MDIG 1,"defbuffer1",{count * averaged}',
                ":TRAC:CLE",
            )
            self.set_number(":DIG:VOLT:SRAT", rate * averaged, 1e-4 * rate * averaged)
            self.send(":INIT")
            self._burst = count, averaged, rate

    def fetch_burst(self) -> tuple[Array, Accuracy, float]:
        (count, averaged, rate), span = self._burst, self.settings.voltage_range
        with self.session(restore=False):
            self.link.query_match("*OPC?", "1")
            query = f':TRAC:DATA? 1,{count * averaged},"defbuffer1",READ'
            samples = self.link.query_numbers(query, count * averaged)
            self.check(ReadingError)
        volts = refuse_overload(self.name, samples, span).reshape(count, averaged).mean(axis=1)
        return volts, DIGITISER[span], 1 / rate
