"""What a recipe says of the sample: its size, its carriers, and its certificate if it has one."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from metrology.seebeck.apparatus import Tabulated, by_temperature
from metrology.seebeck.thermal import Thermal, ThermalConductivity
from metrology.settings import Length, SeebeckCoefficient, SettingError, Settings


class Certified(Tabulated):
    uncertainty: SeebeckCoefficient = Field(gt=0)
    """Expanded, as the certificate states it."""


class ReferenceCertificate(Settings):
    name: str
    coverage_factor: float = Field(default=2.0, ge=1, le=10)
    values: Annotated[tuple[Certified, ...], AfterValidator(by_temperature), Field(min_length=1)]


class Sample(Settings):
    material: str = ""
    type: Literal["n", "p"] | None = None
    """If known, a coefficient of the other sign is flagged."""
    length: Length | None = Field(default=None, gt=0)
    width: Length | None = Field(default=None, gt=0)
    thickness: Length | None = Field(default=None, gt=0)
    """Down from the face that the probes touch."""
    diameter: Length | None = Field(default=None, gt=0)
    size_tolerance: Length = Field(default=0.02e-3, ge=0)
    spacing: Length | None = Field(default=None, gt=0)
    """Between the contacts that the resistance is read on."""
    spacing_tolerance: Length = Field(default=0.1e-3, ge=0)
    current_contacts: Literal["whole_face", "partial"] | None = None
    """Whether the current enters through all of each end, as through solder or silver paint."""
    conductivity: ThermalConductivity | None = Field(default=None, gt=0)
    """Thermal, and only rough: it serves the budget of S."""
    thermal: Thermal | None = None
    """Measured values of it, for zT."""
    certificate: ReferenceCertificate | None = None

    @property
    def area(self) -> float | None:
        if self.diameter:
            return math.pi * self.diameter**2 / 4
        return self.width * self.thickness if self.width and self.thickness else None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        sizes = {key: getattr(self, key) for key in ("width", "thickness", "diameter", "spacing")}
        if self.diameter and (self.width or self.thickness):
            raise SettingError(("diameter",), "give this, or width and thickness, but not both")
        if any(sizes.values()) and not (self.area and self.spacing):
            raise SettingError(
                (), "a resistivity needs spacing, and width and thickness or diameter"
            )
        if self.length and self.spacing and self.length < self.spacing:
            raise SettingError(("length",), "must not be less than the spacing")
        for key, size in sizes.items():
            tolerance = self.spacing_tolerance if key == "spacing" else self.size_tolerance
            if size and size <= 2 * tolerance:
                raise SettingError(
                    (key,), f"must be over twice its tolerance, {1e3 * tolerance:g} mm"
                )
        return self
