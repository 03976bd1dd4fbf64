"""The PolyScience bath's twin. Where models differ, it is the harder one for a driver."""

import re

from sim.twins.bases.bath import BathTwin

_COLDEST = -45.0  # °C
_HOTTEST = 200.0  # °C
_SWITCHING = 4.0
_BROKEN_SENSOR = 999.99


class PolyScienceBathTwin(BathTwin):
    def power_cycle(self) -> None:
        super().power_cycle()
        self._echo = True

    def respond(self, message: str) -> str:
        echo = f"{message}\r" if self._echo else ""
        return echo + self._obey(message)

    def _obey(self, message: str) -> str:
        match message:
            case "RT":
                return f"{_BROKEN_SENSOR if self.strikes('overload') else self.sense():+07.2f}"
            case "RS":
                return f"{self.shown()[0]:+07.2f}"
            case "RU":
                return "C"
            case "RO":
                return str(int(self.shown()[1]))
            case "RF":
                return str(int(self.strikes("alarm", "error")))
            case "SE0" | "SE1":
                self._echo = message == "SE1"
                return "!"
            case "SO0" | "SO1":
                self._switch(message == "SO1")
                return "!"
        written = re.fullmatch(r"SS(-?\d{1,3}(\.\d{1,2})?)", message)
        if written is None or not _COLDEST <= float(written[1]) <= _HOTTEST:
            return "?"
        if not self.running:
            return "?"
        self.change(float(written[1]), True)
        return "!"

    def _switch(self, on: bool) -> None:
        if on != self.running:
            self.world.clock.sleep(_SWITCHING)
            self.change(self.set_point, on)
