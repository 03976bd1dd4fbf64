"""The base of everything that a bench file or a recipe holds, and its quantities with units.

Text must carry a unit. A Python number, as in a default or a call, is already in SI.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from metrology.units import TEMPERATURE, parse_quantity


class SettingError(ValueError):
    """A cross-check's complaint about one key, so that the message can give that key's line.

    `path` leads to the key from the section whose validator raises it.
    """

    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


class Settings(BaseModel):
    """A section of a file: immutable, and strict about unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def doubts(self) -> Iterable[SettingError]:
        """What is allowed but probably a slip. Each becomes a warning with its file and line."""
        return ()


@dataclass(frozen=True)
class Plausible:
    """Marks the values that a key usually has; one outside them loads, with a warning.

    As in `Annotated[Temperature, Plausible("-60 °C", "200 °C")]`. It replaces the wide range of
    the quantity's kind, so `Plausible()` lets any value pass.
    """

    low: str = ""
    high: str = ""
    why: str = ""
    """A clause for the warning, such as `a module's solder melts there`."""


@dataclass(frozen=True)
class Mark:
    """Tells the reader of a file what a key holds, where its type does not."""

    name: str


PATH = Mark("path")
FACTOR = Mark("factor")


def _read(kind: str, value: Any) -> Any:
    return parse_quantity(value, kind) if isinstance(value, str) else value


def in_units(kind: str) -> BeforeValidator:
    """Annotation for a float written with a unit of this kind, such as `K/W`."""
    return BeforeValidator(partial(_read, kind))


def kind_of(annotation: object) -> str | None:
    """The kind that `in_units` was given, if it made this annotation."""
    reader = annotation.func if isinstance(annotation, BeforeValidator) else None
    return reader.args[0] if isinstance(reader, partial) and reader.func is _read else None


def _read_integer(value: Any) -> Any:
    return int(value, 16) if isinstance(value, str) and value.lower().startswith("0x") else value


Temperature = Annotated[float, in_units(TEMPERATURE)]
TemperatureDifference = Annotated[float, in_units("K")]
TemperatureRate = Annotated[float, in_units("K/s")]
Duration = Annotated[float, in_units("s")]
Length = Annotated[float, in_units("m")]
Frequency = Annotated[float, in_units("Hz")]
Voltage = Annotated[float, in_units("V")]
Current = Annotated[float, in_units("A")]
Resistance = Annotated[float, in_units("Ω")]
Power = Annotated[float, in_units("W")]
Ratio = Annotated[float, in_units("1")]
"""Written with % or ppm. A bare number loads as a fraction, with a warning."""
Factor = Annotated[Ratio, FACTOR]
"""A ratio that is usually written as a bare number."""
ThermalResistance = Annotated[float, in_units("K/W")]
HeatCapacity = Annotated[float, in_units("J/K")]
SeebeckCoefficient = Annotated[float, in_units("V/K")]
PathText = Annotated[str, PATH]
"""A file or folder. Its backslashes are never escapes, even in double quotes."""
Word = Annotated[int, BeforeValidator(_read_integer)]
"""An integer that may be written in hexadecimal, as `0x0101`."""
