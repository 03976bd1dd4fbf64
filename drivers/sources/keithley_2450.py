"""Keithley 2450 source meter, in its own SCPI and not as a 2400."""

from pydantic import Field

from drivers.bases.keithley_touchscreen import KeithleyTouchscreen
from drivers.bases.source_meter import Pace, SourceMeter, SourceMeterSettings, SourceMeterSheet
from metrology.arrays import Array
from metrology.settings import Voltage

_SHEET = SourceMeterSheet(
    volts={0.2: (0.012, 200e-6), 2.0: (0.012, 300e-6), 20.0: (0.015, 1e-3), 200.0: (0.015, 1e-2)},
    amperes={1e-3: (0.02, 60e-9), 1e-2: (0.02, 600e-9), 0.1: (0.025, 6e-6), 1.0: (0.03, 500e-6)},
    settings={1e-3: (0.02, 150e-9), 1e-2: (0.02, 1.5e-6), 0.1: (0.025, 15e-6), 1.0: (0.067, 9e-4)},
    envelope={0.105: 210.0, 1.05: 21.0},
    rate=1500.0,
)
_OVERHEAD = 0.4e-3  # s at each point of a sweep
_AT_LIMIT = 1 << 5


class Keithley2450Settings(SourceMeterSettings):
    sheet = _SHEET
    max_voltage: Voltage = Field(ge=0.03, le=210)


class Keithley2450(KeithleyTouchscreen, SourceMeter):
    settings_type = Keithley2450Settings
    models = ("MODEL 2450",)
    open_when_off = ":OUTP:CURR:SMOD HIMP"

    def prepare(self, output: int) -> None:
        s = self.settings
        self.send(
            "*RST",
            f":ROUT:TERM {s.terminals[:4].upper()}",
            ":SOUR:FUNC CURR",
            self.open_when_off,
            ':SENS:FUNC "VOLT"',
            f":SENS:VOLT:RSEN {'ON' if s.four_wire else 'OFF'}",
            f":SENS:VOLT:RANG {s.max_voltage:g}",
        )
        self.set_number(":SOUR:CURR:VLIM", s.max_voltage, 1e-3 * s.max_voltage)
        self.end_sweep()

    def read_both(self, work: float) -> tuple[float, float, bool]:
        volts, amperes = self.link.query_numbers(':READ? "defbuffer1",READ,SOUR', 2, work).tolist()
        return volts, amperes, self.query_flag(":SOUR:CURR:VLIM:TRIP?")

    def set_up_sweep(self, amperes: list[float], span: float, interval: float) -> Pace:
        pace = self.pace_by_integration(interval, _OVERHEAD)  # first: the sweep keeps a copy
        self.send(
            ":SOUR:CURR:READ:BACK OFF",
            ":SENS:VOLT:AZER OFF",
            f":SOUR:CURR:RANG {span:g}",
            ":SOUR:CURR:DEL 0",
            *self.list_commands(amperes),
            ":SOUR:SWE:CURR:LIST 1,0,1,OFF",  # no delay, once, and on to the end at the limit
        )
        return pace

    def fetch_sweep(self, count: int) -> tuple[Array, Array, bool]:
        query = f':TRAC:DATA? 1,{count},"defbuffer1",READ,REL,SOURSTAT'
        volts, stamps, status = self.link.query_numbers(query, 3 * count).reshape(-1, 3).T
        return volts, stamps, bool((status.astype(int) & _AT_LIMIT).any())

    def end_sweep(self) -> None:
        self.send(
            ":SOUR:CURR:RANG:AUTO ON",
            ":SOUR:CURR:DEL:AUTO ON",
            ":SOUR:CURR:READ:BACK ON",  # or the reply would hold the set value, not a reading
            ":SENS:VOLT:AZER ON",
            f":SENS:VOLT:NPLC {self.settings.nplc}",
        )
