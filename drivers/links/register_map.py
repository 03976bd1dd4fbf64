"""Where a controller keeps its values, and how it writes a temperature."""

import math
import struct
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from metrology.settings import SettingError, Settings, Word

Register = Annotated[Word, Field(ge=0, le=0xFFFF)]


class RegisterMap(Settings):
    """Addresses count from zero. Temperatures are in °C."""

    temperature: Register
    set_point: Register
    set_point_readback: Register | None = None
    control: Register
    status: Register | None = None
    """The actual state, with the bits of `control`."""
    run: Register
    standby: Register = 0
    alarms: tuple[Register, ...] = ()
    """Any of `alarm_bits` that is set in one of these is an alarm."""
    alarm_bits: Register = 0xFFFF
    format: Literal["float32", "int16"] = "float32"
    word_order: Literal["high-first", "low-first"] = "high-first"
    decimals: int = Field(default=1, ge=0, le=2)
    """Of an int16."""
    bits: tuple[Register, ...] = ()
    """Those of the addresses that are single bits: read by function 2, and written by 5."""
    write_function: Annotated[Word, Field(ge=6, le=16)] = 16
    """Or 6, which writes one register."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.run == self.standby:
            raise SettingError(("run",), "the words for run and standby must differ")
        if self.write_function != 16 and (self.write_function, self.format) != (6, "int16"):
            raise SettingError(("write_function",), "it is 16, or 6 for an int16")
        written = [*range(self.set_point, self.set_point + self.width), self.control]
        read = [*range(self.temperature, self.temperature + self.width), *self.alarms]
        for address in written + read:
            if (written + read).count(address) > 1:
                raise SettingError((), f"register {address} has two uses; a float32 takes two")
        return self

    @property
    def width(self) -> int:
        """Registers in a temperature."""
        return 2 if self.format == "float32" else 1

    @property
    def resolution(self) -> float:
        """Controllers round even a float32 set point to what their panel shows."""
        return 0.1 if self.format == "float32" else 10.0**-self.decimals

    @property
    def actual_set_point(self) -> int:
        return self.set_point if self.set_point_readback is None else self.set_point_readback

    @property
    def actual_state(self) -> int:
        return self.control if self.status is None else self.status

    def shows(self, state: int, word: int) -> bool:
        """Whether a state is that of `word`, in the bits that tell run from standby."""
        return not (state ^ word) & (self.run ^ self.standby)

    def encode(self, celsius: float) -> list[int]:
        if self.format == "int16":
            return [round(celsius * 10**self.decimals) & 0xFFFF]
        words = list(struct.unpack(">HH", struct.pack(">f", celsius)))
        return words if self.word_order == "high-first" else words[::-1]

    def decode(self, words: Sequence[int]) -> float:
        """NaN where the controller marks a broken sensor."""
        if self.format == "int16":
            (counts,) = struct.unpack(">h", struct.pack(">H", words[0]))
            return math.nan if abs(counts) >= 0x7FFF else float(counts / 10**self.decimals)
        ordered = words if self.word_order == "high-first" else words[::-1]
        return float(struct.unpack(">f", struct.pack(">HH", *ordered))[0])
