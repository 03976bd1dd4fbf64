"""What the mounting does to a measurement: from its own key, else from `build`, else a default.

A plate is at T + c·(T − T1), where 1/c = cosh mL − 1 + Θ_out·√(g·κ)·sinh mL and m = √(g/κ). L is
the thermocouple's depth, κ its wires' k·section, g their conductance to the hole for each metre,
and Θ_out their resistance through foam and air.

The wrap conducts (k·P/π)·(ln tanh aw − ln(1 − exp(−0.45·a·d)) − a·d/3), with a = π/2t. P is the
plates' perimeter, d their gap, w = 8 mm, and t the thickness of foam and air film. An overhang
adds its area times (k_gas/height + 0.7 W/(m²·K)), and each screw k·section/(height + 3 diameters).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array
from metrology.settings import Settings
from metrology.tem import build as materials
from metrology.tem.apparatus import ROOM, Apparatus
from metrology.tem.build import Build, LeadWires, ModuleSize, ThermocoupleSeats
from metrology.tem.error_sum import ErrorSum

# What is taken for granted of any bench. Each `_U` is a relative standard uncertainty.
_FOAM = 0.035  # W/(m·K)
_FOAM_IN_VACUUM = 0.007
_FAN = 800.0  # 1/m: a flat surface's convection over the gas's conductivity
_WIRE_NUSSELT = 4.0  # of a thin wire in the fan's draught
_RADIATION = 4.5  # W/(m²·K) from a dull surface
_RADIATION_OF_PLATES = 0.7  # W/(m²·K) between two of aluminium
_JOINT = 0.3e-4  # K·m²/W of a thinly greased joint
_JOINT_U = 0.45
_CERAMIC_U = 0.13
_LEADS_U = 0.08
_SENSE_POINT = 3e-3  # m by which a lead's length is uncertain besides
_SENSOR_REACH = 8e-3  # m along the stack: from the module's middle to that of a glass
_WRAP_U = 0.2
_OVERHANG_U = 0.15
_SCREWS_U = 0.25
_BYPASS_FLOOR = 0.3e-3  # W/K of standard uncertainty
_INSULATION = 0.15e-3  # m, on a thermocouple's wire
_INSULATOR = 0.25  # W/(m·K)
_GREASE = 1.4  # W/(m·K)
_TOUCHING = 0.003  # W/(m·K): what radiation and touching add to a thin layer of gas
_CLEARANCE = 0.4  # ln(hole/wire), for a wire that lies against the wall
_COUPLING_U = 0.3  # of a wire's coupling to its hole
_DEPTH_ERROR = 0.7e-3  # m


class Estimate(NamedTuple):
    """A correction and its standard uncertainty."""

    value: float
    u: float
    is_limit: bool = False
    """Whether `u` stands for a rectangle. One that is derived sums many errors, and is normal."""

    def add_to(self, errors: ErrorSum, source: str, name: str, per_unit: Array) -> None:
        if self.is_limit:
            errors.limit(source, name, per_unit * self.u * math.sqrt(3), "run")
        else:
            errors.spread(source, name, per_unit * self.u, "run")


@dataclass(frozen=True)
class Mounting:
    leads: Estimate
    """Ω inside the sense points, at 25 °C."""
    leads_warm_share: float | None
    """How far the leads are from the air's temperature to the hot face's. None if not known."""
    ceramic: Estimate
    grease: Estimate
    """K/W on each side of the module."""
    bypass: Estimate
    """W/K from plate 3 to plate 2, beside the module."""
    conduction: Estimate
    """Kelvins that a thermocouple misses, for each that it shows between plate and air."""
    sensors: tuple[float, float]
    """W/K through the cold and the hot glass, with the losses that go with each."""

    @classmethod
    def of(cls, bench: Apparatus) -> "Mounting":
        build, stack, couples = bench.build, bench.stack, bench.thermocouples
        leads = ceramic = grease = bypass = conduction = warm_share = None
        side_loss = lead_loss = 0.0
        if build.leads:
            leads = _leads(build.leads)
            lead_loss, warm_share = _leads_as_fins(build.leads, build)
        if build.module:
            area = math.prod(build.module.sides)
            path = build.module.ceramic_thickness / materials.CERAMICS[build.module.ceramic] / area
            ceramic = Estimate(path, _CERAMIC_U * path)
            grease = Estimate(_JOINT / area, _JOINT_U * _JOINT / area)
        if build.module and build.wrap is not None:
            bypass, side_loss = _beside_the_module(build.module, build.wrap, build)
        if build.thermocouples and "conduction" not in couples.model_fields_set:
            conduction = _conduction(build.thermocouples, couples.type, build)
        if "ceramic" in stack.model_fields_set or ceramic is None:
            ceramic_limit = stack.ceramic_tolerance * stack.ceramic
        else:
            ceramic_limit = stack.ceramic_tolerance * ceramic.value
        return cls(
            _chosen(bench.leads, "resistance", "tolerance", leads, bench.leads.tolerance),
            None if "resistance" in bench.leads.model_fields_set else warm_share,
            _chosen(stack, "ceramic", "ceramic_tolerance", ceramic, ceramic_limit),
            _chosen(stack, "grease", "grease_tolerance", grease, stack.grease_tolerance),
            _chosen(stack, "bypass", "bypass_tolerance", bypass, stack.bypass_limit),
            conduction or Estimate(0.0, couples.conduction / math.sqrt(3), is_limit=True),
            (1 / stack.glass + side_loss, 1 / stack.glass + side_loss + lead_loss),
        )

    @property
    def path(self) -> float:
        """K/W from a plate to its face."""
        return self.ceramic.value + self.grease.value

    @property
    def tips_to_plates(self) -> Array:
        """A matrix. Plate 1 carries the least heat, so it stands for the air."""
        return np.asarray(np.eye(4) + self.conduction.value * (np.eye(4) - np.eye(4)[0]))

    def leads_at(self, air: float, hot_face: float) -> Estimate:
        if self.leads_warm_share is None:
            return self.leads
        kelvin = air + self.leads_warm_share * (hot_face - air)
        return self.leads._replace(
            value=self.leads.value * (1 + materials.COPPER_CHANGE * (kelvin - ROOM))
        )


def _chosen(
    section: Settings, key: str, limit_key: str, derived: Estimate | None, limit: float
) -> Estimate:
    """A key that is written overrides what was derived. `limit` is what `limit_key` gives."""
    written = section.model_fields_set
    if derived is None or key in written:
        return Estimate(getattr(section, key), limit / math.sqrt(3), is_limit=True)
    if limit_key in written:
        return Estimate(derived.value, limit / math.sqrt(3), is_limit=True)
    return derived


def _disc(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _wire_to_air(diameter: float, build: Build) -> float:
    """W/K for each metre of an insulated wire."""
    return math.pi * (_WIRE_NUSSELT * materials.GASES[build.atmosphere] + _RADIATION * diameter)


def _leads(wires: LeadWires) -> Estimate:
    per_metre = 2 * materials.COPPER_RESISTIVITY / _disc(wires.gauge)
    u_length = math.hypot(_LEADS_U * wires.length, _SENSE_POINT)
    return Estimate(per_metre * wires.length, per_metre * u_length)


def _leads_as_fins(wires: LeadWires, build: Build) -> tuple[float, float]:
    """W/K that both draw from the hot face, and the share of its warmth that they have."""
    along, across = materials.COPPER * _disc(wires.gauge), _wire_to_air(2 * wires.gauge, build)
    decays = max(wires.length, _SENSE_POINT) * math.sqrt(across / along)
    return 2 * math.sqrt(along * across), -math.expm1(-decays) / decays


def _beside_the_module(module: ModuleSize, wrap: float, build: Build) -> tuple[Estimate, float]:
    """The bypass, and the W/K that each side of the stack loses to the air."""
    gas = materials.GASES[build.atmosphere]
    surface = _FAN * gas + _RADIATION
    foam = _FOAM if gas else _FOAM_IN_VACUUM
    # The air's film counts as more foam. On a bare stack it is all that there is.
    sleeve = foam if wrap else gas + _TOUCHING
    thickness = wrap + sleeve / surface
    plates = [side + 2 * build.overhang for side in module.sides]
    perimeter = 2 * sum(plates)
    gap = module.height if build.overhang else module.height - 2 * module.ceramic_thickness
    through_wrap = sleeve * perimeter * _shape_factor(gap, thickness)
    rim = math.prod(plates) - math.prod(module.sides)
    across_rim = rim * (gas / module.height + _RADIATION_OF_PLATES)
    along_screws = 0.0
    if screws := build.screws:
        # Head and thread add about three diameters to a screw's length.
        length = module.height + 3 * screws.diameter
        one = materials.SCREWS[screws.material] * _disc(screws.diameter) / length
        along_screws = screws.count * one
    u = math.hypot(
        _WRAP_U * through_wrap, _OVERHANG_U * across_rim, _SCREWS_U * along_screws, _BYPASS_FLOOR
    )
    side_loss = perimeter * _SENSOR_REACH * sleeve / thickness
    return Estimate(through_wrap + across_rim + along_screws, u), side_loss


def _shape_factor(gap: float, thickness: float) -> float:
    """Between two strips on one face of a slab, whose other face is at the air's temperature.

    The temperature rises evenly across their gap. Under a thin slab the factor is below zero: the
    calibration gives the glasses the loss at the gap's edge, which ΔT does not drive.
    """
    per_metre = math.pi / (2 * thickness)
    # The geometric and the plain mean of the distance between two places in the gap.
    geometric, plain = gap * math.exp(-1.5), gap / 3
    near = -math.log(-math.expm1(-2 * per_metre * geometric)) - per_metre * plain
    return (near + math.log(math.tanh(per_metre * _SENSOR_REACH))) / math.pi


def _conduction(seats: ThermocoupleSeats, letter: str, build: Build) -> Estimate:
    """The pair is a fin in its hole, and another in the air.

    The error is exponential in depth and coupling, so it is averaged over what they may be.
    """
    along = sum(materials.THERMOCOUPLE_WIRES[letter]) * _disc(seats.gauge)
    filling = _GREASE if seats.greased else materials.GASES[build.atmosphere] + _TOUCHING
    insulation = math.log1p(2 * _INSULATION / seats.gauge) / _INSULATOR
    deviates, weights = np.polynomial.hermite_e.hermegauss(5)
    coupling = math.tau / (insulation + _CLEARANCE / filling) * np.exp(_COUPLING_U * deviates)
    depth = np.maximum(seats.depth + _DEPTH_ERROR * deviates[:, None], seats.depth / 2)
    decays = np.minimum(depth * np.sqrt(coupling / along), 50.0)  # beyond it nothing is left
    outside = _wire_to_air(math.sqrt(2) * (seats.gauge + 2 * _INSULATION), build)
    to_air = 1 / math.sqrt(along * outside) + (build.wrap or 0.0) / along  # K/W
    missed = 1 / (np.cosh(decays) - 1 + to_air * np.sqrt(along * coupling) * np.sinh(decays))
    chances = np.outer(weights, weights) / weights.sum() ** 2
    mean = float((chances * missed).sum())
    return Estimate(mean, math.sqrt((chances * (missed - mean) ** 2).sum()))
