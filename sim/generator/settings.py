"""The `simulation.generator` section of a bench file. The defaults are a 40 mm module in air."""

from typing import Annotated

import numpy as np
from pydantic import Field

from metrology.settings import (
    Duration,
    Factor,
    HeatCapacity,
    Ratio,
    Resistance,
    SeebeckCoefficient,
    Settings,
    Temperature,
    TemperatureDifference,
    ThermalResistance,
    in_units,
)
from sim.tem.settings import Module, PerKelvin

Conductance = Annotated[float, in_units("W/K"), Field(ge=0)]


class HotModule(Module):
    """Bismuth telluride up to 200 °C: α has a peak, and minority carriers begin to conduct heat."""

    seebeck: SeebeckCoefficient = Field(default=0.052, gt=0)
    resistance: Resistance = Field(default=2.1, gt=0)
    thermal_resistance: ThermalResistance = Field(default=1.8, gt=0)
    seebeck_change: PerKelvin = 0.0012
    resistance_change: PerKelvin = 0.005
    thermal_resistance_change: PerKelvin = 0.001
    face_capacity: HeatCapacity = Field(default=5.0, gt=0)
    tolerance: Ratio = Field(default=0.25, ge=0, lt=0.9)
    seebeck_peak: Temperature = Field(default=380.0, gt=310)
    bipolar: Ratio = Field(default=0.45, ge=0)
    """What minority carriers add to the conductance at 200 °C."""
    leg_contact: Ratio = Field(default=0.006, gt=0, le=0.1)
    ceramic: ThermalResistance = Field(default=0.02, gt=0)


class GeneratorPlantSettings(Settings):
    module: HotModule = HotModule()
    hot_grease: ThermalResistance = Field(default=0.03, gt=0)
    cold_grease: ThermalResistance = Field(default=0.02, gt=0)
    """Each from the ceramic to its block's thermometer."""
    loss: Conductance = 0.05
    """Of the hot block, by conduction and convection, at 100 K above the room."""
    radiating: Ratio = Field(default=0.2, ge=0)
    """Its emissivity, on 60 cm²."""
    remounting: Ratio = Field(default=0.025, ge=0)
    """The standard deviation of the loss from one mounting to the next."""
    past_guard: Conductance = 0.003
    rim: Ratio = Field(default=0.4, ge=0)
    """Where the blocks face each other beside the module, as a share of its 16 cm²."""
    rim_emissivity: Ratio = Field(default=0.2, ge=0)
    heat_capacity: Factor = Field(default=1.1, gt=0)
    """Of the heated blocks, over what the wiring says."""
    cold_block: ThermalResistance = Field(default=0.025, gt=0)
    """To the bath's fluid."""
    bath_lag: Duration = Field(default=60.0, gt=0)
    bath_ripple: TemperatureDifference = Field(default=0.01, ge=0)
    room: Temperature = 296.15

    def drawn(self, draw: np.random.Generator) -> "GeneratorPlantSettings":
        """Another laboratory's stand, with another maker's module."""

        def varied(section: Settings, shares: dict[str, float]) -> dict[str, float]:
            return {n: getattr(section, n) * draw.uniform(1 - s, 1 + s) for n, s in shares.items()}

        sizes = dict.fromkeys(
            ("seebeck", "resistance", "thermal_resistance"), self.module.tolerance
        )
        module = varied(self.module, sizes | _MODULES_DIFFER)
        return self.model_copy(
            update={"module": self.module.model_copy(update=module), **varied(self, _STANDS_DIFFER)}
        )


# The most by which each may differ, as a share.
_MODULES_DIFFER = {
    "seebeck_change": 0.5,
    "resistance_change": 0.3,
    "thermal_resistance_change": 1.0,
    "seebeck_peak": 0.06,
    "bipolar": 0.6,
    "leg_contact": 0.7,
    "leg_time": 0.5,
    "face_capacity": 0.4,
    "ceramic": 0.4,
}
_STANDS_DIFFER = {
    "hot_grease": 0.8,
    "cold_grease": 0.8,
    "loss": 0.6,
    "radiating": 0.8,
    "past_guard": 0.9,
    "rim": 0.9,
    "rim_emissivity": 0.8,
    "heat_capacity": 0.35,
    "cold_block": 0.6,
    "bath_lag": 0.5,
    "bath_ripple": 1.0,
    "room": 0.005,
}
