"""The 2450's twin. A sweep switches its output on, and off again at the end."""

from typing import ClassVar

from sim.twins.bases.scpi import NO_ERROR_BITS, Kept, command, require_legal
from sim.twins.bases.source_meter import SourceMeterTwin

_ELEMENTS = {"READ": "VOLT", "SOUR": "CURR", "REL": "TIME", "SOURSTAT": "STAT"}
_OVERHEAD = 0.4e-3  # s at each point of a sweep


class Keithley2450Twin(SourceMeterTwin):
    served_as = "socket"
    identity = "KEITHLEY INSTRUMENTS,MODEL 2450,{serial},1.7.3c"
    event_bits = NO_ERROR_BITS
    limit_bit = 1 << 5
    kept: ClassVar = {
        **SourceMeterTwin.kept,
        "*LANG": Kept("language", "SCPI", ("SCPI",)),
        "OUTPut:CURRent:SMODe": Kept("off_state", "NORM", ("HIMP", "NORM", "ZERO", "GUAR")),
        "ROUTe:TERMinals": Kept("terminals", "FRON", ("FRON", "FRONT", "REAR")),
        "[SENSe:]FUNCtion[:ON]": Kept("measured", "CURR", ("VOLT", "CURR")),
        "[SENSe:]VOLTage[:DC]:RSENse": Kept("four_wire", False),
        "[SENSe:]VOLTage[:DC]:AZERo[:STATe]": Kept("autozero", True),
        "SOURce:CURRent:VLIMit[:LEVel]": Kept("limit", 21.0, (0.02, 210)),
        "SOURce:CURRent:READ:BACK": Kept("read_back", True),
        "SOURce:CURRent:DELay": Kept("delay", 1e-3, (0, 1e4)),
        "SOURce:CURRent:DELay:AUTO": Kept("automatic_delay", True),
    }

    @command("SOURce:CURRent:VLIMit[:LEVel]:TRIPped?")
    def _tell_tripped(self) -> str:
        return str(int(self.at_limit(1)))

    @command("READ?")
    def _read(self, buffer: str, *elements: str) -> str:
        values = self.read_once(3)
        if self.state["measured"] == "CURR":
            values["VOLT"] = values["CURR"]
        if not self.state["read_back"]:
            values["CURR"] = self.channels[1].amperes
        return ",".join(f"{values[name]:.6E}" for name in _named(buffer, elements))

    @command("SOURce:SWEep:CURRent:LIST")
    def _load_sweep(self, first: str, delay: str, count: str, abort_at_limit: str) -> None:
        require_legal((first, delay, count, abort_at_limit) == ("1", "0", "1", "OFF"))

    @command("INITiate")
    def _start(self) -> None:
        require_legal(bool(self.points) and not (self.state["autozero"] or self.state["read_back"]))
        self.switch(1, True)
        self.sweep_untimed(_OVERHEAD + self.state["delay"])
        self.switch(1, False)

    @command("TRACe:DATA?")
    def _fetch(self, first: str, last: str, buffer: str, *elements: str) -> str:
        require_legal((first, last) == ("1", str(len(self.points))))
        return self.fetch(_named(buffer, elements))


def _named(buffer: str, elements: tuple[str, ...]) -> list[str]:
    require_legal(buffer == '"DEFBUFFER1"' and set(elements) <= set(_ELEMENTS))
    return [_ELEMENTS[name] for name in elements]
