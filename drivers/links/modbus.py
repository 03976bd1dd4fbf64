"""Registers and bits over Modbus TCP, RTU or ASCII, through pymodbus."""

import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, Protocol, Self

from pydantic import Field, model_validator

from drivers.instrument import InstrumentSettings
from drivers.links.settings import SerialLine
from metrology.settings import Duration, SettingError

_HOST_AND_PORT = re.compile(r"([\w.-]+)(?::(\d{1,5}))?")
_MODBUS_PORT = 502


class ModbusSettings(InstrumentSettings):
    protocol: Literal["tcp", "rtu", "ascii"]
    address: str = Field(min_length=1)
    """`host:port` for TCP; otherwise a serial port, or `socket://host:port`."""
    unit: int = Field(ge=0, le=255)
    line: SerialLine = SerialLine()
    timeout: Duration = Field(default=3.0, gt=0, le=300)

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        if self.protocol == "tcp":
            if not _HOST_AND_PORT.fullmatch(self.address) or self.host_and_port[1] > 0xFFFF:
                raise SettingError(("address",), f"'{self.address}' is not a host or host:port")
        elif not 1 <= self.unit <= 247:
            raise SettingError(("unit",), "on a serial line, units are numbered from 1 to 247")
        return self

    @property
    def host_and_port(self) -> tuple[str, int]:
        host, _, port = self.address.partition(":")
        return host, int(port or _MODBUS_PORT)

    def resources(self) -> tuple[str, ...]:
        if self.protocol != "tcp":
            return (self.address,)
        host, port = self.host_and_port
        return (f"{host.lower()}:{port}/{self.unit}",)


class RefusedError(Exception):
    """The controller answered with a Modbus exception, whose code this carries."""


class Registers(Protocol):
    """A controller's transport. Any failure but a refusal is an OSError."""

    def open(self) -> None: ...

    def read(self, address: int, count: int) -> list[int]: ...

    def write(self, address: int, words: Sequence[int]) -> None: ...

    def write_word(self, address: int, word: int) -> None: ...

    def read_bit(self, address: int) -> int: ...

    def write_bit(self, address: int, bit: int) -> None: ...

    def close(self) -> None:
        """Never raises, open or not."""


class ModbusTransport:
    """Functions 2, 3, 5, 6 and 16, with no silent retry. Building it opens nothing."""

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings = settings
        self._client: Any = None

    def open(self) -> None:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        # It would print, with a dump of its frames, each failure that we go on to report.
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
        self.close()
        s = self._settings
        if s.protocol == "tcp":
            host, port = s.host_and_port
            self._client = ModbusTcpClient(host, port=port, timeout=s.timeout, retries=0)
        else:
            self._client = ModbusSerialClient(
                s.address,
                framer=FramerType.ASCII if s.protocol == "ascii" else FramerType.RTU,
                baudrate=s.line.baud,
                bytesize=s.line.data_bits,
                parity=s.line.parity[0].upper(),
                stopbits=s.line.stop_bits,
                timeout=s.timeout,
                retries=0,
            )
        if not self._client.connect():
            raise ConnectionError("it cannot be opened")

    def read(self, address: int, count: int) -> list[int]:
        reply = self._execute(3, self._client.read_holding_registers, address, count=count)
        if len(reply.registers) != count:
            raise OSError(f"{len(reply.registers)} registers came instead of {count}")
        return list(reply.registers)

    def write(self, address: int, words: Sequence[int]) -> None:
        reply = self._execute(16, self._client.write_registers, address, values=list(words))
        if (reply.address, reply.count) != (address, len(words)):
            raise OSError("another write was acknowledged")

    def write_word(self, address: int, word: int) -> None:
        reply = self._execute(6, self._client.write_register, address, value=word)
        if (reply.address, reply.registers) != (address, [word]):
            raise OSError("another write was acknowledged")

    def read_bit(self, address: int) -> int:
        bits = self._execute(2, self._client.read_discrete_inputs, address, count=1).bits
        if not bits:
            raise OSError("no bit came")
        return int(bits[0])

    def write_bit(self, address: int, bit: int) -> None:
        reply = self._execute(5, self._client.write_coil, address, value=bool(bit))
        if (reply.address, reply.bits[:1]) != (address, [bool(bit)]):
            raise OSError("another write was acknowledged")

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close()

    def _execute(self, function: int, call: Callable[..., Any], address: int, **data: Any) -> Any:
        from pymodbus.exceptions import ModbusIOException

        try:
            reply = call(address, device_id=self._settings.unit, **data)
        except ModbusIOException as error:
            raise TimeoutError from error
        except Exception as error:
            raise ConnectionError("the connection was lost") from error
        if reply.function_code == function | 0x80:
            raise RefusedError(reply.exception_code)
        if reply.function_code != function:
            raise OSError("another request was answered")
        return reply
