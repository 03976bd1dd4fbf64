"""Agilent or Keysight E8257D microwave generator, as a plain carrier."""

import math

from drivers.scpi_generator import ScpiGenerator

_STEP = 0.01  # dB
_SETTLING = 0.1


def _watts(dbm: float) -> float:
    return 1e-3 * math.pow(10, dbm / 10)


class KeysightE8257D(ScpiGenerator):
    models = ("E8257D",)

    def set_frequency(self, hertz: float) -> None:
        with self.session():
            self.link.write("FREQ:MODE CW")
            self.set_number("FREQ", hertz, 1.0, "HZ")
            self._settle()

    def write_level(self, watts: float) -> float:
        dbm = round(10 * math.log10(watts / 1e-3), 2)
        if not self.allowed(_watts(dbm)):
            dbm = round(dbm - _STEP, 2)
        self._plain_units()
        found = self.set_number("POW", dbm, _STEP / 2, "DBM")
        self._settle()
        return _watts(found)

    def plain_level(self) -> float:
        self._plain_units()
        self.link.write("OUTP:MOD OFF")
        dbm = self.link.query_number("POW?")
        self.check()
        return _watts(min(dbm, 300.0))

    def _plain_units(self) -> None:
        """With an offset or a reference from the panel, the number is not the power."""
        for command in ("UNIT:POW DBM", "POW:REF:STAT OFF", "POW:OFFS 0 DB"):
            self.link.write(command)

    def _settle(self) -> None:
        self.link.query_match("*OPC?", r"\+?1", _SETTLING)
