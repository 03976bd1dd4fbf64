"""The sample's thermal conductivity, from a table that was measured elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from metrology.records import Record, of_kind
from metrology.settings import PathText, Plausible, Ratio, Settings, in_units

THERMAL = "thermal_conductivity"
"""The table's kind of record. A factor `x` has the columns `x`, `t_x` and perhaps `u_x`."""
UNITS = {
    "conductivity": "W/(m·K)",
    "diffusivity": "m²/s",
    "heat_capacity": "J/(kg·K)",
    "density": "kg/m³",
}
FACTORS = ("diffusivity", "heat_capacity", "density")
"""Their product is the conductivity."""
LARGEST_U = 0.25  # relative; with more, 1/κ has no standard deviation to speak of

ThermalConductivity = Annotated[float, in_units(UNITS["conductivity"])]
SpecificHeat = Annotated[
    float, in_units(UNITS["heat_capacity"]), Plausible("20 J/(kg·K)", "3000 J/(kg·K)")
]
Density = Annotated[float, in_units(UNITS["density"]), Plausible("0.1 g/cm³", "23 g/cm³")]


class ThermalUncertainty(Settings):
    """Relative standard uncertainties, for what has no column of them in the table."""

    conductivity: Ratio = Field(default=0.06, ge=0, le=LARGEST_U)
    diffusivity: Ratio = Field(default=0.03, ge=0, le=LARGEST_U)
    heat_capacity: Ratio = Field(default=0.05, ge=0, le=LARGEST_U)
    density: Ratio = Field(default=0.01, ge=0, le=LARGEST_U)


class Thermal(Settings):
    table: PathText = Field(min_length=1)
    """From the recipe's folder."""
    heat_capacity: SpecificHeat | None = Field(default=None, gt=0)
    density: Density | None = Field(default=None, gt=0)
    """Each is for a table of diffusivity that has no column of it."""
    uncertainty: ThermalUncertainty = ThermalUncertainty()


@dataclass(frozen=True)
class Conductivity:
    """At one temperature."""

    value: float
    steepness: float
    """d ln κ / dT."""
    uncertainties: dict[str, float]
    """Relative standard ones, by source."""
    tabulated: list[str]
    """The sources whose uncertainty the table itself gives."""


@dataclass(frozen=True)
class ThermalTable:
    record: Record
    settings: Thermal

    @classmethod
    def among(cls, records: Sequence[Record], settings: Thermal | None) -> "ThermalTable | None":
        """The last that was stored, unless the recipe names none any longer."""
        stored = of_kind(records, THERMAL)
        return cls(stored[-1], settings) if stored and settings else None

    @property
    def name(self) -> str:
        return str(self.record.meta["file"])

    @property
    def range(self) -> tuple[float, float]:
        """Where every column has values."""
        kelvins = [values for name, values in self.record.columns.items() if name.startswith("t_")]
        return max(float(each[0]) for each in kelvins), min(float(each[-1]) for each in kelvins)

    def at(self, kelvin: float) -> Conductivity | None:
        """By straight lines between the rows. None beyond the range."""
        columns, (low, high) = self.record.columns, self.range
        if not low <= kelvin <= high:
            return None
        value, steepness, bending, uncertainties = 1.0, 0.0, 0.0, {}
        for name in ("conductivity",) if "conductivity" in columns else FACTORS:
            uncertainties[name] = getattr(self.settings.uncertainty, name)
            if name not in columns:
                value *= getattr(self.settings, name)
                continue
            kelvins, values = columns[f"t_{name}"], columns[name]
            factor = float(np.interp(kelvin, kelvins, values))
            above = max(int(np.searchsorted(kelvins, kelvin)), 1)
            before, after = kelvins[above - 1 : above + 1].tolist()
            value *= factor
            steepness += float(values[above] - values[above - 1]) / (after - before) / factor
            # A straight line misses a curve like 1/T by this much.
            bending = math.hypot(bending, (kelvin - before) * (after - kelvin) / kelvin**2)
            if f"u_{name}" in columns:
                uncertainties[name] = float(np.interp(kelvin, kelvins, columns[f"u_{name}"]))
        tabulated = [name for name in uncertainties if f"u_{name}" in columns]
        uncertainties["interpolation"] = min(bending, LARGEST_U)
        return Conductivity(value, steepness, uncertainties, tabulated)
