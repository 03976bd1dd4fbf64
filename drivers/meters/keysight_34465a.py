"""Keysight 34465A, for DC volts: singly, or in a burst by its sample timer."""

from dataclasses import replace

from pydantic import field_validator

from drivers.bases.meter import SLOWEST_MAINS, known_nplc, known_range
from drivers.bases.scpi import ScpiInstrument
from drivers.bases.tracing import refuse_overload
from drivers.errors import ReadingError
from drivers.links.settings import MessageSettings
from drivers.roles import FastVoltmeter, Reading, TraceLimits
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.settings import Voltage

RANGES = {
    0.1: Accuracy(0.1, gain=50e-6, offset=3.5e-6, noise=0.3e-6),
    1.0: Accuracy(1.0, gain=35e-6, offset=4e-6, noise=0.5e-6),
    10.0: Accuracy(10.0, gain=30e-6, offset=40e-6, noise=3e-6),
}
_WITHOUT_AUTOZERO = 25e-6  # V; the most on any of these ranges
_BETWEEN_READINGS = 0.2e-3  # s


class Keysight34465ASettings(MessageSettings):
    voltage_range: Voltage = 1.0
    nplc: int = 10

    @field_validator("voltage_range")
    @classmethod
    def _check_range(cls, span: float) -> float:
        return known_range(span, RANGES, "V")

    @field_validator("nplc")
    @classmethod
    def _check_nplc(cls, nplc: int) -> int:
        return known_nplc(nplc, (1, 10, 100))


class Keysight34465A(ScpiInstrument, FastVoltmeter):
    settings_type = Keysight34465ASettings
    settings: Keysight34465ASettings
    models = ("34465A",)

    @property
    def trace_limits(self) -> TraceLimits:
        return TraceLimits(rate=2000.0, readings=50_000)

    def restore(self) -> None:
        self.send(
            "*RST",
            f":SENS:VOLT:DC:RANG {self.settings.voltage_range:g}",
            f":SENS:VOLT:DC:NPLC {self.settings.nplc}",
            ":SENS:VOLT:DC:IMP:AUTO ON",
        )

    def read_voltage(self) -> Reading:
        with self.session():
            work = 3 * self.settings.nplc / SLOWEST_MAINS
            return self.timed_reading("READ?", work, RANGES[self.settings.voltage_range])

    def start_burst(self, count: int, rate: float) -> None:
        with self.session():
            self.restore_later()
            self.send(":SENS:VOLT:DC:ZERO:AUTO OFF", ":SAMP:SOUR TIM", f":SAMP:COUN {count}")
            aperture = self.set_number(":SENS:VOLT:DC:APER", 1 / rate - _BETWEEN_READINGS, 1e-5)
            self.set_number(":SAMP:TIM", 1 / rate, 1e-4 / rate)  # a rounded timer would skew time
            self.send("INIT")
            self._burst = count, aperture

    def fetch_burst(self) -> tuple[Array, Accuracy, float]:
        (count, aperture), stated = self._burst, RANGES[self.settings.voltage_range]
        with self.session(restore=False):
            volts = self.link.query_numbers("FETC?", count)
            self.check(ReadingError)
        accuracy = replace(stated, offset=stated.offset + _WITHOUT_AUTOZERO, noise=0.0)
        return refuse_overload(self.name, volts, stated.range), accuracy, aperture
