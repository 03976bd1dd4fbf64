"""Registers of one controller, over a link that is reopened and put in step after any failure.

On a serial line that takes two reads of different lengths, which cannot both succeed one reply
behind.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from drivers.errors import LinkError, SetupError
from drivers.instrument import Ports
from drivers.links.modbus import ModbusSettings, ModbusTransport, RefusedError, Registers
from drivers.links.register_map import RegisterMap

T = TypeVar("T")
_LASTING_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value"}


class ModbusLink:
    """The caller does the locking.

    A reply on a serial line does not say which request it answers. So a new link begins with two
    reads of different lengths: if replies are one behind, the second cannot succeed.
    """

    def __init__(
        self, name: str, settings: ModbusSettings, ports: Ports, registers: RegisterMap
    ) -> None:
        self._name = name
        self._settings = settings
        self._ports = ports
        self._map = registers
        probes = [(registers.actual_state, 1), (registers.temperature, 2)]
        self._probes = [] if settings.protocol == "tcp" else probes
        self._transport: Registers | None = None
        self._trusted = False

    def read(self, address: int, count: int) -> list[int]:
        if address in self._map.bits:
            return [self._exchange(f"reading bit {address}", lambda t: t.read_bit(address))]
        return self._exchange(f"reading register {address}", lambda t: t.read(address, count))

    def write(self, address: int, words: Sequence[int]) -> None:
        if address in self._map.bits:
            self._exchange(f"writing bit {address}", lambda t: t.write_bit(address, words[0]))
        elif self._map.write_function == 6:
            self._exchange(f"writing register {address}", lambda t: t.write_word(address, words[0]))
        else:
            self._exchange(f"writing register {address}", lambda t: t.write(address, words))

    def close(self) -> None:
        self._trusted = False
        if self._transport is not None:
            self._transport.close()

    def _exchange(self, doing: str, request: Callable[[Registers], T]) -> T:
        if not self._trusted:
            self._reopen()
        return self._attempt(doing, request)

    def _reopen(self) -> None:
        try:
            self._attempt("opening the link", lambda transport: transport.open())
            for address, count in self._probes:
                self.read(address, count)
        except BaseException:
            self._trusted = False
            raise

    def _attempt(self, doing: str, request: Callable[[Registers], T]) -> T:
        s = self._settings
        if self._transport is None:
            self._transport = self._ports.transport(self._name, lambda: ModbusTransport(s))
        self._trusted = False
        self._ports.clock.expect_blocking(2 * s.timeout)
        try:
            result = request(self._transport)
        except RefusedError as refusal:
            code = refusal.args[0]
            if code not in _LASTING_REFUSALS:
                raise LinkError(self._name, f"{doing} gave Modbus exception {code}") from refusal
            raise SetupError(
                self._name,
                f"{doing} was refused ({_LASTING_REFUSALS[code]}); "
                "check 'registers' in the bench file against the controller's manual",
            ) from refusal
        except OSError as error:
            cause = "no valid reply in time" if isinstance(error, TimeoutError) else error
            raise LinkError(
                self._name,
                f"{doing} failed at {s.address}, unit {s.unit} ({cause}); "
                "check power, cable, address and unit",
            ) from error
        self._trusted = True
        return result
