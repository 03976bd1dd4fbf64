"""HP, Agilent or Keysight 34420A nanovoltmeter: DC volts on channel 1."""

import math

from pydantic import field_validator

from drivers.bases.meter import SLOWEST_MAINS, known_nplc, known_range
from drivers.bases.scpi import ScpiInstrument
from drivers.links.settings import MessageSettings
from drivers.roles import Reading, Voltmeter
from metrology.accuracy import Accuracy
from metrology.settings import Voltage

# For each range: one-year ppm of reading and of range, and noise in volts at 1 NPLC.
RANGES = {1e-3: (50, 20, 20e-9), 1e-2: (50, 3, 25e-9), 1e-1: (40, 4, 100e-9)}
NPLCS = (1, 2, 10, 20, 100, 200)
_VOLTS_WITHOUT_NULL = 100e-9


def accuracy(span: float, nplc: float) -> Accuracy:
    """Within a year of calibration, without a null."""
    of_reading, of_range, noise = RANGES[span]
    offset = 1e-6 * of_range * span + _VOLTS_WITHOUT_NULL
    return Accuracy(span, gain=1e-6 * of_reading, offset=offset, noise=noise / math.sqrt(nplc))


class Keysight34420ASettings(MessageSettings):
    voltage_range: Voltage = 1e-3
    nplc: int = 100
    """Integration time, in cycles of the mains."""

    @field_validator("voltage_range")
    @classmethod
    def _check_range(cls, span: float) -> float:
        return known_range(span, RANGES, "mV", 1e-3)

    @field_validator("nplc")
    @classmethod
    def _check_nplc(cls, nplc: int) -> int:
        return known_nplc(nplc, NPLCS)


class Keysight34420A(ScpiInstrument, Voltmeter):
    settings_type = Keysight34420ASettings
    settings: Keysight34420ASettings
    models = ("34420A",)
    needs_remote = True

    def restore(self) -> None:
        # A meter has no output for *RST to change. It ends any filter or null left at the panel.
        self.send(
            "*RST",
            f"CONF:VOLT:DC {self.settings.voltage_range:g},MAX,(@FRONT1)",
            f"SENS:VOLT:DC:NPLC {self.settings.nplc}",  # last, since CONF overwrites it
        )

    def read_voltage(self) -> Reading:
        span, nplc = self.settings.voltage_range, self.settings.nplc
        with self.session():
            value = self.measure("READ?", 2 * nplc / SLOWEST_MAINS)
        return Reading(value, accuracy(span, nplc))
