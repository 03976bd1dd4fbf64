"""The 2400's twin."""

from typing import ClassVar

import numpy as np

from drivers.bases.scpi_dc_source import keithley_accuracy
from sim.twins.bases.scpi import Kept, ScpiError, command, require_legal, within
from sim.twins.bases.source_meter import SourceMeterTwin

_ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
_MISSING = 9.91e37
_AT_RANGE_LIMIT = 1 << 16
_TICKS = 1024  # of its time stamps, in a second
# Seconds at each point of a sweep.
_OVERHEAD = 0.8e-3
_FOR_THE_DISPLAY = 5e-3


class Keithley2400Twin(SourceMeterTwin):
    served_as = "gpib"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{serial},C30   Mar 17 2006 09:29:29/A02  /K/J"
    limit_bit = 1 << 3
    kept: ClassVar = {
        **SourceMeterTwin.kept,
        "OUTPut:SMODe": Kept("off_state", "NORM", ("HIMP", "NORM", "ZERO", "GUAR")),
        "ROUTe:TERMinals": Kept("terminals", "FRON", ("FRON", "FRONT", "REAR")),
        "SYSTem:RSENse": Kept("four_wire", False),
        "SYSTem:AZERo[:STATe]": Kept("autozero", True),
        "DISPlay:ENABle": Kept("display", True),
        "[SENSe:]VOLTage[:DC]:PROTection[:LEVel]": Kept("limit", 21.0, (2e-4, 210)),
        "SOURce:CURRent:MODE": Kept("mode", "FIX", ("FIX", "LIST", "SWE")),
        "SOURce:SWEep:RANGing": Kept("ranging", "BEST", ("BEST", "AUTO", "FIX")),
        "SOURce:DELay": Kept("delay", 1e-3, (0, 999)),
        "SOURce:DELay:AUTO": Kept("automatic_delay", True),
        "TRIGger:COUNt": Kept("count", 1.0, (1, 2500)),
    }

    def reset(self) -> None:
        super().reset()
        self._measured, self._elements = {"CURR"}, list(_ELEMENTS)

    def as_left(self) -> None:
        super().as_left()
        self.state |= {"mode": "SWE", "terminals": "REAR"}

    def status(self) -> int:
        by_range = self.limit(1) < self.state["limit"]
        return _AT_RANGE_LIMIT if by_range and self.at_limit(1) else super().status()

    @command("[SENSe:]FUNCtion[:ON]")
    def _measure_too(self, name: str) -> None:
        require_legal(name.strip("'\"") in ("VOLT", "CURR"))
        self._measured.add(name.strip("'\""))

    @command("[SENSe:]FUNCtion:OFF")
    def _measure_no_more(self, name: str) -> None:
        self._measured.discard(name.strip("'\""))

    @command("[SENSe:]VOLTage[:DC]:RANGe[:UPPer]")
    def set_voltage_range(self, largest: str) -> None:
        ranges = self.settings.sheet.volts
        span = keithley_accuracy(ranges, within(largest, 0, 210)).range
        if span > keithley_accuracy(ranges, self.state["limit"]).range:
            raise ScpiError(824, "Cannot exceed compliance range")
        self.voltage_range = span

    @command("FORMat:ELEMents")
    def _set_elements(self, *chosen: str) -> None:
        require_legal(set(chosen) <= set(_ELEMENTS))
        self._elements = [name for name in _ELEMENTS if name in chosen]

    @command("SYSTem:TIME:RESet")
    def _reset_time(self) -> None:
        pass

    @command("READ?")
    def _read(self) -> str:
        values = self.read_once(1 + len(self._measured)) | {"RES": _MISSING}
        if "VOLT" not in self._measured:
            values["VOLT"] = _MISSING
        if "CURR" not in self._measured:
            values["CURR"] = self.channels[1].amperes
        return ",".join(f"{values[name]:+.6E}" for name in self._elements)

    @command("INITiate")
    def _start(self) -> None:
        state = self.state
        if not self.channels[1].on:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        require_legal(state["mode"] == "LIST" and state["count"] == len(self.points))
        require_legal(self._measured == {"VOLT"} and not state["autozero"])
        self.sweep_untimed(
            _OVERHEAD + state["delay"] + (_FOR_THE_DISPLAY if state["display"] else 0)
        )
        self.swept["TIME"] = np.floor(self.swept["TIME"] * _TICKS) / _TICKS

    @command("FETCh?")
    def _fetch(self) -> str:
        return self.fetch(self._elements)
