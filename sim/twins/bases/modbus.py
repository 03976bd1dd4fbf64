"""The base of twins that hold Modbus registers, and a connection to one."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar, cast

from drivers.bases.modbus_thermostat import ModbusThermostatSettings
from drivers.links.modbus import ModbusSettings, RefusedError
from drivers.links.register_map import RegisterMap
from sim.twins.bases.linked import LinkedTwin

T = TypeVar("T")
ILLEGAL_FUNCTION = 1  # Modbus exception codes
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3


class ModbusTwin(LinkedTwin):
    """`read` and `write` raise a RefusedError for a Modbus exception."""

    settings: ModbusSettings

    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...

    def write_word(self, address: int, word: int) -> None:
        self._require(self._stated_map().write_function == 6)
        self.write(address, [word])

    def read_bit(self, address: int) -> int:
        self._require(address in self._stated_map().bits)
        return self.read(address, 1)[0]

    def write_bit(self, address: int, bit: int) -> None:
        self._require(address in self._stated_map().bits)
        self.write(address, [bit])

    def _stated_map(self) -> RegisterMap:
        return cast(ModbusThermostatSettings, self.settings).registers

    def _require(self, in_its_map: bool) -> None:
        if not in_its_map:
            raise RefusedError(ILLEGAL_FUNCTION)

    def transport(self) -> "TwinRegisters":
        return TwinRegisters(self)


class TwinRegisters:
    """Stands in for pymodbus, to which a spoilt frame is no frame."""

    def __init__(self, twin: ModbusTwin) -> None:
        self._twin = twin

    def open(self) -> None:
        pass

    def read(self, address: int, count: int) -> list[int]:
        return self._exchange(lambda: self._twin.read(address, count))

    def write(self, address: int, words: Sequence[int]) -> None:
        self._exchange(lambda: self._twin.write(address, words))

    def write_word(self, address: int, word: int) -> None:
        self._exchange(lambda: self._twin.write_word(address, word))

    def read_bit(self, address: int) -> int:
        return self._exchange(lambda: self._twin.read_bit(address))

    def write_bit(self, address: int, bit: int) -> None:
        self._exchange(lambda: self._twin.write_bit(address, bit))

    def close(self) -> None:
        pass

    def _exchange(self, request: Callable[[], T]) -> T:
        self._twin.pass_message()
        reply = request()
        if self._twin.spoil(b"frame")[0] != b"frame":
            self._twin.world.clock.sleep(self._twin.settings.timeout)
            raise TimeoutError
        return reply
