"""Keithley 6220 and 6221 current sources. They measure nothing, but tell when at their limit."""

from typing import ClassVar

from pydantic import Field

from drivers.bases.scpi_dc_source import DcSourceSettings, ScpiDcSource, keithley_accuracy
from drivers.errors import ReadingError
from drivers.roles import Reading
from metrology.settings import Current, Voltage

# For each range: one-year % of the setting, and the offset.
AMPERES = {
    2e-9: (0.4, 2e-12),
    2e-8: (0.3, 10e-12),
    2e-7: (0.3, 100e-12),
    2e-6: (0.1, 1e-9),
    2e-5: (0.05, 10e-9),
    2e-4: (0.05, 100e-9),
    2e-3: (0.05, 1e-6),
    2e-2: (0.05, 10e-6),
    0.1: (0.1, 50e-6),
}
_AT_LIMIT = 1 << 3


class Keithley6220Settings(DcSourceSettings):
    max_current: Current = Field(gt=0, le=0.105)
    max_voltage: Voltage = Field(ge=0.1, le=105)


class Keithley6220(ScpiDcSource):
    settings_type = Keithley6220Settings
    models: tuple[str, ...] = ("MODEL 6220",)
    aborts: ClassVar[tuple[str, ...]] = (":SOUR:SWE:ABOR",)
    """A sweep or a reversal that is running would keep the output on."""

    def prepare(self, output: int) -> None:
        self.send("*RST", ":SOUR:CURR:RANG:AUTO ON")
        self.set_number(":SOUR:CURR:COMP", self.settings.max_voltage, 0.01)

    def write_level(self, amperes: float, output: int) -> None:
        self.set_number(":SOUR:CURR", amperes, 1e-4 * keithley_accuracy(AMPERES, amperes).range)

    def switch(self, on: bool, output: int) -> None:
        for command in (":OUTP ON",) if on else (*self.aborts, ":OUTP OFF", ":SOUR:CURR 0"):
            self.link.write(command)

    def flowing(self, level: float, output: int) -> Reading:
        amperes = self.link.query_number(":SOUR:CURR?")
        condition = int(self.link.query_match(":STAT:MEAS:COND?", r"\+?\d{1,5}")[0])
        self.check(ReadingError)
        if condition & _AT_LIMIT:
            raise self.at_limit(level, output)
        return Reading(amperes, keithley_accuracy(AMPERES, amperes), self.clock.now())


class Keithley6221(Keithley6220):
    models = ("MODEL 6221",)
    aborts = (":SOUR:SWE:ABOR", ":SOUR:WAVE:ABOR")
