"""HP, Agilent or Keysight 3458A: DC volts, four-wire ohms and a Pt100. It does not speak SCPI."""

import math
from dataclasses import replace

from pydantic import Field, field_validator

from drivers.bases.message_instrument import MessageInstrument
from drivers.bases.meter import OVERLOAD, PT100_RANGE, SLOWEST_MAINS, as_temperature, known_range
from drivers.bases.tracing import refuse_overload
from drivers.errors import InstrumentError, OverloadError, ReadingError, SetupError
from drivers.instrument import Identity, Ports
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing
from drivers.roles import FastVoltmeter, Ohmmeter, Reading, Thermometer, TraceLimits
from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.settings import Resistance, Voltage

# For each range: one-year ppm of reading and of range, and noise in ppm of range at 1 NPLC.
RANGES = {
    "DCV": {0.1: (9, 3, 2), 1.0: (8, 0.3, 0.2), 10.0: (8, 0.05, 0.1), 100.0: (10, 0.3, 0.2)},
    "OHMF": {
        10.0: (15, 5, 2),
        100.0: (12, 5, 2),
        1e3: (10, 0.5, 0.2),
        1e4: (10, 0.5, 0.2),
        1e5: (10, 0.5, 0.2),
    },
}
_TRACEABILITY_PPM = {"DCV": 2, "OHMF": 3}
# The data sheet gives none for 100 V, which gets that of 10 V.
_VOLTS_WITHOUT_NULL = {0.1: 0.7e-6, 1.0: 0.7e-6, 10.0: 1.5e-6, 100.0: 1.5e-6}
_END_ALWAYS = 2
_ERROR_BITS = 32
_BETWEEN_READINGS = 0.2e-3  # s
_RECALL = 2e-3  # s to send one reading from memory as text
_BURST_GAIN = 1e-4  # relative; a burst has no autozero, and short apertures
_BURST_OFFSET = 1e-5  # of the range


def accuracy(function: str, span: float, nplc: float) -> Accuracy:
    """Within a year of calibration and a day of autocalibration, without a null."""
    of_reading, of_range, noise = RANGES[function][span]
    return Accuracy(
        range=span,
        gain=1e-6 * (of_reading + _TRACEABILITY_PPM[function]),
        offset=1e-6 * of_range * span + (_VOLTS_WITHOUT_NULL[span] if function == "DCV" else 0),
        noise=1e-6 * noise * span / math.sqrt(nplc),
    )


class Keysight3458ASettings(MessageSettings):
    voltage_range: Voltage = 0.1
    resistance_range: Resistance = 10.0
    nplc: int = Field(default=100, ge=1, le=1000)
    """Integration time, in cycles of the mains."""

    @field_validator("voltage_range")
    @classmethod
    def _check_voltage_range(cls, span: float) -> float:
        return known_range(span, RANGES["DCV"], "V")

    @field_validator("resistance_range")
    @classmethod
    def _check_resistance_range(cls, span: float) -> float:
        return known_range(span, RANGES["OHMF"], "Ω")

    @field_validator("nplc")
    @classmethod
    def _check_nplc(cls, nplc: int) -> int:
        if nplc > 10 and nplc % 10:
            raise ValueError("above 10 the meter takes only multiples of 10")
        return nplc


class Keysight3458A(MessageInstrument, FastVoltmeter, Ohmmeter, Thermometer):
    settings_type = Keysight3458ASettings
    settings: Keysight3458ASettings
    framing = Framing(reply_ready=128)

    def __init__(self, name: str, settings: Keysight3458ASettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._selected: tuple[str, float] | None = None

    def identify(self) -> Identity:
        # While it runs free or waits on TRIG SYN, any read is answered with a plausible number.
        self.link.write("PRESET NORM;END ALWAYS;INBUF ON;TARM HOLD;TRIG AUTO")
        model = self.link.probe("ID?", r"[A-Za-z]{2}.*")[0]
        if "3458A" not in model:
            raise SetupError(
                self.name,
                f"a {model} answers instead of a 3458A; "
                "check the address and the driver in the bench file",
            )
        firmware = self.link.query_match("REV?", r"[\d.]+, ?[\d.]+")[0]
        return Identity("Keysight" if "Keysight" in model else "HP", "3458A", firmware=firmware)

    def restore(self) -> None:
        self._selected = None
        self._drain_errors()  # what was left there before we came is not ours
        self.link.write("QFORMAT NORM;OFORMAT ASCII;MEM OFF;NRDGS 1,AUTO;NDIG 8;FIXEDZ OFF")
        self._check(SetupError)

    def read_voltage(self) -> Reading:
        return self._read("DCV", self.settings.voltage_range)

    def read_resistance(self) -> Reading:
        return self._read("OHMF", self.settings.resistance_range)

    def read_temperature(self) -> Reading:
        return as_temperature(self.name, self._read("OHMF", PT100_RANGE))

    @property
    def trace_limits(self) -> TraceLimits:
        return TraceLimits(rate=2000.0, readings=5000)  # its memory, without the option

    def start_burst(self, count: int, rate: float) -> None:
        aperture = 1 / rate - _BETWEEN_READINGS
        with self.session():
            self.restore_later()
            self.link.write(
                f"DCV {self.settings.voltage_range:g};AZERO OFF;APER {aperture:.7g};MFORMAT SREAL;"
                f"MEM FIFO;TIMER {1 / rate:.7g};NRDGS {count},TIMER"
            )
            self._check(SetupError)
            self.link.write("TARM SGL")
            self._burst = count, aperture

    def fetch_burst(self) -> tuple[Array, Accuracy, float]:
        (count, aperture), span = self._burst, self.settings.voltage_range
        with self.session(restore=False):
            newest_first = self.link.query_numbers(f"RMEM 1,{count}", count, _RECALL * count)
            self._check(ReadingError)
        stated = accuracy("DCV", span, aperture * SLOWEST_MAINS)
        stated = replace(stated, gain=_BURST_GAIN, offset=stated.offset + _BURST_OFFSET * span)
        return refuse_overload(self.name, newest_first[::-1], span), stated, aperture

    def _read(self, function: str, span: float) -> Reading:
        nplc = self.settings.nplc
        with self.session():
            if self._selected != (function, span):
                self._select(function, span)
            # Autozero and offset compensation each double the time.
            conversions = 4 if function == "OHMF" else 2
            value = self.link.query_number("TARM SGL", conversions * nplc / SLOWEST_MAINS)
            self._check(ReadingError)
        if abs(value) >= OVERLOAD:
            unit = "Ω" if function == "OHMF" else "V"
            raise OverloadError(
                self.name, f"overload: the input is open or beyond the {span:g} {unit} range"
            )
        return Reading(value, accuracy(function, span, nplc))

    def _select(self, function: str, span: float) -> None:
        self._selected = None
        compensation = "ON" if function == "OHMF" else "OFF"
        self.link.write(
            f"{function} {span:g};NPLC {self.settings.nplc};AZERO ON;OCOMP {compensation}"
        )
        self._check(SetupError)
        self._selected = (function, span)

    def _check(self, error: type[InstrumentError]) -> None:
        """GPIB does not show a power cycle, but END is off after one."""
        if self.link.query_number("END?") != _END_ALWAYS:
            raise self.restarted()
        if queued := self._drain_errors():
            raise error(self.name, f"it reports {'; '.join(queued)}")

    def _drain_errors(self) -> list[str]:
        queued = []
        for _ in range(_ERROR_BITS):
            entry = self.link.query_match("ERRSTR?", r'(\d+), ?"(.*)"')
            if int(entry[1]) == 0:
                break
            queued.append(f"error {entry[1]}, {entry[2]}")
        return queued
