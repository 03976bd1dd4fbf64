"""Fluke 8846A: DC volts and a four-wire Pt100, over LAN, RS-232 or GPIB."""

from typing import Literal

from pydantic import field_validator

from drivers.bases.meter import SLOWEST_MAINS, known_nplc, known_range
from drivers.bases.scpi import ScpiInstrument
from drivers.errors import ReadingError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing
from drivers.roles import Reading, Thermometer, Voltmeter
from metrology.accuracy import Accuracy
from metrology.settings import Voltage
from metrology.units import ZERO_CELSIUS

Interval = Literal["90 d", "1 y"]

# For each range: % of reading and % of range.
VOLTS = {
    "90 d": {0.1: (0.0025, 0.0035), 1.0: (0.0018, 0.0007), 10.0: (0.0018, 0.0005)},
    "1 y": {0.1: (0.0037, 0.0035), 1.0: (0.0025, 0.0007), 10.0: (0.0024, 0.0005)},
}
# In kelvin, up to 100 °C and above it: the larger of the figures on either side.
_PT100 = {"90 d": (0.05, 0.1), "1 y": (0.08, 0.12)}
COLDEST = ZERO_CELSIUS - 100  # K
HOTTEST = ZERO_CELSIUS + 300  # K


def voltage_accuracy(span: float, interval: Interval, nplc: float) -> Accuracy:
    of_reading, of_range = VOLTS[interval][span]
    noise = span * (1e-6 if nplc >= 10 else 1e-5)
    return Accuracy(span, gain=of_reading / 100, offset=of_range / 100 * span, noise=noise)


def temperature_accuracy(kelvin: float, interval: Interval) -> Accuracy:
    limit = _PT100[interval][kelvin > ZERO_CELSIUS + 100]
    return Accuracy(HOTTEST, offset=limit, noise=1e-3)


class Fluke8846ASettings(MessageSettings):
    voltage_range: Voltage = 0.1
    nplc: int = 10
    """Integration time, in cycles of the mains."""
    specification: Interval = "1 y"
    """The data sheet's column: the meter was calibrated no longer ago than this."""

    @field_validator("voltage_range")
    @classmethod
    def _check_range(cls, span: float) -> float:
        return known_range(span, VOLTS["1 y"], "V")

    @field_validator("nplc")
    @classmethod
    def _check_nplc(cls, nplc: int) -> int:
        return known_nplc(nplc, (1, 10, 100))


class Fluke8846A(ScpiInstrument, Voltmeter, Thermometer):
    settings_type = Fluke8846ASettings
    settings: Fluke8846ASettings
    models = ("8846A",)
    needs_remote = True
    framing = Framing(pause=0.05)  # it is known to hang on commands that follow faster

    def __init__(self, name: str, settings: Fluke8846ASettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._selected: tuple[str, ...] = ()

    def restore(self) -> None:
        self._selected = ()
        self.send("*RST")  # ends any null, filter or scaling left at the panel

    def read_voltage(self) -> Reading:
        span, nplc = self.settings.voltage_range, self.settings.nplc
        # CONF resets the other settings, so it comes first.
        volts = self._read(
            f"CONF:VOLT:DC {span:g}",
            f"VOLT:DC:NPLC {nplc}",
            "VOLT:DC:IMP:AUTO ON",
            "SENS:ZERO:AUTO ON",
        )
        return Reading(volts, voltage_accuracy(span, self.settings.specification, nplc))

    def read_temperature(self) -> Reading:
        nplc = self.settings.nplc
        celsius = self._read("CONF:TEMP:FRTD PT100_385", f"TEMP:FRTD:NPLC {nplc}", "UNIT:TEMP C")
        kelvin = celsius + ZERO_CELSIUS
        if not COLDEST <= kelvin <= HOTTEST:
            raise ReadingError(
                self.name, f"{celsius:.1f} °C is outside -100 to 300 °C; check the probe's leads"
            )
        return Reading(kelvin, temperature_accuracy(kelvin, self.settings.specification))

    def _read(self, *setup: str) -> float:
        with self.session():
            if self._selected != setup:
                self._selected = ()
                self.send(*setup)
                self._selected = setup
            return self.measure("READ?", 2 * self.settings.nplc / SLOWEST_MAINS)
