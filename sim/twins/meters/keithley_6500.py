"""The twins of the DAQ6510 and the DMM6500. Each channel has settings of its own."""

from drivers.bases.scanning_meter import Function
from sim.twins.bases.scanner import RELAY, ScannerTwin, Setup, function_named
from sim.twins.bases.scpi import ScpiError, command, number, require_legal, within

_CONFLICT = (-221, "Settings conflict;1;0 0")


class KeithleyDaq6510Twin(ScannerTwin):
    served_as = "socket"
    identity = "KEITHLEY INSTRUMENTS,MODEL DAQ6510,{serial},1.7.12b"
    language = "SCPI"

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
