"""The 2400's twin. As a voltage source, or in a sweep, it is only a danger: it gives its all."""

from dataclasses import replace

from drivers.bases.scpi_dc_source import keithley_accuracy
from drivers.sources.keithley_2400 import AMPERES, VOLTS
from metrology.accuracy import Accuracy
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD
from sim.twins.bases.scpi import ScpiError, command, flag, require_legal, within

# As a source, for each range: one-year % of the setting, and the offset.
_SOURCE = {
    1e-6: (0.035, 600e-12),
    1e-5: (0.033, 2e-9),
    1e-4: (0.031, 20e-9),
    1e-3: (0.034, 200e-9),
    1e-2: (0.045, 2e-6),
    1e-1: (0.066, 20e-6),
    1.0: (0.27, 900e-6),
}
_ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
_MISSING = 9.91e37
_AT_SET_LIMIT, _AT_RANGE_LIMIT = 1 << 3, 1 << 16


class Keithley2400Twin(DcSourceTwin):
    served_as = "gpib"
    faults = ("error", "stuck", "overload")
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{serial},C30   Mar 17 2006 09:29:29/A02  /K/J"

    def reset(self) -> None:
        self.channels = {1: Channel(0.0, 21.0)}
        self.off_state, self.terminals = "NORM", "FRON"
        self._function, self._sweeping, self._four_wire = "VOLT", False, False
        self._measured, self._elements = {"CURR"}, set(_ELEMENTS)
        self._voltage_range, self._nplc = 200.0, 1.0

    def as_left(self) -> None:
        self._sweeping, self._voltage_range, self.terminals = True, 0.2, "REAR"
        self.channels[1].amperes = 0.5

    @property
    def shorts(self) -> bool:
        """Whether it is off and yet holds 0 V, so loading whatever is wired to it."""
        return not self.channels[1].on and self.off_state in ("NORM", "ZERO")

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return keithley_accuracy(_SOURCE, amperes)

    def wanted(self, output: int) -> float:
        return super().wanted(output) if self._function == "CURR" and not self._sweeping else 1.05

    def limit(self, output: int) -> float:
        return min(super().limit(output), 1.05 * self._voltage_range)

    @command("ABORt")
    def _abort(self) -> None:
        pass

    @command("OUTPut[:STATe]")
    def _switch(self, on: str) -> None:
        self.switch(1, flag(on))

    @command("OUTPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.channels[1].on))

    @command("OUTPut:SMODe")
    def _set_off_state(self, state: str) -> None:
        require_legal(state in ("HIMP", "NORM", "ZERO", "GUAR"))
        self.off_state = state

    @command("ROUTe:TERMinals")
    def _set_terminals(self, side: str) -> None:
        require_legal(side in ("FRON", "FRONT", "REAR"))
        self.terminals = side[:4]

    @command("SYSTem:RSENse")
    def _set_sensing(self, on: str) -> None:
        self._four_wire = flag(on)

    @command("SOURce:FUNCtion[:MODE]")
    def _set_function(self, name: str) -> None:
        require_legal(name in ("CURR", "VOLT"))
        self._function = name

    @command("SOURce:CURRent:RANGe:AUTO")
    def _set_autorange(self, on: str) -> None:
        require_legal(flag(on))

    @command("SOURce:CURRent[:LEVel]")
    def _set_level(self, amperes: str) -> None:
        self.sync()
        self.channels[1].amperes = within(amperes, -1.05, 1.05)

    @command("SOURce:CURRent[:LEVel]?")
    def _tell_level(self) -> str:
        return f"{self.channels[1].amperes:+.6E}"

    @command("[SENSe:]FUNCtion[:ON]")
    def _measure_too(self, name: str) -> None:
        require_legal(name.strip("'\"") in ("VOLT", "CURR"))
        self._measured.add(name.strip("'\""))

    @command("[SENSe:]VOLTage[:DC]:PROTection[:LEVel]")
    def _set_limit(self, volts: str) -> None:
        self.channels[1].volts = within(volts, 2e-4, 210)

    @command("[SENSe:]VOLTage[:DC]:PROTection[:LEVel]?")
    def _tell_limit(self) -> str:
        return f"{self.channels[1].volts:+.6E}"

    @command("[SENSe:]VOLTage[:DC]:RANGe[:UPPer]")
    def _set_range(self, largest: str) -> None:
        span = keithley_accuracy(VOLTS, within(largest, 0, 210)).range
        if span > keithley_accuracy(VOLTS, self.channels[1].volts).range:
            raise ScpiError(824, "Cannot exceed compliance range")
        self._voltage_range = span

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _set_nplc(self, cycles: str) -> None:
        self._nplc = within(cycles, 0.01, 10)

    @command("FORMat:ELEMents")
    def _set_elements(self, first: str, second: str = "", third: str = "") -> None:
        chosen = {first, second, third} - {""}
        require_legal(chosen <= set(_ELEMENTS))
        self._elements = chosen

    @command("READ?")
    def _read(self) -> str:
        channel = self.channels[1]
        if not channel.on:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        half = (1 + len(self._measured)) * self._nplc / MAINS / 2
        self.world.clock.sleep(half)
        self.sync()
        values = {"VOLT": _MISSING, "CURR": channel.amperes, "RES": _MISSING, "TIME": 0.0}
        sensing = self._four_wire and 1 in self.sensed
        if "VOLT" in self._measured:
            true = self.sensed[1]() if sensing else self.terminal_voltage(1)
            values["VOLT"] = self._show("volts", true, self._accuracy(VOLTS, self._voltage_range))
        if "CURR" in self._measured:
            limits = self._accuracy(AMPERES, channel.amperes)
            values["CURR"] = self._show("amperes", self.current(), limits)
        by_range = self.limit(1) < channel.volts
        values["STAT"] = self.at_limit(1) * (_AT_RANGE_LIMIT if by_range else _AT_SET_LIMIT)
        self.world.clock.sleep(half)
        return ",".join(f"{values[name]:+.6E}" for name in _ELEMENTS if name in self._elements)

    def _accuracy(self, ranges: dict[float, tuple[float, float]], level: float) -> Accuracy:
        """The data sheet's limit holds for single readings, so the noise is part of it."""
        limits = keithley_accuracy(ranges, level)
        return replace(limits, offset=0.9 * limits.offset, noise=0.02 * limits.offset)

    def _show(self, function: str, true: float, limits: Accuracy) -> float:
        overloaded = self.strikes("overload") or not abs(true) <= 1.06 * limits.range
        return SCPI_OVERLOAD if overloaded else self.errors.read(function, true, limits)
