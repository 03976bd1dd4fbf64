"""`tem.build`: what a user can tell of the stack with a ruler and the wires' labels."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metrology.settings import Length, Plausible, SettingError, Settings

# Thermal conductivities near room temperature, in W/(m·K).
GASES = {"air": 0.026, "nitrogen": 0.026, "argon": 0.018, "vacuum": 0.0}
CERAMICS = {"alumina": 24.0, "aluminium-nitride": 170.0}
SCREWS = {"nylon": 0.25, "stainless": 15.0, "steel": 45.0, "brass": 110.0}
THERMOCOUPLE_WIRES = {
    "J": (68.0, 21.0),
    "K": (19.0, 30.0),
    "T": (390.0, 21.0),
    "E": (19.0, 21.0),
    "N": (13.0, 23.0),
    "R": (37.0, 72.0),
    "S": (38.0, 72.0),
}
COPPER = 390.0

COPPER_RESISTIVITY = 1.76e-8  # Ω·m at 25 °C
COPPER_CHANGE = 0.00385  # of that, for each kelvin

_AWG = re.compile(r"awg\s*(\d{1,2})|(\d{1,2})\s*awg", re.IGNORECASE)
_CROSS_SECTION = re.compile(r"(\d*[.,]?\d+)\s*mm(?:²|\^?2)")


def _as_diameter(written: Any) -> Any:
    text = str(written).strip()
    if awg := _AWG.fullmatch(text):
        return 0.127e-3 * 92 ** ((36 - int(awg[1] or awg[2])) / 39)  # ASTM B258
    if area := _CROSS_SECTION.fullmatch(text):
        return 1e-3 * math.sqrt(4 * float(area[1].replace(",", ".")) / math.pi)
    if isinstance(written, str) and (text.isdigit() or "awg" in text.casefold()):
        raise ValueError(f"'{text}' is not a wire size: write it as AWG 24, 0.5 mm or 0.2 mm²")
    return written


Gauge = Annotated[Length, BeforeValidator(_as_diameter), Plausible("0.02 mm", "3 mm"), Field(gt=0)]
"""The diameter of one bare conductor, written as `0.25 mm`, `AWG 30` or `0.5 mm²`."""
Size = Annotated[Length, Field(gt=0)]
Side = Annotated[Size, Plausible("2 mm", "100 mm")]


class ModuleSize(Settings):
    width: Side
    length: Side | None = None
    """Left out, the module is square."""
    height: Annotated[Size, Plausible("0.5 mm", "10 mm")]
    ceramic_thickness: Annotated[Size, Plausible("0.1 mm", "2 mm")]
    ceramic: Literal["alumina", "aluminium-nitride"] = "alumina"

    @property
    def sides(self) -> tuple[float, float]:
        return self.width, self.length or self.width

    @model_validator(mode="after")
    def _has_room_for_legs(self) -> Self:
        if self.height <= 2 * self.ceramic_thickness:
            raise SettingError(("height",), "must be more than the two ceramics together")
        return self


class LeadWires(Settings):
    length: Annotated[Length, Plausible("0 m", "2 m")] = Field(ge=0)
    """Of each of the two copper leads, from the ceramic to its sense point."""
    gauge: Gauge


class ThermocoupleSeats(Settings):
    gauge: Gauge
    depth: Annotated[Size, Plausible("3 mm", "60 mm")]
    """From the plate's edge to the tip."""
    greased: bool


class Screws(Settings):
    """Those that join plate 2 to plate 3. A clamp from sink to sink does not count."""

    count: int = Field(ge=0, le=24)
    diameter: Annotated[Size, Plausible("1 mm", "10 mm")]
    material: Literal["nylon", "stainless", "steel", "brass"]


class Build(Settings):
    """Whatever is left out is not corrected, and a default limit stands in for it."""

    module: ModuleSize | None = None
    leads: LeadWires | None = None
    thermocouples: ThermocoupleSeats | None = None
    wrap: Annotated[Length | None, Plausible("0 mm", "100 mm")] = Field(default=None, ge=0)
    """The thickness of the foam round the stack; 0 mm if it is bare."""
    overhang: Annotated[Length, Plausible("0 mm", "30 mm")] = Field(default=0.0, ge=0)
    """How far plates 2 and 3 reach past the module on each side."""
    screws: Screws | None = None
    atmosphere: Literal["air", "nitrogen", "argon", "vacuum"] = "air"

    @model_validator(mode="after")
    def _gives_the_whole_bypass(self) -> Self:
        if self.wrap is not None and self.module is None:
            raise SettingError(("wrap",), "needs the module's sizes: add 'module'")
        for key in ("overhang", "screws"):
            if getattr(self, key) and self.wrap is None:
                raise SettingError((key,), "needs 'wrap' too: write 0 mm for a bare stack")
        return self
