"""Keithley 2182A or 2182 nanovoltmeter: DC volts on either channel."""

import math

from pydantic import Field, field_validator

from drivers.bases.meter import SLOWEST_MAINS, known_range
from drivers.bases.scpi import ScpiInstrument
from drivers.errors import SetupError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.roles import Reading, Scanner, Voltmeter
from metrology.accuracy import Accuracy
from metrology.settings import Voltage

# For each channel and range: one-year ppm of reading and of range.
RANGES = {
    1: {0.01: (50, 4), 0.1: (30, 4), 1.0: (25, 2), 10.0: (25, 2), 100.0: (35, 4)},
    2: {0.1: (30, 7), 1.0: (25, 2), 10.0: (25, 2)},
}
_VOLTS_WITHOUT_NULL = 100e-9
_NOISE = 1.4e-6  # of the range at 1 cycle: on 10 mV, 70 nV from peak to peak


def accuracy(channel: int, span: float, nplc: float) -> Accuracy:
    """Within a year of calibration and 1 K of self-calibration, without a null."""
    of_reading, of_range = RANGES[channel][span]
    offset = 1e-6 * of_range * span + _VOLTS_WITHOUT_NULL
    return Accuracy(span, 1e-6 * of_reading, offset, noise=_NOISE * span / math.sqrt(nplc))


class Keithley2182ASettings(MessageSettings):
    voltage_range: Voltage = 0.01
    """Channel 2 takes the nearest that it has."""
    nplc: int = Field(default=5, ge=1, le=50)
    """Integration time, in cycles of the mains."""

    @field_validator("voltage_range")
    @classmethod
    def _check_range(cls, span: float) -> float:
        return known_range(span, RANGES[1], "V")


class Keithley2182A(ScpiInstrument, Voltmeter, Scanner):
    settings_type = Keithley2182ASettings
    settings: Keithley2182ASettings
    models = ("MODEL 2182",)

    def __init__(self, name: str, settings: Keithley2182ASettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._spans = {1: settings.voltage_range, 2: min(max(settings.voltage_range, 0.1), 10.0)}
        self._channel: int | None = None

    def restore(self) -> None:
        self._channel = None
        commands = ["*RST", ":SENS:FUNC 'VOLT'", f":SENS:VOLT:NPLC {self.settings.nplc}"]
        for channel, span in self._spans.items():
            # *RST switches on a moving filter, which would carry old readings into new ones.
            path = f":SENS:VOLT:CHAN{channel}"
            commands += [f"{path}:RANG {span:g}", f"{path}:DFIL:STAT OFF"]
        self.send(*commands)

    def check_channel(self, channel: int, four_wire: bool = False) -> None:
        if four_wire:
            raise self._no_ohms()
        if channel not in self._spans:
            raise SetupError(self.name, f"it has no channel {channel}; they are 1 and 2")

    def read_voltage(self) -> Reading:
        return self.read_channel_voltage(1)

    def read_channel_voltage(self, channel: int) -> Reading:
        self.check_channel(channel)
        nplc = self.settings.nplc
        with self.session():
            if self._channel != channel:
                self._channel = None
                self.send(f":SENS:CHAN {channel}")
                self._channel = channel
            limits = accuracy(channel, self._spans[channel], nplc)
            return self.timed_reading(":READ?", 4 * nplc / SLOWEST_MAINS, limits)

    def read_channel_resistance(self, channel: int) -> Reading:
        raise self._no_ohms()

    def _no_ohms(self) -> SetupError:
        return SetupError(self.name, "it measures no resistance")
