"""Lake Shore 331 and 332: the 336's forerunners, whose commands have no output number."""

from pydantic import Field

from drivers.links.settings import SerialLine
from drivers.thermostats.lakeshore_336 import LakeShore335Settings, LakeShore336

_PLAIN_PID = 1
# The modes in which the analog output may drive a heater.
_MANUAL = "2"
_LOOP = "3"
_ANALOG_VOLTS = 10.0


class LakeShore331Settings(LakeShore335Settings):
    line: SerialLine = SerialLine(baud=9600, data_bits=7, parity="odd")
    output: int = Field(default=1, ge=1, le=1)


class LakeShore331(LakeShore336):
    settings_type = LakeShore331Settings
    models: tuple[str, ...] = ("MODEL331",)
    input_names = "AB"
    outputs = (1,)
    numbers_outputs = False

    def stand_by(self) -> None:
        super().stand_by()
        self.stop_second_output()

    def is_in_standby(self) -> bool:
        return super().is_in_standby() and not self.second_output_is_on()

    def drive_second_output(self, amperes: float, full_scale: float, ohms: float) -> None:
        """The analog output gives a voltage."""
        self.send(f"ANALOG 0,{_MANUAL},A,1,0,0,{100 * amperes * ohms / _ANALOG_VOLTS:.2f}")

    def second_output_current(self, full_scale: float, ohms: float) -> float:
        return self.link.query_number("AOUT?") / 100 * _ANALOG_VOLTS / ohms

    def second_output_is_on(self) -> bool:
        return self.link.query_match("ANALOG?", r"\d,(\d),.*")[1] in (_MANUAL, _LOOP)

    def stop_second_output(self) -> None:
        if self.second_output_is_on():  # one that feeds a chart recorder is left alone
            self.link.write("ANALOG 0,0")

    def second_output_limit(self, ohms: float) -> float:
        return min(_ANALOG_VOLTS / ohms, 0.1)

    def close_loop(self) -> None:
        name, unit, resumes, display = self._loop()
        if name != self.settings.input:
            raise self.wrong_input()
        if resumes != "0":  # or it would heat again after a power cut
            self.send(f"CSET 1,{name},{unit},0,{display}")
        self.send(f"CMODE 1,{_PLAIN_PID}")

    def set_point_unit(self) -> str:
        return self._loop()[1]

    def _loop(self) -> tuple[str, ...]:
        return self.link.query_match("CSET? 1", r"([AB]),(\d),(\d),(\d)").groups()


class LakeShore332(LakeShore331):
    models = ("MODEL332",)

    def second_output_limit(self, ohms: float) -> float:
        return min(_ANALOG_VOLTS / ohms, 1.0)
