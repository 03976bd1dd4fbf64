"""The twin of a panel-mounted controller: a preset's model, or one that a bench file describes."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

from drivers.links.modbus import RefusedError
from drivers.thermostats.modbus_controller import ModbusControllerSettings
from metrology.units import ZERO_CELSIUS
from sim.twins.bases.modbus import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusTwin
from sim.twins.bases.thermostat import ThermostatTwin
from sim.world import World

_CYCLE = 0.25  # s until a new set point is read back
_EXCHANGE = 0.02  # s for a request and its reply
_ENDURANCE = 100_000

# The Eurotherm's registers.
_MEASURED = 1
_SET_POINT = 2
_MANUAL_OUTPUT = 3
_OUTPUT = 4
_WORKING_SET_POINT = 5
_CHOICE = 15
_SET_POINTS = (24, 25)
_REMOTE_SET_POINT = 26
_RAMP = 35
_STATUS = 75
_MANUAL = 273
_REMOTE = 276
_UNITS = 516
_DECIMALS = 525
_ALARM_1 = 1  # bits of the status word
_IN_MANUAL = 16
_BROKEN_SENSOR = 32
_HOLDING_OUTPUT = 350  # its output in automatic mode

# The Omega's registers.
_OMEGA_MEASURED = 0x1000
_OMEGA_SET_POINT = 0x1001
_METHOD = 0x1005
_OMEGA_OUTPUT = 0x1012
_WRITABLE = 0x0810  # addresses of bits
_IN_CELSIUS = 0x0811
_RUNNING = 0x0814
_PID = 0  # control methods
_PROGRAMME = 3
_NO_SENSOR = 0x8003
_PROGRAMMES_END = 900.0  # K


class ModbusControllerTwin(ThermostatTwin, ModbusTwin):
    """It has the registers that the bench file's map names, and keeps them through a power cut."""

    faults: ClassVar[tuple[str, ...]] = ("alarm", "overload")
    settings: ModbusControllerSettings

    def __new__(cls, name: str, settings: ModbusControllerSettings, world: World) -> Any:
        models = {"eurotherm-3200": Eurotherm3200Twin, "omega-cn7500": OmegaCn7500Twin}
        return super().__new__(models.get(settings.preset, cls))

    def __init__(self, name: str, settings: ModbusControllerSettings, world: World) -> None:
        self.map = settings.registers
        self.words: dict[int, int] = {}
        super().__init__(name, settings, world)

    def power_cycle(self) -> None:
        pass

    def as_left(self) -> None:
        m = self.map
        self.words = {
            address: int(not word) for address, word in (m.on_run | m.before_writing).items()
        }
        self.words |= m.in_celsius | m.on_standby | dict.fromkeys(m.alarms, 0)
        self.words |= {} if m.decimals_shown is None else {m.decimals_shown: m.decimals}
        self.words |= {m.control: m.standby} | dict(enumerate(m.encode(20.0), m.set_point))

    @property
    def target(self) -> float | None:
        m = self.map
        if not m.shows(self.words[m.control], m.run):
            return None
        follows = all(self.words[address] == word for address, word in m.on_run.items())
        return ZERO_CELSIUS + (m.decode(self._set_point()) if follows else 0.0)

    def read(self, address: int, count: int) -> list[int]:
        registers = self.shown()
        try:
            return [registers[each] for each in range(address, address + count)]
        except KeyError:
            raise RefusedError(ILLEGAL_ADDRESS) from None

    def shown(self) -> dict[int, int]:
        m = self.map
        broken = self.strikes("overload")
        measured = [0x7FFF] * m.width if broken else m.encode(self.sense())
        shown = dict(enumerate([*measured, 0], m.temperature)) | self.words
        shown |= dict(enumerate(self._set_point(), m.actual_set_point))
        shown |= {m.actual_state: self.words[m.control]}
        shown |= {} if m.output is None else {m.output: int(self.target is not None)}
        return shown | (dict.fromkeys(m.alarms, m.alarm_bits) if self.strikes("alarm") else {})

    def write(self, address: int, words: Sequence[int]) -> None:
        m = self.map
        known = address in (m.set_point, m.control, *m.on_run, *m.on_standby, *m.before_writing)
        if not known or len(words) != (m.width if address == m.set_point else 1):
            raise RefusedError(ILLEGAL_ADDRESS)
        self.sync()
        self.words.update(enumerate(words, address))

    def _set_point(self) -> list[int]:
        return [self.words[self.map.set_point + n] for n in range(self.map.width)]


class Eurotherm3200Twin(ModbusControllerTwin):
    """By its handbook, whatever the map says. A new set point shows only after a cycle."""

    def as_left(self) -> None:
        self.set_point_writes = 0
        self.decimals = self.settings.decimals
        scale = 10**self.decimals
        self.words = {_MANUAL: 1, _MANUAL_OUTPUT: 0, _UNITS: 0, _CHOICE: 1, _REMOTE: 1}
        self.words |= {24: 20 * scale, 25: 60 * scale, _REMOTE_SET_POINT: 0, _RAMP: scale}
        self._ramp_start = (self.world.clock.now(), 0.0)
        self._stale = (-math.inf, 0)

    @property
    def heats(self) -> bool:
        """In manual mode it keeps whatever output it had."""
        return not self.words[_MANUAL] or self.words[_MANUAL_OUTPUT] > 0

    @property
    def target(self) -> float | None:
        return ZERO_CELSIUS + self._working() / 10**self.decimals if self.heats else None

    def shown(self) -> dict[int, int]:
        manual = self.words[_MANUAL]
        until, before = self._stale
        return self.words | {
            _MEASURED: max(-0x7FFE, min(0x7FFE, round(self.sense() * 10**self.decimals))) & 0xFFFF,
            _SET_POINT: before if self.world.clock.now() < until else self._wanted() & 0xFFFF,
            _OUTPUT: self.words[_MANUAL_OUTPUT] if manual else _HOLDING_OUTPUT,
            _WORKING_SET_POINT: round(self._working()) & 0xFFFF,
            _STATUS: _IN_MANUAL if manual else 0,
            _DECIMALS: self.decimals,
        }

    def read(self, address: int, count: int) -> list[int]:
        self.world.clock.sleep(_EXCHANGE)
        words = super().read(address, count)
        if address == _STATUS:
            words[0] |= _ALARM_1 if self.strikes("alarm") else 0
            words[0] |= _BROKEN_SENSOR if self.strikes("overload") else 0
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        if address == _SET_POINT:
            address = _SET_POINTS[self.words[_CHOICE]]
        if address not in self.words or len(words) != 1:
            raise RefusedError(ILLEGAL_ADDRESS)
        switch = address in (_CHOICE, _MANUAL, _REMOTE)
        if (switch and words[0] > 1) or (address == _MANUAL_OUTPUT and not self.words[_MANUAL]):
            raise RefusedError(ILLEGAL_VALUE)
        self.sync()
        now = self.world.clock.now()
        self._ramp_start = (now, self._working())
        if address == _MANUAL and words[0] and not self.words[_MANUAL]:
            self.words[_MANUAL_OUTPUT] = _HOLDING_OUTPUT
        if address in _SET_POINTS:
            self.set_point_writes += 1
            if self.set_point_writes > _ENDURANCE:
                return
            self._stale = (now + _CYCLE, self._wanted() & 0xFFFF)
        self.words[address] = words[0]

    def _wanted(self) -> int:
        remote, choice = self.words[_REMOTE], self.words[_CHOICE]
        word = self.words[_REMOTE_SET_POINT if remote else _SET_POINTS[choice]]
        return word - 0x10000 * (word >> 15)

    def _working(self) -> float:
        """The ramp's rate is for a minute, with one more decimal than the temperature."""
        if not self.words[_RAMP]:
            return self._wanted()
        since, start = self._ramp_start
        reach = self.words[_RAMP] / 600 * (self.world.clock.now() - since)
        return start + max(-reach, min(reach, self._wanted() - start))


class OmegaCn7500Twin(ModbusControllerTwin):
    """By its manual, whatever the map says."""

    faults = ("overload",)

    def as_left(self) -> None:
        self.words = {_OMEGA_SET_POINT: 200, _METHOD: _PROGRAMME}
        self.bits = {_WRITABLE: 0, _IN_CELSIUS: 1, _RUNNING: 0}

    @property
    def target(self) -> float | None:
        if not self.bits[_RUNNING]:
            return None
        if self.words[_METHOD] != _PID:
            return _PROGRAMMES_END
        return (
            ZERO_CELSIUS
            + int.from_bytes(self.words[_OMEGA_SET_POINT].to_bytes(2), signed=True) / 10
        )

    def shown(self) -> dict[int, int]:
        self.world.clock.sleep(_EXCHANGE)
        measured = _NO_SENSOR if self.strikes("overload") else round(10 * self.sense()) & 0xFFFF
        output = _HOLDING_OUTPUT if self.bits[_RUNNING] else 0
        return self.words | {_OMEGA_MEASURED: measured, _OMEGA_OUTPUT: output}

    def write(self, address: int, words: Sequence[int]) -> None:
        raise RefusedError(ILLEGAL_FUNCTION)

    def write_word(self, address: int, word: int) -> None:
        self._store(self.words, address, word)

    def read_bit(self, address: int) -> int:
        if address not in self.bits:
            raise RefusedError(ILLEGAL_ADDRESS)
        return self.bits[address]

    def write_bit(self, address: int, bit: int) -> None:
        self._store(self.bits, address, bit)

    def _store(self, memory: dict[int, int], address: int, value: int) -> None:
        if address not in memory:
            raise RefusedError(ILLEGAL_ADDRESS)
        if address != _WRITABLE and not self.bits[_WRITABLE]:
            raise RefusedError(ILLEGAL_VALUE)
        self.sync()
        memory[address] = value
