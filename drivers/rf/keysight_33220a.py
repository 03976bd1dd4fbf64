"""Agilent or Keysight 33220A function generator, as a sine source into 50 Ω."""

import math

from drivers.bases.scpi_generator import ScpiGenerator

_LOAD = 50.0
_DIGITS = 4


class Keysight33220A(ScpiGenerator):
    models = ("33220A",)

    def set_frequency(self, hertz: float) -> None:
        with self.setting():
            self.link.write("FUNC SIN")  # not APPL:SIN, which also switches the output on
            self.set_number("FREQ", hertz, 1e-6 * abs(hertz))

    def write_level(self, watts: float) -> float:
        wanted = math.sqrt(watts * _LOAD)
        step = math.pow(10, math.floor(math.log10(wanted)) + 1 - _DIGITS)
        volts = step * round(wanted / step)
        if not self.allowed(volts**2 / _LOAD):
            volts -= step
        self._plain_sine()
        return self.set_number("VOLT", float(f"{volts:.{_DIGITS}g}"), step) ** 2 / _LOAD

    def plain_level(self) -> float:
        self._plain_sine()
        volts = self.link.query_number("VOLT?")
        self.check()
        return volts**2 / _LOAD

    def _plain_sine(self) -> None:
        """The amplitude's number means nothing until shape, load and unit are known."""
        for command in ("FUNC SIN", f"OUTP:LOAD {_LOAD:g}", "VOLT:UNIT VRMS", "VOLT:OFFS 0"):
            self.link.write(command)
