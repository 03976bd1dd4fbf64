"""The `simulation.tem.effects` section: what a decently built bench does beyond the equations."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from metrology.settings import (
    Duration,
    Factor,
    Frequency,
    Ratio,
    Resistance,
    Settings,
    TemperatureDifference,
    ThermalResistance,
    Voltage,
    in_units,
)

Conductance = Annotated[float, in_units("W/K")]


class Effects(Settings):
    """Sizes are for 30 mm plates. No analysis reads them.

    Where `tem.build` gives an effect's geometry, that sets its size, unless it is written here.
    """

    scale: Factor = Field(default=1.0, ge=0, le=5)
    """Multiplies every size here, but none that `tem.build` sets."""
    mains: Frequency | None = Field(default=None, ge=10, le=500)
    """Left out, each seed has 50 or 60 Hz."""

    side_loss: Conductance = Field(default=0.014, ge=0)
    """From the edges of half the stack, 12 mm by 120 mm, at 10 W/m²K."""
    lead_loss: Conductance = Field(default=0.01, ge=0)
    """From the hot face, along the current leads."""
    glass_change: Annotated[float, in_units("1/K")] = Field(default=0.0013, ge=0, le=0.005)
    """Of its conductivity."""
    grease: ThermalResistance = Field(default=0.028, ge=0)
    """Of each joint: 0.25 K·cm²/W."""
    leg_contact: Ratio = Field(default=0.0058, ge=0, le=0.1)
    """At each end of a leg, against the leg's own thermal resistance: 5e-6 m²K/W on 1.3 mm."""
    pigtails: Resistance = Field(default=0.004, ge=0)
    """Between the module and the sense points: 6 cm of 0.5 mm² copper on each side."""
    wire_conduction: Ratio = Field(default=0.005, ge=0, le=0.1)
    """The share of the way from its plate to the air at which a thermocouple's tip lies."""
    inhomogeneity: Ratio = Field(default=0.002, ge=0, le=0.1)
    """Limit by which the wire between plate and air differs from the rest."""
    terminal_gradient: TemperatureDifference = Field(default=0.1, ge=0)
    """Limit of the slow swing of each thermocouple's terminals about the cold junction's LM35."""
    room_swing: TemperatureDifference = Field(default=1.5, ge=0, le=10)
    """Amplitude over a day, of the air around the board and the terminals."""
    shunt_heating: Annotated[float, in_units("1/W")] = Field(default=200e-6, ge=0)
    """20 ppm/K at 10 K/W."""
    flicker: Voltage = Field(default=1.5e-6, ge=0)
    """1/f noise on each channel, rms from 0.1 mHz to 5 Hz."""
    hum: Voltage = Field(default=1e-3, ge=0)
    """Amplitude of the fundamental on the shunt and the load. Other channels get 0.3 %."""
    amplifier_lag: Duration = Field(default=50e-6, ge=0, le=2e-3)
    """Its time constant."""
    bypass: Conductance = Field(default=0.0, ge=0)
    """From plate 3 to plate 2, beside the module."""

    def scaled(self, factors: float | list[float]) -> Self:
        """With each size multiplied, and `scale` taken into them."""
        each = (self.scale * np.broadcast_to(factors, len(SIZES))).tolist()
        sizes = {name: getattr(self, name) * by for name, by in zip(SIZES, each, strict=True)}
        # Unlike a copy, this remembers which sizes the bench file wrote.
        return self.model_construct(set(self.model_fields_set), **sizes, mains=self.mains)

    def drawn(self, draw: np.random.Generator) -> Self:
        """Another bench: each effect anywhere from nothing to twice its size."""
        return self.scaled(draw.uniform(0, 2, len(SIZES)).tolist())


SIZES = tuple(name for name in Effects.model_fields if name not in ("scale", "mains"))
