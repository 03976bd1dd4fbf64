"""Keithley 2400 or 2401 source-meter, as a current source that measures what it delivers."""

from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.bases.meter import OVERLOAD, SLOWEST_MAINS
from drivers.bases.scpi_dc_source import DcSourceSettings, ScpiDcSource, keithley_accuracy
from drivers.errors import OverloadError, ReadingError
from drivers.links.message import NUMBER
from drivers.roles import Reading
from metrology.settings import Current, SettingError, Voltage

# As a meter, for each range: one-year % of reading, and the offset.
VOLTS = {0.2: (0.012, 300e-6), 2.0: (0.012, 300e-6), 20.0: (0.015, 1.5e-3), 200.0: (0.015, 1e-2)}
AMPERES = {
    1e-6: (0.029, 300e-12),
    1e-5: (0.027, 700e-12),
    1e-4: (0.025, 6e-9),
    1e-3: (0.027, 60e-9),
    1e-2: (0.035, 600e-9),
    1e-1: (0.055, 6e-6),
    1.0: (0.22, 570e-6),
}
_OVER_RANGE, _AT_A_LIMIT = 1 << 0, 1 << 3 | 1 << 4 | 1 << 16


class Keithley2400Settings(DcSourceSettings):
    max_current: Current = Field(gt=0, le=1.05)
    max_voltage: Voltage = Field(ge=2e-4, le=210)
    four_wire: bool = False
    """Whether the voltage is taken, and limited, at the sense leads."""
    terminals: Literal["front", "rear"] = "front"
    nplc: int = Field(default=1, ge=1, le=10)

    @model_validator(mode="after")
    def _check_envelope(self) -> Self:
        if self.max_current > 0.105 and self.max_voltage > 21:
            raise SettingError(("max_voltage",), "above 105 mA it gives at most 21 V")
        return self


class Keithley2400(ScpiDcSource):
    settings_type = Keithley2400Settings
    settings: Keithley2400Settings
    models = ("MODEL 2400", "MODEL 2401")

    def restore(self) -> None:
        super().restore()
        self.send(":OUTP:SMOD HIMP")  # otherwise "off" holds 0 V, which loads a thermovoltage

    def prepare(self, output: int) -> None:
        s = self.settings
        self.send(
            "*RST",
            ":OUTP:SMOD HIMP",
            f":ROUT:TERM {s.terminals[:4].upper()}",
            f":SYST:RSEN {'ON' if s.four_wire else 'OFF'}",
            ":SOUR:FUNC CURR",
            ":SOUR:CURR:RANG:AUTO ON",
            ":SENS:FUNC 'VOLT'",
            ":SENS:FUNC 'CURR'",  # or the reply would hold the set value, not a reading
            f":SENS:VOLT:NPLC {s.nplc}",
            ":FORM:ELEM VOLT,CURR,STAT",
        )
        self.set_number(":SENS:VOLT:PROT", s.max_voltage, 1e-3 * s.max_voltage)
        self.send(f":SENS:VOLT:RANG {s.max_voltage:g}")  # a lower range would become the limit

    def write_level(self, amperes: float, output: int) -> None:
        self.set_number(":SOUR:CURR", amperes, 1e-4 * keithley_accuracy(AMPERES, amperes).range)

    def switch(self, on: bool, output: int) -> None:
        off = (":ABOR", ":OUTP OFF", ":OUTP:SMOD HIMP", ":SOUR:CURR 0")
        for command in (":OUTP ON",) if on else off:
            self.link.write(command)

    def flowing(self, level: float, output: int) -> Reading:
        return self._read(level)[1]

    def output_voltage(self, output: int = 1) -> Reading:
        with self.session():
            level = self.held_level(output)
            return self.nothing() if level is None else self._read(level)[0]

    def _read(self, level: float) -> tuple[Reading, Reading]:
        asked, work = self.clock.now(), 6 * self.settings.nplc / SLOWEST_MAINS
        reply = self.link.query_match(":READ?", ",".join([f"({NUMBER})"] * 3), work)
        time = (asked + self.clock.now()) / 2
        self.check(ReadingError)
        volts, amperes, status = map(float, reply.groups())
        if int(status) & _AT_A_LIMIT:
            raise self.at_limit(level, 1)
        if int(status) & _OVER_RANGE or max(abs(volts), abs(amperes)) >= OVERLOAD:
            raise OverloadError(self.name, "overload: a reading is beyond its range")
        return (
            Reading(volts, keithley_accuracy(VOLTS, self.settings.max_voltage), time),
            Reading(amperes, keithley_accuracy(AMPERES, level), time),
        )
