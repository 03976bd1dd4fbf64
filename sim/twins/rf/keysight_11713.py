"""The twin of an 11713 and its coaxial switch. A plant reads `closed`."""

import re

from drivers.rf.keysight_11713 import CHANNELS, Keysight11713Settings
from sim.twins.bases.scpi import ScpiError, ScpiTwin, command
from sim.world import World


class Keysight11713Twin(ScpiTwin):
    served_as = "gpib"
    faults = ("stuck",)
    settings: Keysight11713Settings

    def __init__(self, name: str, settings: Keysight11713Settings, world: World) -> None:
        super().__init__(name, settings, world)
        if settings.model != "11713A":
            world.faults.offer(name, "error")

    def reset(self) -> None:
        self._outputs = dict.fromkeys(CHANNELS, False)

    @property
    def closed(self) -> bool:
        return self._outputs[self.settings.output]

    def respond(self, message: str) -> str | None:
        text = message.strip().upper()
        if re.fullmatch(r"([AB]\d+)+", text):
            for letter, digits in re.findall(r"([AB])(\d+)", text):
                for output in self._outputs.keys() & {f"S{digit}" for digit in digits}:
                    self._move(output, letter == "A")
            return None
        return None if self.settings.model == "11713A" else super().respond(message)

    @command("*IDN?")
    def _identify(self) -> str:
        serial = self.settings.serial or "SIM00001"
        return f"Agilent Technologies,{self.settings.model},{serial},1.00"

    @command("ROUTe:CLOSe")
    def _close(self, channel: str) -> None:
        self._move(_output(channel), True)

    @command("ROUTe:OPEN")
    def _open(self, channel: str) -> None:
        self._move(_output(channel), False)

    @command("ROUTe:CLOSe?")
    def _is_closed(self, channel: str) -> str:
        return str(int(self._outputs[_output(channel)]))

    def _move(self, output: str, closed: bool) -> None:
        self.sync()
        if not self.strikes("stuck"):
            self._outputs[output] = closed


def _output(channel: str) -> str:
    for output, number in CHANNELS.items():
        if channel == f"(@{number})":
            return output
    raise ScpiError(-222, "Data out of range")
