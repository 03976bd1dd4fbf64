"""Agilent or Keysight E8257D microwave generator, as a plain carrier."""

import math

from drivers.bases.scpi_generator import ScpiGenerator

_STEP = 0.01  # dB
_SETTLING = 0.1
# A hand at the panel during a run could undo any of these, and every read-back would still pass.
_PLAIN_FREQUENCY = ("FREQ:MODE CW", "FREQ:MULT 1", "FREQ:OFFS:STAT OFF", "FREQ:REF:STAT OFF")
_PLAIN_UNITS = ("UNIT:POW DBM", "POW:REF:STAT OFF", "POW:OFFS 0 DB")
_PLAIN_CARRIER = ("POW:MODE FIX", "POW:ALC ON", "POW:ALC:SOUR INT", "CORR OFF", "OUTP:MOD OFF")


def _watts(dbm: float) -> float:
    return 1e-3 * math.pow(10, dbm / 10)


class KeysightE8257D(ScpiGenerator):
    models = ("E8257D",)

    def set_frequency(self, hertz: float) -> None:
        with self.setting():
            self._write_each(_PLAIN_FREQUENCY)
            self.set_number("FREQ", hertz, 1.0, "HZ")
            self._settle()

    def write_level(self, watts: float) -> float:
        dbm = round(10 * math.log10(watts / 1e-3), 2)
        if not self.allowed(_watts(dbm)):
            dbm = round(dbm - _STEP, 2)
        self._write_each(_PLAIN_UNITS)
        found = self.set_number("POW", dbm, _STEP / 2, "DBM")
        self._settle()
        return _watts(found)

    def plain_level(self) -> float:
        self._write_each(_PLAIN_UNITS + _PLAIN_CARRIER)
        dbm = self.link.query_number("POW?")
        self.check()
        return _watts(min(dbm, 300.0))

    def _write_each(self, commands: tuple[str, ...]) -> None:
        for command in commands:
            self.link.write(command)

    def _settle(self) -> None:
        self.link.query_match("*OPC?", r"\+?1", _SETTLING)
