"""The `simulation.harman` section of a bench file. By default the module is that of `tem`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from metrology.settings import (
    Duration,
    Factor,
    Length,
    Ratio,
    Resistance,
    Settings,
    Temperature,
    TemperatureDifference,
    ThermalResistance,
    Voltage,
)
from sim.tem.settings import Module

Defect = Literal["open", "shorted", "cracked", "weak", "poor_clip", "warm"]
PerArea = Annotated[Factor, Field(gt=0, le=1e-3)]
"""A thermal resistance in m²K/W."""


class Build(Settings):
    """What the module's parameters do not say of it."""

    side: Length = Field(default=0.03, gt=0)
    legs: int = Field(default=254, ge=2)
    leg_width: Length = Field(default=1e-3, gt=0)
    leg_height: Length = Field(default=1.3e-3, gt=0)
    leg_contact: PerArea = 5e-6
    strip_contact: PerArea = 1.5e-5
    """From the strips into the ceramic."""
    strip_share: Ratio = Field(default=0.3, gt=0, lt=1)
    """Of a face's heat capacity."""
    emissivity: Factor = Field(default=0.85, ge=0, le=1)
    wire: Length = Field(default=0.6e-3, gt=0)
    """The diameter of the leads' copper."""
    seal: Length = Field(default=0.0, ge=0)


class HarmanPlantSettings(Settings):
    module: Module = Module()
    build: Build = Build()
    room: Temperature = 296.15
    room_swing: TemperatureDifference = Field(default=0.2, ge=0)
    draught: TemperatureDifference = Field(default=0.05, ge=0)
    """By which the air at one face comes and goes."""
    air_speed: Factor = Field(default=0.05, ge=0)
    """In m/s."""
    warm: TemperatureDifference = 0.0
    """Above the air, when it is fitted."""
    sink: ThermalResistance | None = Field(default=None, gt=0)
    """From the hot face to a block at the air's temperature. Left out, it hangs free."""
    leads: Resistance = Field(default=0.004, ge=0)
    """Between the module and the clips."""
    cables: Resistance = Field(default=0.1, ge=0)
    hum: Voltage = Field(default=2e-4, ge=0)
    spread: Ratio = Field(default=0.03, ge=0, lt=0.5)
    """Within which the parts of a lot differ."""
    defects: dict[str, Defect] = Field(default_factory=dict)
    """By serial number, by `position 3`, or as `module` for one that is tested alone."""
    wears_in: Duration | None = Field(default=None, gt=0)
    """Bench time in which its resistance rises by 5 %."""

    def drawn(self, draw: np.random.Generator) -> Self:
        """Another maker's module to the same data sheet, in another laboratory."""

        def within(section: Settings, **limits: float) -> dict[str, float]:
            factors = {name: 1 + limit * draw.uniform(-1, 1) for name, limit in limits.items()}
            return {name: getattr(section, name) * by for name, by in factors.items()}

        usual = self.module.tolerance
        module = within(self.module, resistance=usual, thermal_resistance=usual, leg_time=0.3)
        module |= within(self.module, seebeck=0.05, face_capacity=0.2, resistance_change=0.2)
        build = within(self.build, leg_width=0.1, leg_height=0.2, emissivity=0.15, wire=0.4)
        build |= within(self.build, leg_contact=0.8, strip_contact=0.8, strip_share=0.5, seal=0.5)
        rest = within(self, leads=0.5, hum=1.0, draught=1.0, room_swing=1.0)
        rest["air_speed"] = self.air_speed * draw.uniform(0, 2) ** 2
        rest["room"] = self.room + draw.uniform(-4, 4)
        rest["warm"] = self.warm + draw.uniform(-0.3, 0.3)
        parts = {
            "module": self.module.model_copy(update=module),
            "build": self.build.model_copy(update=build),
        }
        return self.model_copy(update=rest | parts)
