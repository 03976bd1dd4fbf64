"""The Brookfield bath's twin. A written set point takes effect only with the `RA1` after it."""

import re

from sim.twins.bases.bath import BathTwin

_COLDEST = -20.0  # °C
_HOTTEST = 170.0  # °C


class BrookfieldBathTwin(BathTwin):
    def power_cycle(self) -> None:
        super().power_cycle()
        self._written = self.set_point

    def respond(self, message: str) -> str:
        match message:
            case "I":
                return "ITC-550"
            case "T" if self.strikes("overload"):
                return "T0000C3"
            case "T":
                status = 5 if self.strikes("alarm", "error") else self._status()
                return f"T{round(10 * self.sense()):04d}C{status}"
            case "S":
                return f"S{round(10 * self.shown()[0]):04d}C{self._status()}"
            case "RA1" | "RA2":
                self.change(self._written, message == "RA1")
                return message
        written = re.fullmatch(r"RS([-\d]\d{3})C", message)
        if written is None:
            return "?"
        if not _COLDEST <= int(written[1]) / 10 <= _HOTTEST:
            return f"{message}6"
        self._written = int(written[1]) / 10
        return f"{message}{self._status()}"

    def _status(self) -> int:
        return 1 if self.shown()[1] else 2
