"""The twins of the 2700 and the 2000. Each function has its settings, whatever the channel."""

from typing import ClassVar

from drivers.bases.scanning_meter import Function
from sim.twins.bases.scanner import RELAY, ScannerTwin, Setup, function_named
from sim.twins.bases.scpi import command, flag, number, require_legal, within


class Keithley2700Twin(ScannerTwin):
    served_as = "gpib"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,{serial},B09  /A02  "
    slowest: ClassVar[float] = 50
    labels_readings: ClassVar[bool] = True
    mistreated = False
    """Whether the ohmmeter's current has ever gone through a source of voltage."""

    def reset(self) -> None:
        self._setups = {"VOLT:DC": Setup(), "FRES": Setup("FRES")}
        self._function: Function = "VOLT:DC"
        self.closed: int | None = None
        self._continuous = False
        self._labelled = self.labels_readings

    def power_cycle(self) -> None:
        super().power_cycle()
        self._continuous = self._setups["VOLT:DC"].filtered = True

    def as_left(self) -> None:
        self._setups["VOLT:DC"].null = 1e-4
        self._function = "FRES"

    def _connect(self, function: Function, channel: int | None) -> None:
        self._function, self.closed = function, channel
        self.mistreated |= function == "FRES" and channel in self.voltages

    @command("[SENSe:]FUNCtion")
    def _set_function(self, name: str) -> None:
        self._connect(function_named(name), self.closed)

    @command("[SENSe:]VOLTage[:DC]:RANGe[:UPPer]")
    def _set_voltage_range(self, largest: str) -> None:
        self._setups["VOLT:DC"].span = self.span_for("VOLT:DC", number(largest))

    @command("[SENSe:]FRESistance:RANGe[:UPPer]")
    def _set_resistance_range(self, largest: str) -> None:
        self._setups["FRES"].span = self.span_for("FRES", number(largest))

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _integrate_volts(self, cycles: str) -> None:
        self._setups["VOLT:DC"].nplc = within(cycles, 0.01, self.slowest)

    @command("[SENSe:]FRESistance:NPLCycles")
    def _integrate_ohms(self, cycles: str) -> None:
        self._setups["FRES"].nplc = within(cycles, 0.01, self.slowest)

    @command("[SENSe:]VOLTage[:DC]:AVERage:STATe")
    def _filter_volts(self, on: str) -> None:
        self._setups["VOLT:DC"].filtered = flag(on)

    @command("[SENSe:]FRESistance:AVERage:STATe")
    def _filter_ohms(self, on: str) -> None:
        self._setups["FRES"].filtered = flag(on)

    @command("INITiate:CONTinuous")
    def _run_free(self, on: str) -> None:
        self._continuous = flag(on)

    @command("FORMat:ELEMents")
    def _set_elements(self, only: str) -> None:
        require_legal(only in ("READ", "READING"))
        self._labelled = False

    @command("SYSTem:FRSWitch?")
    def _tell_terminals(self) -> str:
        return str(int(self.at_front))

    @command("ROUTe:CLOSe")
    def _close(self, channel: str) -> None:
        self._connect(self._function, self.channel_in(channel, self._function))
        self.world.clock.sleep(RELAY)

    @command("ROUTe:OPEN:ALL")
    def _open_all(self) -> None:
        self.closed = None

    @command("READ?")
    def _read(self) -> str:
        if self._continuous:
            self.queue_error(-213, "Init ignored")
        shown = f"{self.convert(self._setups[self._function], self.closed, self.at_front):+.8E}"
        unit = "OHM4W" if self._function == "FRES" else "VDC"
        return f"{shown}{unit},+0.000SECS,+00000RDNG#" if self._labelled else shown


class Keithley2000Twin(Keithley2700Twin):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,{serial},A19  /A02  "
    slowest = 10
    labels_readings = False
