"""The chamber's controller. A plant follows `target` and supplies `air_temperature`."""

import math
from collections.abc import Callable, Sequence

from drivers.links.modbus import RefusedError
from drivers.thermostats.modbus_chamber import ModbusChamberSettings
from metrology.units import ZERO_CELSIUS
from sim.twins.bases.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusTwin
from sim.world import World

_FACTORY_SET_POINT = 23.0
_COLDEST = -80.0  # °C
_HOTTEST = 200.0  # °C


class ModbusChamberTwin(ModbusTwin):
    """It has the registers that the bench file's map names, and no others."""

    faults = ("alarm", "overload")
    settings: ModbusChamberSettings

    def __init__(self, name: str, settings: ModbusChamberSettings, world: World) -> None:
        self._map = settings.registers
        super().__init__(name, settings, world)
        self.air_temperature: Callable[[], float] = lambda: ZERO_CELSIUS + _FACTORY_SET_POINT

    def power_cycle(self) -> None:
        self._hold(_FACTORY_SET_POINT, self._map.standby)

    def read(self, address: int, count: int) -> list[int]:
        registers = self._held
        if address in self._map.alarms and self.strikes("alarm"):
            registers = registers | {address: 1}
        if address < self._map.temperature + 2 and self._map.temperature < address + count:
            registers = dict(enumerate(self._measure(), self._map.temperature)) | registers
        try:
            return [registers[each] for each in range(address, address + count)]
        except KeyError:
            raise RefusedError(ILLEGAL_ADDRESS) from None

    def write(self, address: int, words: Sequence[int]) -> None:
        self.sync()
        if (address, len(words)) == (self._map.control, 1):
            self._hold(self._set_point, words[0])
        elif (address, len(words)) == (self._map.set_point, self._map.width):
            if not _COLDEST <= self._map.decode(words) <= _HOTTEST:
                raise RefusedError(ILLEGAL_VALUE)
            self._hold(self._map.decode(words), self._control)
        else:
            raise RefusedError(ILLEGAL_ADDRESS)

    def _hold(self, set_point: float, control: int) -> None:
        self._set_point, self._control = set_point, control
        running = self._map.shows(control, self._map.run)
        self.target: float | None = set_point + ZERO_CELSIUS if running else None
        """In kelvin, and None in standby."""
        self._held = dict.fromkeys(self._map.alarms, 0)
        self._held |= {self._map.control: control, self._map.actual_state: control}
        for first in (self._map.set_point, self._map.actual_set_point):
            self._held.update(enumerate(self._map.encode(set_point), first))

    def _measure(self) -> list[int]:
        """Two registers: an int16 is followed by one that stays zero."""
        self.sync()
        if self.strikes("overload"):
            return self._map.encode(math.nan) if self._map.width == 2 else [0x7FFF, 0]
        return [*self._map.encode(self.air_temperature() - ZERO_CELSIUS), 0][:2]
