"""The twins of the 331 and the 332. Their analog output stands in the second loop's place."""

from sim.twins.bases.scpi import ScpiError, command, require_legal, within
from sim.twins.thermostats.lakeshore_336 import LakeShore336Twin

_OFF = 0  # modes of the analog output
_MANUAL = 2
_LOOP = 3
_ANALOG_VOLTS = 10.0


class LakeShore331Twin(LakeShore336Twin):
    served_as = "serial"
    identity = "LSCI,MODEL331S,{serial},061404"
    names = "AB"
    emulating = True
    unknown = ("OUTMODE", "HTRSET", "INTYPE")
    most_analog_current = 0.1
    analog_mode, analog_percent = _OFF, 0.0

    def second_current(self, ohms: float) -> float:
        volts = _ANALOG_VOLTS * self.analog_percent / 100
        return min(volts / ohms, self.most_analog_current) if self.second_is_on else 0.0

    @property
    def second_is_on(self) -> bool:
        return self.analog_mode in (_MANUAL, _LOOP)

    @command("CSET")
    def _set_control(self, output: str, name: str, unit: str, resumes: str, display: str) -> None:
        require_legal(name in self.units)
        loop = self._loop(output)
        loop.input, loop.resumes = self.names.index(name) + 1, int(within(resumes, 0, 1))
        self.units[name] = int(within(unit, 1, 3))

    @command("CSET?")
    def _tell_control(self, output: str) -> str:
        loop = self._loop(output)
        name = self.names[loop.input - 1]
        return f"{name},{self.units[name]},{loop.resumes},2"

    @command("CMODE")
    def _set_control_mode(self, output: str, mode: str) -> None:
        self._loop(output).mode = int(within(mode, 1, 6))

    @command("ANALOG")
    def _set_analog(self, bipolar: str, mode: str, *rest: str) -> None:
        if len(rest) > 5:
            raise ScpiError(-108, "Parameter not allowed")
        self.sync()
        self.analog_mode = int(within(mode, 0, 3))
        if len(rest) == 5:
            self.analog_percent = within(rest[4], 0, 100)

    @command("ANALOG?")
    def _tell_analog(self) -> str:
        return f"0,{self.analog_mode},A,1,+0.0000,+0.0000,{self.analog_percent:+.2f}"

    @command("AOUT?")
    def _tell_analog_level(self) -> str:
        return f"{self.analog_percent if self.second_is_on else 0.0:+.1f}"


class LakeShore332Twin(LakeShore331Twin):
    identity = "LSCI,MODEL332S,{serial},020301"
    most_analog_current = 1.0
