"""The 34970A's twin, for scans of one channel."""

from drivers.bases.scanning_meter import Function
from sim.twins.bases.scanner import RELAY, ScannerTwin, Setup
from sim.twins.bases.scpi import ScpiError, command, flag, number, require_legal

_NPLC = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


class Keysight34970ATwin(ScannerTwin):
    served_as = "gpib"
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    has_meter = True

    def reset(self) -> None:
        self._setups: dict[int, Setup] = {}
        self._scanned: int | None = None
        self._fields: dict[str, str] = {}
        self._sweeps, self._scanning = 1, False

    def as_left(self) -> None:
        self._setups[101] = Setup(null=1e-4)
        self._fields = {"UNIT": " VDC", "TIME": ",00000000.017", "CHAN": ",101", "ALAR": ",0"}
        self._sweeps, self._scanning = 3, True

    def _setup(self, channel: str, function: Function | None = None) -> Setup:
        setup = self._setups.setdefault(self.channel_in(channel, "VOLT:DC"), Setup())
        if function not in (None, setup.function):
            raise ScpiError(308, "Channel not able to perform requested operation")
        return setup

    def _configure(self, function: Function, largest: str, channel: str) -> None:
        if self._scanning:
            raise ScpiError(261, "Not able to execute while scan initiated")
        self._scanned = self.channel_in(channel, function)
        self._setups[self._scanned] = Setup(function, self.span_for(function, number(largest)))

    def _show(self, field: str, on: str) -> None:
        require_legal(not flag(on))
        self._fields.pop(field, None)

    @command("ABORt")
    def _abort(self) -> None:
        self._scanning = False

    @command("INSTrument:DMM?")
    def _tell_meter(self) -> str:
        return str(int(self.has_meter))

    @command("FORMat:READing:ALARm")
    def _show_alarm(self, on: str) -> None:
        self._show("ALAR", on)

    @command("FORMat:READing:CHANnel")
    def _show_channel(self, on: str) -> None:
        self._show("CHAN", on)

    @command("FORMat:READing:TIME")
    def _show_time(self, on: str) -> None:
        self._show("TIME", on)

    @command("FORMat:READing:UNIT")
    def _show_unit(self, on: str) -> None:
        self._show("UNIT", on)

    @command("CONFigure:VOLTage:DC")
    def _configure_volts(self, largest: str, channel: str) -> None:
        self._configure("VOLT:DC", largest, channel)

    @command("CONFigure:FRESistance")
    def _configure_ohms(self, largest: str, channel: str) -> None:
        self._configure("FRES", largest, channel)

    @command("[SENSe:]VOLTage:DC:NPLC")
    def _integrate_volts(self, cycles: str, channel: str) -> None:
        require_legal(number(cycles) in _NPLC)
        self._setup(channel, "VOLT:DC").nplc = number(cycles)

    @command("[SENSe:]FRESistance:NPLC")
    def _integrate_ohms(self, cycles: str, channel: str) -> None:
        require_legal(number(cycles) in _NPLC)
        self._setup(channel, "FRES").nplc = number(cycles)

    @command("INPut:IMPedance:AUTO")
    def _set_impedance(self, on: str, channel: str) -> None:
        flag(on)
        self._setup(channel, "VOLT:DC")

    @command("CALCulate:SCALe:STATe")
    def _scale(self, on: str, channel: str) -> None:
        require_legal(not flag(on))
        self._setup(channel).null = 0.0

    @command("TRIGger:SOURce")
    def _set_trigger(self, source: str) -> None:
        require_legal(source in ("IMM", "IMMEDIATE"))

    @command("TRIGger:COUNt")
    def _set_sweeps(self, count: str) -> None:
        self._sweeps = int(number(count))

    @command("ROUTe:SCAN")
    def _set_scan(self, channel: str) -> None:
        self._setup(channel)
        self._scanned = self.channel_in(channel, "VOLT:DC")

    @command("READ?")
    def _read(self) -> str:
        if self._scanned is None:
            raise ScpiError(113, "Channel list: empty scan list")
        self.world.clock.sleep(RELAY)
        setup, fields = self._setups[self._scanned], "".join(self._fields.values())
        values = [self.convert(setup, self._scanned, front=False) for _ in range(self._sweeps)]
        return ",".join(f"{value:+.8E}{fields}" for value in values)
