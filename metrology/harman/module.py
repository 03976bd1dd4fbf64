"""From a fit to a module's figures, with their budget: in air, in vacuum, and at a stated T."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from metrology.harman.fit import Fit
from metrology.harman.priors import slow_share
from metrology.results import Quantity
from metrology.settings import Length, SettingError, Settings
from metrology.uncertainty import Input, correlated, evaluate, rectangular

SEEBECK_OF_A_COUPLE = 410e-6  # V/K, of bismuth telluride near room temperature
_CONDUCTIVITIES = (1.0, 2.2)  # W/(m·K), between which that of such legs lies, with a margin
_STEFAN_BOLTZMANN = 5.670374e-8
_AIR = 0.026  # W/(m·K)
_SILICONE = 0.19  # W/(m·K)
_GAP = 1.1  # against the legs' height, as strips cover most of each ceramic
_GAP_EMISSIVITY = 0.42  # with the view past the legs
_FACE_EMISSIVITY = 0.9
_CONVECTION = 7.0  # W/(m²K), in a box
_CONVECTION_SIDE = 0.04  # m: the side of the face for which that holds
_CONVECTION_POWER = 0.6  # a small face loses more for its area
_LEADS_PER_SIDE = 0.25  # W/K for each metre of the side, as a larger module has thicker wires
# The test itself moves the legs' mean temperature, and ZT and τ follow by no more than R does.
_SWING_ON_SINK = 0.008  # of R
_SWING_IF_FREE = 0.2  # of the slow mode's share
# Limits of the errors of these, as shares.
_TOLERANCES = {
    "seebeck": 0.05,
    "gap": 0.25,
    "faces": 0.5,
    "lead_heat": 0.6,
    "seal": 0.5,
    "leg_width": 0.1,
}


class Sizes(Settings):
    """A bismuth telluride module, as its data sheet or a calliper gives it."""

    side: Length = Field(gt=0, le=0.2)
    other_side: Length | None = Field(default=None, gt=0, le=0.2)
    couples: int = Field(ge=1)
    leg_width: Length = Field(gt=0)
    leg_height: Length = Field(gt=0)
    seal: Length = Field(ge=0)
    """The thickness of the silicone round its edge, or 0 mm. No trace shows whether it has one."""

    @property
    def area(self) -> float:
        return self.side * (self.other_side or self.side)

    @property
    def leg_area(self) -> float:
        return 2 * self.couples * self.leg_width**2

    @model_validator(mode="after")
    def _check_legs_fit(self) -> "Sizes":
        if self.leg_area >= self.area:
            raise SettingError(("leg_width",), "so many legs of this width do not fit on its face")
        return self

    def conductance(self, thermal_ohms: Any, kelvin: Any, seebeck: Any = 1.0) -> Any:
        """Between the faces, in W/K, as the Peltier voltage shows it. `seebeck` is a factor."""
        return (self.couples * SEEBECK_OF_A_COUPLE * seebeck) ** 2 * kelvin / thermal_ohms

    def suit(self, fit: Fit, kelvin: float) -> bool:
        """Whether the trace can be of a module of these sizes."""
        conductivity = self.conductance(fit.values[1], kelvin) * self.leg_height / self.leg_area
        return bool(_CONDUCTIVITIES[0] < conductivity < _CONDUCTIVITIES[1])


@dataclass(frozen=True)
class Conditions:
    """All that the results rest on besides the trace."""

    scale: Input
    """The factor by which the meter's volts over the source's amperes are to be multiplied."""
    polarity: Input
    """The same for the thermal voltage alone."""
    leads: Input
    temperature: Input | None
    reference: float
    coefficient: Input
    sizes: Sizes | None
    on_sink: bool


def figures(fit: Fit, conditions: Conditions, trials: int) -> dict[str, Quantity]:
    sizes, has_temperature = conditions.sizes, conditions.temperature is not None

    def model(
        fitted: Any,
        bias: Any,
        late: Any,
        draught: Any,
        materials: Any,
        scale: Any,
        polarity: Any,
        leads: Any,
        kelvin: Any = None,
        coefficient: Any = None,
        **factors: Any,
    ) -> dict[str, Any]:
        ohms, thermal, tau = (
            fitted[n] + bias[n] + draught[n] + late * fit.timing[n] for n in range(3)
        )
        resistance, thermal = scale * ohms - leads, scale * polarity * thermal
        thermal, tau = thermal * materials, tau * materials
        zt = thermal / resistance
        found = {"resistance": resistance, "zt_air": zt, "time_constant": tau}
        if not has_temperature:
            return found
        if sizes:
            in_air = sizes.conductance(thermal, kelvin, factors.pop("seebeck"))
            lost = _losses(sizes, kelvin, conditions.on_sink, **factors)
            zt = found["zt"] = zt * in_air / (in_air - lost)
        referred = resistance * np.exp(coefficient * (conditions.reference - kelvin))
        coldest = (np.sqrt(1 + 2 * zt) - 1) * kelvin / zt
        return found | {
            "temperature": kelvin,
            "resistance_referred": referred,
            "z": zt / kelvin,
            "delta_t_max": kelvin - coldest,
        }

    swing = _SWING_ON_SINK if conditions.on_sink else _SWING_IF_FREE * slow_share(fit.values[2])
    moved = abs(fit.warming.value) * fit.times[-1] + swing
    inputs = {
        "fitted": correlated(fit.values, fit.scatter, source="trace_scatter"),
        "bias": correlated(np.zeros(3), fit.bias, source="fit_bias"),
        "late": rectangular(0.0, 1.0, source="timing"),
        "draught": correlated(np.zeros(3), fit.draught, source="draught"),
        "materials": rectangular(1.0, moved, source="materials"),
        "scale": conditions.scale,
        "polarity": conditions.polarity,
        "leads": conditions.leads,
    }
    if conditions.temperature is not None:
        inputs |= {"kelvin": conditions.temperature, "coefficient": conditions.coefficient}
        if sizes:
            inputs |= {n: rectangular(1.0, limit, source=n) for n, limit in _TOLERANCES.items()}
    found = evaluate(model, inputs, trials=trials, budget_trials=0)
    return {name: found.quantity(name) for name in found.outputs}


def _losses(
    sizes: Sizes,
    kelvin: Any,
    on_sink: bool,
    *,
    gap: Any,
    faces: Any,
    lead_heat: Any,
    seal: Any,
    leg_width: Any,
) -> Any:
    """W/K from face to face beside the legs. The arguments after * are factors near 1."""
    radiation, height = 4 * _STEFAN_BOLTZMANN * kelvin**3, _GAP * sizes.leg_height
    open_area = sizes.area - sizes.leg_area * leg_width**2
    inside = (gap * _AIR / height + _GAP_EMISSIVITY * radiation) * open_area
    edge = 2 * (sizes.side + sizes.area / sizes.side)
    sealant = seal * _SILICONE * edge * sizes.seal / height
    side = sizes.area**0.5
    convection = faces * _CONVECTION * (_CONVECTION_SIDE / side) ** _CONVECTION_POWER
    top = (convection + _FACE_EMISSIVITY * radiation) * sizes.area
    base = top + lead_heat * _LEADS_PER_SIDE * side
    outside = top if on_sink else top * base / (top + base)
    return inside + sealant + outside
