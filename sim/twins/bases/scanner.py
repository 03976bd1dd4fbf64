"""What the twins of scanning multimeters share.

A plant sets `voltages[channel]` and `resistances[channel]`, or `voltage` and `resistance` for the
input that the plain roles read. An input with nothing wired to it is open.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, cast

from drivers.bases.scanning_meter import Function, ScannerSettings, volts_per_unit
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD, MeterErrors, range_holding
from sim.twins.bases.scpi import ScpiError, ScpiTwin, require_legal
from sim.world import World

RELAY = 0.005


@dataclass
class Setup:
    """How a function, or a channel, is measured."""

    function: Function = "VOLT:DC"
    span: float | None = None
    """None is automatic."""
    nplc: float = 1.0
    null: float = 0.0
    filtered: bool = False


def function_named(text: str) -> Function:
    name = text.strip("'\"")
    require_legal(name in ("VOLT", "VOLT:DC", "FRES"))
    return cast(Function, "VOLT:DC" if name == "VOLT" else name)


class ScannerTwin(ScpiTwin):
    faults: ClassVar[tuple[str, ...]] = ("error", "overload")
    settings: ScannerSettings

    def __init__(self, name: str, settings: ScannerSettings, world: World) -> None:
        self.voltage: Callable[[], float] = lambda: 0.0
        self.resistance: Callable[[], float] = lambda: math.inf
        self.voltages: dict[int, Callable[[], float]] = {}
        self.resistances: dict[int, Callable[[], float]] = {}
        self.empty_slots: set[int] = set()
        self._front: bool | None = None
        self._meter = MeterErrors(name, world)
        self._contacts: dict[int | None, float] = {None: 0.0}
        self._last = 0.0
        super().__init__(name, settings, world)

    @property
    def at_front(self) -> bool:
        """The button for the terminals. Unless set, it suits what is wired."""
        if self._front is not None:
            return self._front
        return self.settings.channel is None and not (self.voltages or self.resistances)

    @at_front.setter
    def at_front(self, front: bool) -> None:
        self._front = front

    def channel_in(self, text: str, function: Function) -> int:
        listed = re.fullmatch(r"\(@(\d+)\)", text)
        if listed is None:
            raise ScpiError(-104, "Data type error")
        slot, number = divmod(int(listed[1]), 100)
        last = self.settings.card_channels // (2 if function == "FRES" else 1)
        if 100 * slot not in self.settings.sheet.slots or not 1 <= number <= last:
            raise ScpiError(-222, "Parameter data out of range")
        if slot in self.empty_slots:
            raise ScpiError(-241, "Hardware missing")
        return int(listed[1])

    def span_for(self, function: Function, largest: float) -> float:
        spans = [span for span in self.settings.sheet.ranges[function] if abs(largest) <= span]
        if not spans:
            raise ScpiError(-222, "Parameter data out of range")
        return spans[0]

    def convert(self, setup: Setup, channel: int | None, front: bool) -> float:
        """With autozero, so in two integration times."""
        self.world.clock.sleep(setup.nplc / MAINS)
        self.sync()
        true = self._true(setup.function, None if front else channel, front)
        self.world.clock.sleep(setup.nplc / MAINS)
        sheet = self.settings.sheet
        span = range_holding(true, [setup.span] if setup.span else sheet.ranges[setup.function])
        if self.strikes("overload") or span is None:
            return SCPI_OVERLOAD
        true += self._contact(channel) / volts_per_unit(setup.function, span)
        limits = sheet.accuracy(setup.function, span, setup.nplc)
        shown = self._meter.read(setup.function, true, limits) - setup.null
        self._last = 0.9 * self._last + 0.1 * shown if setup.filtered else shown
        return self._last

    def _true(self, function: Function, channel: int | None, front: bool) -> float:
        volts = function == "VOLT:DC"
        wired = self.voltages if volts else self.resistances
        if channel is not None and channel in wired:
            return wired[channel]()
        if channel == self.settings.channel and front == (channel is None):
            return self.voltage() if volts else self.resistance()
        return math.inf

    def _contact(self, channel: int | None) -> float:
        if channel not in self._contacts:
            draw = self.world.errors(f"{self.name}/relay {channel}").uniform(-1, 1)
            self._contacts[channel] = draw * self.settings.contact_voltage
        return self._contacts[channel]
