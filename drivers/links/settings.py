"""What a bench file says about the way to an instrument."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.instrument import InstrumentSettings
from metrology.settings import Duration, SettingError, Settings

_VISA_ADDRESS = re.compile(
    r"GPIB\d*::\d+(::\d+)?(::INSTR)?|TCPIP\d*::\S+::\d+::SOCKET|TCPIP\d*::\S+::INSTR"
    r"|ASRL\S+|USB\d*::\S+",
    re.IGNORECASE,
)
_GPIB = re.compile(r"GPIB(\d*)::(\d+)(?:::INSTR)?", re.IGNORECASE)
_ADAPTER = re.compile(r"PRLGX-(?:TCPIP\d*::(\S+::\d+)|ASRL\d*::(\S+))::INTFC", re.IGNORECASE)
_LAST_GPIB_ADDRESS = 30


class SerialLine(Settings):
    """As set at the instrument's panel."""

    baud: int = Field(default=9600, gt=0)
    data_bits: int = Field(default=8, ge=7, le=8)
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = Field(default=1, ge=1, le=2)


class MessageSettings(InstrumentSettings):
    """An instrument that exchanges lines of text."""

    address: str
    visa: Literal["pyvisa-py", "ni-visa"] = "pyvisa-py"
    adapter: str = ""
    """The Prologix adapter through which a GPIB address is reached."""
    line: SerialLine = SerialLine()
    replies_end_in: Literal["LF", "CR"] | None = None
    """On a serial line, where the panel may have chosen otherwise than the driver expects."""
    timeout: Duration = Field(default=3.0, gt=0, le=300)
    """Allowed for a reply, on top of the time that the work asked for takes."""

    @model_validator(mode="after")
    def _check_addresses(self) -> Self:
        if not _VISA_ADDRESS.fullmatch(self.address):
            raise SettingError(
                ("address",),
                f"'{self.address}' is not a VISA address, such as GPIB0::22::INSTR, "
                "ASRL3::INSTR or TCPIP0::host::5025::SOCKET",
            )
        gpib = _GPIB.fullmatch(self.address)
        if gpib and int(gpib[2]) > _LAST_GPIB_ADDRESS:
            raise SettingError(("address",), f"GPIB addresses end at {_LAST_GPIB_ADDRESS}")
        if self.adapter and not _ADAPTER.fullmatch(self.adapter):
            raise SettingError(
                ("adapter",),
                f"'{self.adapter}' is not an adapter's address, such as "
                "PRLGX-TCPIP0::host::1234::INTFC or PRLGX-ASRL0::3::INTFC",
            )
        if self.adapter and not gpib:
            raise SettingError(("address",), "an adapter needs an address like GPIB0::22::INSTR")
        return self

    @property
    def gpib_address(self) -> int | None:
        gpib = _GPIB.fullmatch(self.address)
        return int(gpib[2]) if gpib else None

    @property
    def adapter_port(self) -> str:
        """The VISA address of the socket or serial port at which the adapter itself listens."""
        adapter = _ADAPTER.fullmatch(self.adapter)
        if adapter is None:
            return ""
        return f"TCPIP0::{adapter[1]}::SOCKET" if adapter[1] else f"ASRL{adapter[2]}::INSTR"

    def resources(self) -> tuple[str, ...]:
        if self.adapter:
            return (f"{canonical(self.adapter_port)}::{self.gpib_address}",)
        return (canonical(self.address),)


def canonical(address: str) -> str:
    """One spelling for the several that VISA allows."""
    short = re.sub(r"^(GPIB|TCPIP|USB)::", r"\g<1>0::", address.upper())
    return short.removesuffix("::INSTR").replace("ASRLCOM", "ASRL")
