"""The twins of the electronic loads. As for a source, `current()` counts into the device."""

import math
from collections.abc import Mapping
from typing import ClassVar

from drivers.sources.electronic_loads import LoadSettings
from metrology.accuracy import Accuracy
from sim.device import Device
from sim.twins.bases.dc_source import Channel, DcSourceTwin
from sim.twins.bases.scpi import Kept, command, flag, within
from sim.world import World

_FULLY_ON = 0.03  # Ω
_DROP_OUT = (0.1, 0.4)  # V; what it needs beyond that to regulate
_CONVERSION = 0.08  # s
_NOISE_SHARE = 0.02  # of the offset's limit


class LoadTwin(DcSourceTwin):
    settings: LoadSettings
    served_as = "socket"
    kept: ClassVar[Mapping[str, Kept]] = {
        "[SOURce:]FUNCtion": Kept("function", "CURR", ("CURR", "VOLT", "RES", "POW")),
        "[SOURce:]CURRent:RANGe": Kept("current_range", 30.0, (0, 40)),
        "[SOURce:]VOLTage:RANGe": Kept("voltage_range", 120.0, (0, 150)),
    }
    """A model adds `start_voltage` and `four_wire`."""

    def __init__(self, name: str, settings: LoadSettings, world: World) -> None:
        self._drop_out = world.errors(f"{name}/drop-out").uniform(*_DROP_OUT)
        super().__init__(name, settings, world)
        self.wire(Device(lambda: math.inf))

    def reset(self) -> None:
        self.channels = {1: Channel(0.0, math.inf)}
        self._stale = (-math.inf, 0.0, 0.0)

    def as_left(self) -> None:
        self.state |= {"function": "VOLT", "start_voltage": 20.0}

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return _on_range(self.settings.sheet.amperes, self.state["current_range"])

    def current(self, output: int = 1) -> float:
        device = self.devices[1]
        if not self.channels[1].on or device.emf() < self.state["start_voltage"]:
            return 0.0
        most = (device.emf() - self._drop_out) / (device.resistance() + device.leads + _FULLY_ON)
        wanted = self.wanted(1) if self.state["function"] == "CURR" else math.inf
        return -max(0.0, min(most, wanted))

    def _shown(self) -> tuple[float, float]:
        until, volts, amperes = self._stale
        if self.world.clock.now() < until:
            return volts, amperes
        amperes, device = self.current(), self.devices[1]
        leads = 0.0 if self.state["four_wire"] else device.leads
        return device.voltage(amperes) + amperes * leads, -amperes

    def _change(self) -> None:
        """Its display, which the queries read, goes on showing the last conversion."""
        self.sync()
        until = self.world.clock.now() + self.errors.random.uniform(0, _CONVERSION)
        self._stale = (until, *self._shown())

    def _measure(self, which: int, limits: Accuracy) -> str:
        self.sync()
        true = self._shown()[which]
        self.world.clock.sleep(_CONVERSION)
        noisy = Accuracy(
            limits.range, limits.gain, 0.9 * limits.offset, noise=_NOISE_SHARE * limits.offset
        )
        return f"{self.errors.read(f'meter {which}', true, noisy):.4f}"

    @command("[SOURce:]INPut[:STATe]")
    def _switch(self, on: str) -> None:
        self._change()
        self.switch(1, flag(on))

    @command("[SOURce:]INPut[:STATe]?")
    def _is_on(self) -> str:
        return str(int(self.channels[1].on))

    @command("[SOURce:]CURRent[:LEVel][:IMMediate]")
    def _set_level(self, amperes: str) -> None:
        self._change()
        self.channels[1].amperes = round(within(amperes, 0, self.state["current_range"]), 3)

    @command("[SOURce:]CURRent[:LEVel][:IMMediate]?")
    def _tell_level(self) -> str:
        return f"{self.channels[1].amperes:.6f}"

    @command("MEASure:VOLTage[:DC]?")
    def _measure_voltage(self) -> str:
        return self._measure(0, _on_range(self.settings.sheet.volts, self.state["voltage_range"]))

    @command("MEASure:CURRent[:DC]?")
    def _measure_current(self) -> str:
        return self._measure(1, self.setting_accuracy(0.0))


def _on_range(ranges: tuple[Accuracy, ...], span: float) -> Accuracy:
    return next((each for each in ranges if span <= each.range), ranges[-1])


class RigolDl3021Twin(LoadTwin):
    identity = "RIGOL TECHNOLOGIES,DL3021A,{serial},00.01.05.00.01"
    kept: ClassVar = {
        **LoadTwin.kept,
        "[SOURce:]CURRent:VON": Kept("start_voltage", 0.0, (0, 150)),
        "[SOURce:]SENSe": Kept("four_wire", False),
    }


class Bk8600Twin(LoadTwin):
    identity = "B&K Precision, 8600, {serial}, 1.37-1.42"
    kept: ClassVar = {
        **LoadTwin.kept,
        "[SOURce:]VOLTage[:LEVel]:ON": Kept("start_voltage", 0.1, (0, 120)),
        "[SOURce:]REMote:SENSe[:STATe]": Kept("four_wire", False),
    }

    def _change(self) -> None:
        self.require_remote()
        super()._change()
