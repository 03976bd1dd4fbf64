"""Keysight B2901A source meter. Its own timer paces a trace."""

from typing import Literal

from drivers.bases.source_meter import Pace, SourceMeter, SourceMeterSettings, SourceMeterSheet
from metrology.arrays import Array

_AMPERES = {
    1e-3: (0.02, 200e-9),
    1e-2: (0.02, 2.5e-6),
    0.1: (0.02, 20e-6),
    1.0: (0.03, 1.5e-3),
    1.5: (0.05, 3.5e-3),
    3.0: (0.4, 7e-3),
}
_SHEET = SourceMeterSheet(
    volts={0.2: (0.015, 225e-6), 2.0: (0.02, 350e-6), 20.0: (0.015, 5e-3), 200.0: (0.015, 5e-2)},
    amperes=_AMPERES,
    settings=_AMPERES,
    envelope={0.105: 210.0, 1.515: 21.0, 3.03: 6.0},
    rate=5000.0,
)
_AT_LIMIT = 1 << 1 | 1 << 2
_TRIGGER_DELAY = 20e-6  # s, at most


class KeysightB2901ASettings(SourceMeterSettings):
    sheet = _SHEET
    terminals: Literal["front"] = "front"


class KeysightB2901A(SourceMeter):
    settings_type = KeysightB2901ASettings
    models = ("B2901",)
    open_when_off = ":OUTP:OFF:MODE HIZ"

    def prepare(self, output: int) -> None:
        s = self.settings
        self.send(
            "*RST",
            self.open_when_off,
            ":OUTP:ON:AUTO OFF",  # or a reading would switch it on
            ":SOUR:FUNC:MODE CURR",
            f":SENS:REM {'ON' if s.four_wire else 'OFF'}",
            ":SENS:VOLT:RANG:AUTO OFF",
        )
        self.set_number(":SENS:VOLT:PROT", s.max_voltage, 1e-3 * s.max_voltage)
        self.send(f":SENS:VOLT:RANG {s.max_voltage:g}")
        self.end_sweep()

    def read_both(self, work: float) -> tuple[float, float, bool]:
        volts, amperes, status = self.link.query_numbers(":MEAS? (@1)", 3, work).tolist()
        return volts, amperes, bool(int(status) & _AT_LIMIT)

    def set_up_sweep(self, amperes: list[float], span: float, interval: float) -> Pace:
        pace = Pace(aperture=0.7 * interval, delay=0.15 * interval, timing=_TRIGGER_DELAY)
        self.send(
            ":FORM:ELEM:SENS VOLT,TIME,STAT",
            f":SOUR:CURR:RANG {span:g}",
            ":SOUR:SWE:RANG FIX",
            *self.list_commands(amperes),
            ":SOUR:CURR:MODE LIST",
            f":SENS:VOLT:APER {pace.aperture:.7g}",
            ":TRIG:SOUR TIM",
            f":TRIG:TIM {interval:.7g}",
            f":TRIG:ACQ:DEL {pace.delay:.7g}",
            f":TRIG:COUN {len(amperes)}",
        )
        return pace

    def fetch_sweep(self, count: int) -> tuple[Array, Array, bool]:
        numbers = self.link.query_numbers(":FETC:ARR? (@1)", 3 * count)
        volts, stamps, status = numbers.reshape(-1, 3).T
        return volts, stamps, bool((status.astype(int) & _AT_LIMIT).any())

    def end_sweep(self) -> None:
        self.send(
            ":SOUR:CURR:MODE FIX",
            ":SOUR:CURR:RANG:AUTO ON",
            f":SENS:VOLT:NPLC {self.settings.nplc}",
            ":FORM:ELEM:SENS VOLT,CURR,STAT",
        )
