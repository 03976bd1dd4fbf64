"""The twins of the 6220 and the 6221."""

from drivers.bases.scpi_dc_source import keithley_accuracy
from drivers.sources.keithley_6220 import AMPERES
from metrology.accuracy import Accuracy
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.scpi import ScpiError, command, flag, within

_AT_LIMIT = 1 << 3


class Keithley6220Twin(DcSourceTwin):
    served_as = "gpib"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6220,{serial},D03  /700x "
    interlock_closed = True

    def reset(self) -> None:
        self.channels = {1: Channel(0.0, 10.0)}
        self._fixed_range: float | None = 0.1
        self.armed = ""
        """A `sweep` or a `wave`, which has the output to itself."""

    def as_left(self) -> None:
        self.channels[1] = Channel(1e-6, 105.0)
        self._fixed_range, self.armed = 2e-6, "sweep"

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return keithley_accuracy(AMPERES, self._fixed_range or amperes)

    def require_idle(self) -> None:
        if self.armed:
            raise ScpiError(413, "Not allowed with mode arm")

    @command("SOURce:SWEep:ABORt")
    def _abort_sweep(self) -> None:
        self.armed = self.armed.replace("sweep", "")

    @command("OUTPut[:STATe]")
    def _switch(self, on: str) -> None:
        self.require_idle()
        self.switch(1, flag(on) and self.interlock_closed)

    @command("OUTPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.channels[1].on))

    @command("[SOURce:]CURRent:RANGe:AUTO")
    def _set_autorange(self, on: str) -> None:
        self._fixed_range = None if flag(on) else 0.1

    @command("[SOURce:]CURRent[:LEVel]")
    def _set_level(self, amperes: str) -> None:
        self.require_idle()
        self.sync()
        most = 1.05 * (self._fixed_range or 0.1)
        self.channels[1].amperes = within(amperes, -most, most)

    @command("[SOURce:]CURRent[:LEVel]?")
    def _tell_level(self) -> str:
        return f"{self.channels[1].amperes:+.6E}"

    @command("[SOURce:]CURRent:COMPliance")
    def _set_limit(self, volts: str) -> None:
        self.channels[1].volts = round(within(volts, 0.1, 105), 2)

    @command("[SOURce:]CURRent:COMPliance?")
    def _tell_limit(self) -> str:
        return f"{self.channels[1].volts:+.6E}"

    @command("STATus:MEASurement:CONDition?")
    def _tell_condition(self) -> str:
        self.sync()
        return str(_AT_LIMIT if self.at_limit(1) else 0)


class Keithley6221Twin(Keithley6220Twin):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6221,{serial},D03  /700x "

    def as_left(self) -> None:
        super().as_left()
        self.armed = "wave"

    @command("SOURce:WAVE:ABORt")
    def _abort_wave(self) -> None:
        self.armed = self.armed.replace("wave", "")
