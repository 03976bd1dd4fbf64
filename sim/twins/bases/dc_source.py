"""What the twins of current sources and supplies share.

A plant sets `loads[output]`, in ohms, and asks `current(output)`. An unwired output is open.
For a load with an EMF it calls `wire` instead.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from drivers.instrument import InstrumentSettings
from metrology.accuracy import Accuracy
from sim.device import Device
from sim.twins.bases.meter import MeterErrors
from sim.twins.bases.scpi import ScpiTwin
from sim.world import World


@dataclass
class Channel:
    amperes: float
    volts: float
    """The limit."""
    on: bool = False


class DcSourceTwin(ScpiTwin):
    faults: ClassVar[tuple[str, ...]] = ("error", "stuck")
    channels: dict[int, Channel]
    lag = 60e-6
    """Its time constant after a step, in seconds."""

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        self.loads: dict[int, Callable[[], float]] = {}
        self.sensed: dict[int, Callable[[], float]] = {}
        """Volts at the sense leads, for a source that has them."""
        self.devices: dict[int, Device] = {}
        self.errors = MeterErrors(name, world)
        super().__init__(name, settings, world)

    @abstractmethod
    def setting_accuracy(self, amperes: float) -> Accuracy: ...

    def wire(self, device: Device, output: int = 1) -> None:
        self.devices[output] = device
        self.loads[output] = lambda: device.resistance() + device.leads
        self.sensed[output] = lambda: device.voltage(self.current(output))

    @property
    def energised(self) -> bool:
        return any(channel.on for channel in self.channels.values())

    def wanted(self, output: int) -> float:
        """What it would drive with no limit."""
        amperes = self.channels[output].amperes
        return self.errors.lasting(f"source {output}", amperes, self.setting_accuracy(amperes))

    def limit(self, output: int) -> float:
        return self.channels[output].volts

    def current(self, output: int = 1) -> float:
        """True amperes now."""
        if output not in self.channels or not self.channels[output].on:
            return 0.0
        limit, emf, ohms = self.limit(output), self._emf(output), max(self._load(output), 1e-9)
        return max((-limit - emf) / ohms, min((limit - emf) / ohms, self.wanted(output)))

    def at_limit(self, output: int) -> bool:
        channel = self.channels[output]
        needed = channel.amperes * self._load(output) + self._emf(output)
        return channel.on and abs(needed) > self.limit(output)

    def terminal_voltage(self, output: int) -> float:
        if self.at_limit(output):
            return math.copysign(self.limit(output), self.channels[output].amperes)
        return self.current(output) * min(self._load(output), 1e12) + self._emf(output)

    def switch(self, output: int, on: bool) -> None:
        self.sync()
        if on == self.channels[output].on or not self.strikes("stuck"):
            self.channels[output].on = on

    def _emf(self, output: int) -> float:
        return self.devices[output].emf() if output in self.devices else 0.0

    def _load(self, output: int) -> float:
        return self.loads[output]() if output in self.loads else math.inf
