"""A bench supply's twin: a Keithley 2230, or else one with the bench file's commands."""

import math

from drivers.sources.scpi_supply import ScpiSupplySettings
from metrology.accuracy import Accuracy
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.scpi import ScpiError, command, flag, require_legal, within
from sim.world import World

_MEASURING = 0.05
_LAG = 0.2
"""Seconds for which its readings still show the state before a change."""
_OWN_COMMANDS = {
    "voltage": "VOLT",
    "current": "CURR",
    "switch_on": "CHAN:OUTP ON",
    "switch_off": "CHAN:OUTP OFF",
    "is_on": "CHAN:OUTP?",
    "measure_voltage": "MEAS:VOLT?",
    "measure_current": "MEAS:CURR?",
}


class ScpiSupplyTwin(DcSourceTwin):
    served_as = "socket"
    lag = 5e-3
    settings: ScpiSupplySettings

    def __init__(self, name: str, settings: ScpiSupplySettings, world: World) -> None:
        self._is_2230 = settings.preset == "keithley-2230"
        self._outputs = (1, 2, 3) if self._is_2230 else settings.outputs
        self.identity = "Keithley instruments, 2230G-30-1, {serial}, 1.16-1.04"
        self._dialect: dict[str, tuple[int | None, str]] = {}
        if not self._is_2230:
            self.identity = f"Simulated,{settings.model},{{serial}},1.0"
            self._learn(settings)
        super().__init__(name, settings, world)

    def reset(self) -> None:
        self.channels = {output: Channel(0.1, 1.0) for output in self._outputs}
        self._selected = self._outputs[0]
        self._disabled: set[int] = set()
        self._timed: set[int] = set()
        self._tracking = False
        self._before: dict[int, tuple[float, float, float]] = {}

    def as_left(self) -> None:
        self.channels = {output: Channel(1.5, 30.0) for output in self._outputs}
        self._selected = self._outputs[-1]
        if self._is_2230:
            self._disabled, self._timed, self._tracking = {1, 2, 3}, {1, 2, 3}, True

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return self.settings.current_accuracy

    def wanted(self, output: int) -> float:
        return max(0.0, super().wanted(1 if self._tracking and output == 2 else output))

    def respond(self, message: str) -> str | None:
        if self._is_2230 or message.startswith(("*", "SYST:")):
            return super().respond(message)
        header, space, value = message.upper().partition(" ")
        found = self._dialect.get(message.upper()) or self._dialect.get(header)
        if found is None:
            return super().respond("UNKNOWN")
        output, own = found
        self._selected = output or self._selected
        return super().respond(own if message.upper() in self._dialect else own + space + value)

    def _learn(self, settings: ScpiSupplySettings) -> None:
        commands = settings.commands
        meanings = dict.fromkeys((commands.select, *commands.prepare), "")
        meanings |= {getattr(commands, key): own for key, own in _OWN_COMMANDS.items()}
        meanings |= {f"{commands.voltage}?": "VOLT?", f"{commands.current}?": "CURR?"}
        for text, own in meanings.items():
            for output in self._outputs:
                named = output if "{output}" in text else None
                self._dialect[text.format(output=output).upper()] = (named, own)

    def _changing(self) -> Channel:
        if self._is_2230 or self.settings.commands.remote:
            self.require_remote()
        self.sync()
        self._before[self._selected] = (self.world.clock.now() + _LAG, *self._shown())
        return self.channels[self._selected]

    def _shown(self) -> tuple[float, float]:
        output = self._selected
        until, volts, amperes = self._before.get(output, (-math.inf, 0.0, 0.0))
        if self.world.clock.now() < until:
            return volts, amperes
        return self.terminal_voltage(output), self.current(output)

    def _measure(self, which: int, limits: Accuracy) -> str:
        self.world.clock.sleep(_MEASURING)
        self.sync()
        true = self._shown()[which]
        return f"{self.errors.read(f'meter {which}/{self._selected}', true, limits):.4f}"

    @command("INSTrument[:SELect]")
    def _select(self, name: str) -> None:
        require_legal(name in [f"CH{output}" for output in self._outputs])
        self._selected = int(name[2:])

    @command("INSTrument:COMbine:OFF")
    def _separate(self) -> None:
        for output in self._outputs:
            self.switch(output, False)
        self._tracking = False

    @command("[SOURce:]OUTPut:TIMer[:STATe]")
    def _set_timer(self, on: str) -> None:
        require_legal(not flag(on))
        self._timed.discard(self._selected)

    @command("[SOURce:]OUTPut:ENABle")
    def _enable(self, on: str) -> None:
        require_legal(flag(on))
        self._disabled.discard(self._selected)

    @command("[SOURce:]CHANnel:OUTPut[:STATe]")
    def _switch(self, on: str) -> None:
        self._changing()
        if flag(on) and self._selected in self._disabled:
            raise ScpiError(-221, "Settings conflict")
        # A timer that was left running ends it at once.
        self.switch(self._selected, flag(on) and self._selected not in self._timed)

    @command("[SOURce:]CHANnel:OUTPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.channels[self._selected].on))

    @command("[SOURce:]VOLTage[:LEVel]")
    def _set_voltage(self, volts: str) -> None:
        highest = (6.0 if self._selected == 3 else 30.0) if self._is_2230 else math.inf
        self._changing().volts = round(within(volts, 0, highest), 3)

    @command("[SOURce:]VOLTage[:LEVel]?")
    def _tell_voltage(self) -> str:
        return f"{self.channels[self._selected].volts:.3f}"

    @command("[SOURce:]CURRent[:LEVel]")
    def _set_current(self, amperes: str) -> None:
        highest = (5.0 if self._selected == 3 else 1.5) if self._is_2230 else math.inf
        self._changing().amperes = round(within(amperes, 0, highest), 3)

    @command("[SOURce:]CURRent[:LEVel]?")
    def _tell_current(self) -> str:
        return f"{self.channels[self._selected].amperes:.3f}"

    @command("MEASure[:SCALar]:VOLTage[:DC]?")
    def _measure_voltage(self) -> str:
        return self._measure(0, self.settings.voltage_accuracy)

    @command("MEASure[:SCALar]:CURRent[:DC]?")
    def _measure_current(self) -> str:
        return self._measure(1, self.settings.current_accuracy)
