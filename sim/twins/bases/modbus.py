"""The base of twins that hold Modbus registers, and a connection to one."""

from abc import abstractmethod
from collections.abc import Sequence

from drivers.links.modbus import ModbusSettings
from sim.twins.bases.linked import LinkedTwin

ILLEGAL_ADDRESS, ILLEGAL_VALUE = 2, 3


class ModbusTwin(LinkedTwin):
    """`read` and `write` raise a RefusedError for a Modbus exception."""

    settings: ModbusSettings

    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, words: Sequence[int]) -> None: ...

    def transport(self) -> "TwinRegisters":
        return TwinRegisters(self)


class TwinRegisters:
    """Stands in for pymodbus, to which a spoilt frame is no frame."""

    def __init__(self, twin: ModbusTwin) -> None:
        self._twin = twin

    def open(self) -> None:
        pass

    def read(self, address: int, count: int) -> list[int]:
        self._twin.pass_message()
        words = self._twin.read(address, count)
        self._await_reply()
        return words

    def write(self, address: int, words: Sequence[int]) -> None:
        self._twin.pass_message()
        self._twin.write(address, words)
        self._await_reply()

    def close(self) -> None:
        pass

    def _await_reply(self) -> None:
        if self._twin.spoil(b"frame")[0] != b"frame":
            self._twin.world.clock.sleep(self._twin.settings.timeout)
            raise TimeoutError
