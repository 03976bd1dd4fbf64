"""What the twins of sine generators share. A plant reads `frequency` and `power`."""

from abc import abstractmethod

from sim.twins.bases.scpi import ScpiTwin, command, flag

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}


class GeneratorTwin(ScpiTwin):
    served_as = "gpib"
    faults = ("error", "stuck")
    _hertz: float
    on: bool

    @abstractmethod
    def level(self) -> float:
        """True watts into 50 Ω while the output is on."""

    @property
    def frequency(self) -> float:
        return self._hertz

    def shown_frequency(self) -> float:
        return self._hertz

    @property
    def power(self) -> float:
        return self.level() if self.on else 0.0

    @property
    def energised(self) -> bool:
        return self.on

    def clipped(self, value: float, low: float, high: float) -> float:
        """A set point that is about to take effect."""
        self.sync()
        if not low <= value <= high:
            self.queue_error(-222, "Data out of range; value clipped to limit")
        return min(max(value, low), high)

    @command("OUTPut[:STATe]")
    def _switch(self, state: str) -> None:
        self.sync()
        if not self.strikes("stuck"):
            self.on = flag(state)

    @command("OUTPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.on))

    @command("[SOURce:]FREQuency[:CW]?")
    def _tell_frequency(self) -> str:
        return f"{self.shown_frequency():+.13E}"
