"""The B2901A's twin."""

from typing import ClassVar

import numpy as np

from sim.twins.bases.burst import clock_rate
from sim.twins.bases.scpi import Kept, command, require_legal
from sim.twins.bases.source_meter import SourceMeterTwin

_ELEMENTS = ("VOLT", "CURR", "TIME", "STAT")
_TRIGGER_DELAY = 15e-6  # s, at most
_OVERHEAD = 20e-6  # s at each point of a sweep


class KeysightB2901ATwin(SourceMeterTwin):
    served_as = "socket"
    identity = "Keysight Technologies,B2901A,{serial},3.4.2011.5100"
    limit_bit = 1 << 1
    lag = 30e-6
    kept: ClassVar = {
        **SourceMeterTwin.kept,
        "OUTPut:OFF:MODE": Kept("off_state", "NORM", ("HIZ", "NORM", "ZERO")),
        "OUTPut:ON:AUTO": Kept("on_by_itself", True),
        "SENSe:REMote": Kept("four_wire", False),
        "SENSe:VOLTage[:DC]:PROTection[:LEVel]": Kept("limit", 2.0, (2e-4, 210)),
        "SENSe:VOLTage[:DC]:RANGe:AUTO": Kept("autorange", True),
        "SENSe:VOLTage[:DC]:APERture": Kept("aperture", 2e-3, (8e-6, 2)),
        "SOURce:CURRent:MODE": Kept("mode", "FIX", ("FIX", "LIST", "SWE")),
        "SOURce:SWEep:RANGing": Kept("ranging", "BEST", ("BEST", "AUTO", "FIX")),
        "TRIGger[:ALL]:SOURce": Kept("trigger", "AINT", ("AINT", "TIM")),
        "TRIGger[:ALL]:TIMer": Kept("interval", 2e-5, (2e-5, 1e5)),
        "TRIGger[:ALL]:COUNt": Kept("count", 1.0, (1, 1e5)),
        "TRIGger:ACQuire:DELay": Kept("delay", 0.0, (0, 1e5)),
    }

    def reset(self) -> None:
        super().reset()
        self._elements = list(_ELEMENTS)

    @command("FORMat:ELEMents:SENSe")
    def _set_elements(self, *chosen: str) -> None:
        require_legal(set(chosen) <= set(_ELEMENTS))
        self._elements = [name for name in _ELEMENTS if name in chosen]

    @command("MEASure?")
    def _read(self, channels: str = "") -> str:
        if self.state["on_by_itself"]:
            self.switch(1, True)
        values = self.read_once(1)
        return ",".join(f"{values[name]:+.6E}" for name in self._elements)

    @command("INITiate")
    def _start(self, channels: str = "") -> None:
        state = self.state
        require_legal(self.channels[1].on and state["count"] == len(self.points))
        require_legal((state["mode"], state["trigger"]) == ("LIST", "TIM"))
        # A timer that is too fast for the reading is not kept, and it says nothing.
        interval = max(state["interval"], state["delay"] + state["aperture"] + _OVERHEAD)
        late = self.world.errors(f"{self.name}/trigger").uniform(0, _TRIGGER_DELAY)
        durations = np.full(len(self.points), interval * clock_rate(self))
        self.sweep(durations, state["delay"] + late, state["aperture"])

    @command("FETCh:ARRay?")
    def _fetch(self, channels: str = "") -> str:
        return self.fetch(self._elements)
