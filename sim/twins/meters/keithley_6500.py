"""The twins of the DAQ6510 and the DMM6500. Each channel has settings of its own."""

from typing import ClassVar

from drivers.bases.scanning_meter import Function
from metrology.accuracy import Accuracy
from sim.twins.bases.burst import Burst, as_text, free_burst
from sim.twins.bases.meter import SCPI_OVERLOAD
from sim.twins.bases.scanner import RELAY, ScannerTwin, Setup, function_named
from sim.twins.bases.scpi import (
    NO_ERROR_BITS,
    Kept,
    ScpiError,
    command,
    number,
    require_legal,
    within,
)

_CONFLICT = (-221, "Settings conflict;1;0 0")
_DIGITISER = {
    0.1: Accuracy(0.1, gain=4e-4, offset=20e-6, noise=6e-6),
    1.0: Accuracy(1.0, gain=3e-4, offset=100e-6, noise=30e-6),
    10.0: Accuracy(10.0, gain=3e-4, offset=1e-3, noise=300e-6),
}


class KeithleyDaq6510Twin(ScannerTwin):
    served_as = "socket"
    identity = "KEITHLEY INSTRUMENTS,MODEL DAQ6510,{serial},1.7.12b"
    language = "SCPI"
    event_bits = NO_ERROR_BITS

    def reset(self) -> None:
        self._setups: dict[int | None, Setup] = {None: Setup()}
        self.closed: int | None = None

    def as_left(self) -> None:
        self._setups[None] = Setup(null=1e-4, filtered=True)
        self._setups[self.settings.sheet.slots[0] + 1] = Setup(null=1e-4, filtered=True)

    def _setup(self, function: Function, channel: str) -> Setup:
        setup = self._setups.get(self.channel_in(channel, function) if channel else None)
        if setup is None or setup.function != function:
            raise ScpiError(*_CONFLICT)
        return setup

    @command("*LANG?")
    def _tell_language(self) -> str:
        return self.language

    @command("[SENSe:]FUNCtion[:ON]")
    def _set_function(self, name: str, channel: str = "") -> None:
        function = function_named(name)
        where = self.channel_in(channel, function) if channel else None
        self._setups.setdefault(where, Setup()).function = function

    @command("[SENSe:]VOLTage[:DC]:RANGe[:UPPer]")
    def _set_voltage_range(self, largest: str, channel: str = "") -> None:
        self._setup("VOLT:DC", channel).span = self.span_for("VOLT:DC", number(largest))

    @command("[SENSe:]FRESistance:RANGe[:UPPer]")
    def _set_resistance_range(self, largest: str, channel: str = "") -> None:
        self._setup("FRES", channel).span = self.span_for("FRES", number(largest))

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _integrate_volts(self, cycles: str, channel: str = "") -> None:
        self._setup("VOLT:DC", channel).nplc = within(cycles, 0.0005, 12)

    @command("[SENSe:]FRESistance:NPLCycles")
    def _integrate_ohms(self, cycles: str, channel: str = "") -> None:
        self._setup("FRES", channel).nplc = within(cycles, 0.0005, 12)

    @command("[SENSe:]VOLTage[:DC]:INPutimpedance")
    def _set_impedance(self, choice: str, channel: str = "") -> None:
        self._setup("VOLT:DC", channel)
        require_legal(choice in ("AUTO", "MOHM10"))

    @command("ROUTe:TERMinals?")
    def _tell_terminals(self) -> str:
        return "FRON" if self.at_front else "REAR"

    @command("ROUTe[:CHANnel]:CLOSe")
    def _close(self, channel: str) -> None:
        self.closed = self.channel_in(channel, "VOLT:DC")
        self.world.clock.sleep(RELAY)

    @command("ROUTe[:CHANnel]:OPEN:ALL")
    def _open_all(self) -> None:
        self.closed = None

    @command("READ?")
    def _read(self) -> str:
        setup = self._setups.get(None if self.at_front else self.closed)
        if setup is None:  # a channel with no function is a mere switch
            raise ScpiError(*_CONFLICT)
        return f"{self.convert(setup, self.closed, self.at_front):.6E}"


class KeithleyDmm6500Twin(KeithleyDaq6510Twin):
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,{serial},1.7.12b"
    kept: ClassVar = {
        "[SENSe:]DIGitize:FUNCtion": Kept("digitising", "NONE", ("VOLT",)),
        "[SENSe:]DIGitize:VOLTage:RANGe": Kept("range", 10.0, (0.1, 10.0)),
        "[SENSe:]DIGitize:VOLTage:SRATe": Kept("rate", 1e6, (1e3, 1e6)),
        "[SENSe:]DIGitize:VOLTage:APERture": Kept("aperture", "AUTO", ("AUTO",)),
        "TRIGger:LOAD": Kept("template", "EMPTY", ("EMPTY",)),
    }

    def reset(self) -> None:
        super().reset()
        self.burst: Burst | None = None
        self._count = 0.0

    @command("TRACe:CLEar")
    def _clear_buffer(self) -> None:
        self.burst = None

    @command("TRIGger:BLOCk:MDIGitize")
    def _add_block(self, block: str, buffer: str, count: str) -> None:
        require_legal((block, buffer) == ("1", '"DEFBUFFER1"'))
        self._count = within(count, 1, 100_000)

    @command("INITiate")
    def _digitise(self) -> None:
        if self.state["digitising"] != "VOLT" or not self._count:
            raise ScpiError(*_CONFLICT)
        interval = 1 / self.state["rate"]
        self.burst = free_burst(self, self._count, interval, interval, self.voltage)

    @command("TRACe:DATA?")
    def _fetch(self, first: str, last: str, buffer: str, element: str) -> str:
        require_legal((first, buffer, element) == ("1", '"DEFBUFFER1"', "READ"))
        if self.burst is None:
            raise ScpiError(-222, "Parameter data out of range")
        true = self.burst.finish(self.world.clock)[: int(last)]
        limits = _DIGITISER[self.span_for("VOLT:DC", self.state["range"])]
        return as_text(self._meter.read_many("digitiser", true, limits, SCPI_OVERLOAD))
