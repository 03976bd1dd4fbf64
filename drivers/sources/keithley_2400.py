"""Keithley 2400 or 2401 source meter."""

from drivers.bases.meter import OVERLOAD
from drivers.bases.source_meter import Pace, SourceMeter, SourceMeterSettings, SourceMeterSheet
from drivers.errors import SetupError
from drivers.instrument import Identity
from metrology.arrays import Array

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
_SETTINGS = {
    1e-6: (0.035, 600e-12),
    1e-5: (0.033, 2e-9),
    1e-4: (0.031, 20e-9),
    1e-3: (0.034, 200e-9),
    1e-2: (0.045, 2e-6),
    1e-1: (0.066, 20e-6),
    1.0: (0.27, 900e-6),
}
_OVER_RANGE = 1 << 0  # bits of a reading's status word
_AT_A_LIMIT = 1 << 3 | 1 << 4 | 1 << 16
_OVERHEAD = 0.8e-3  # s at each point of a sweep
_HIGHEST_OF_2401 = 21.0  # V


class Keithley2400Settings(SourceMeterSettings):
    sheet = SourceMeterSheet(VOLTS, AMPERES, _SETTINGS, {0.105: 210.0, 1.05: 21.0}, rate=1000.0)


class Keithley2400(SourceMeter):
    settings_type = Keithley2400Settings
    models = ("MODEL 2400", "MODEL 2401")
    open_when_off = ":OUTP:SMOD HIMP"

    def identify(self) -> Identity:
        identity = super().identify()
        self._is_2401 = "2401" in identity.model
        return identity

    def restore(self) -> None:
        super().restore()
        if self._is_2401 and self.settings.max_voltage > _HIGHEST_OF_2401:
            cause = f"a 2401 gives at most {_HIGHEST_OF_2401:g} V; lower max_voltage"
            raise SetupError(self.name, cause)

    def prepare(self, output: int) -> None:
        s = self.settings
        self.send(
            "*RST",
            self.open_when_off,
            f":ROUT:TERM {s.terminals[:4].upper()}",
            f":SYST:RSEN {'ON' if s.four_wire else 'OFF'}",
            ":SOUR:FUNC CURR",
            *self._steady(),
        )
        self.set_number(":SENS:VOLT:PROT", s.max_voltage, 1e-3 * s.max_voltage)
        self.send(f":SENS:VOLT:RANG {s.max_voltage:g}")  # a lower range would become the limit

    def read_both(self, work: float) -> tuple[float, float, bool]:
        volts, amperes, status = self.link.query_numbers(":READ?", 3, work).tolist()
        if int(status) & _OVER_RANGE:
            volts = OVERLOAD
        return volts, amperes, bool(int(status) & _AT_A_LIMIT)

    def set_up_sweep(self, amperes: list[float], span: float, interval: float) -> Pace:
        self.send(
            ":SENS:FUNC:OFF 'CURR'",
            ":SYST:AZER:STAT OFF",
            ":DISP:ENAB OFF",
            ":FORM:ELEM VOLT,TIME,STAT",
            f":SOUR:CURR:RANG {span:g}",
            ":SOUR:SWE:RANG FIX",
            ":SOUR:DEL 0",
            *self.list_commands(amperes),
            ":SOUR:CURR:MODE LIST",
            f":TRIG:COUN {len(amperes)}",
            ":SYST:TIME:RES",  # or seven digits would not resolve a millisecond
        )
        return self.pace_by_integration(interval, _OVERHEAD)

    def fetch_sweep(self, count: int) -> tuple[Array, Array, bool]:
        volts, stamps, status = self.link.query_numbers(":FETC?", 3 * count).reshape(-1, 3).T
        return volts, stamps, bool((status.astype(int) & _AT_A_LIMIT).any())

    def end_sweep(self) -> None:
        self.send(
            ":SOUR:CURR:MODE FIX",
            ":TRIG:COUN 1",
            ":SOUR:DEL:AUTO ON",
            ":SYST:AZER:STAT ON",
            ":DISP:ENAB ON",
            *self._steady(),
        )

    def _steady(self) -> tuple[str, ...]:
        return (
            ":SOUR:CURR:RANG:AUTO ON",
            ":SENS:FUNC 'VOLT'",
            ":SENS:FUNC 'CURR'",  # or the reply would hold the set value, not a reading
            f":SENS:VOLT:NPLC {self.settings.nplc}",
            ":FORM:ELEM VOLT,CURR,STAT",
        )
