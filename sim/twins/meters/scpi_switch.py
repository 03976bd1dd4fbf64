"""The twin of a switch unit. A plant reads `position`."""

import re

from drivers.meters.scpi_switch import ScpiSwitchSettings
from sim.twins.bases.scpi import ScpiTwin, command


class ScpiSwitchTwin(ScpiTwin):
    served_as = "gpib"
    faults = ("error", "stuck")
    settings: ScpiSwitchSettings

    def reset(self) -> None:
        self._closed: set[str] = set()

    @property
    def position(self) -> int:
        """Counted from 1; 0 unless just the channels of one are closed."""
        each = [set(channels.split()) for channels in self.settings.positions]
        return each.index(self._closed) + 1 if self._closed in each else 0

    @command("*IDN?")
    def _identify(self) -> str:
        return f"SIMULATED,SCPI switch,{self.settings.serial or 'SIM00001'},1.0"

    @command("ROUTe:CLOSe")
    def _close(self, *channels: str) -> None:
        if not self.strikes("stuck"):
            self._closed |= set(_listed(channels))
        self.sync()

    @command("ROUTe:OPEN")
    def _open(self, *channels: str) -> None:
        self._closed -= set(_listed(channels))

    @command("ROUTe:CLOSe?")
    def _are_closed(self, *channels: str) -> str:
        return ",".join(str(int(channel in self._closed)) for channel in _listed(channels))


def _listed(arguments: tuple[str, ...]) -> list[str]:
    return re.findall(r"[\d!]+", ",".join(arguments))
