"""Heat that wires, beads and the bar's sides lose to gas and radiation."""

import math
from dataclasses import dataclass

from sim.seebeck.settings import Probe

_STEFAN_BOLTZMANN = 5.67e-8  # W/(m²·K⁴)
_GRAVITY = 9.81  # m/s²
_PRANDTL = 0.7
_WARMER = 3.0  # K by which a surface is above the gas, which drives the convection
_BEAD = 2.5  # wire diameters


@dataclass(frozen=True)
class Gas:
    """At 300 K and one atmosphere."""

    conductivity: float  # W/(m·K)
    exponent: float  # of its rise with temperature
    viscosity: float  # m²/s


_GASES = {
    "air": Gas(conductivity=0.0263, exponent=0.83, viscosity=15.9e-6),
    "nitrogen": Gas(conductivity=0.0259, exponent=0.78, viscosity=15.9e-6),
    "argon": Gas(conductivity=0.0177, exponent=0.77, viscosity=14.0e-6),
    "helium": Gas(conductivity=0.152, exponent=0.73, viscosity=122e-6),
}
# W/(m·K) at 300 K and at 600 K
_METALS = {
    "chromel": (17.3, 23.0),
    "alumel": (29.2, 34.0),
    "constantan": (22.0, 32.0),
    "copper": (401.0, 379.0),
    "iron": (73.0, 52.0),
    "nicrosil": (13.0, 18.0),
    "nisil": (25.0, 30.0),
    "platinum": (71.6, 73.2),
    "platinum_rhodium": (38.0, 50.0),
    "phosphor_bronze": (48.0, 70.0),
    "manganin": (22.0, 33.0),
}
_LEGS = {
    "K": ("chromel", "alumel"),
    "E": ("chromel", "constantan"),
    "J": ("iron", "constantan"),
    "T": ("copper", "constantan"),
    "N": ("nicrosil", "nisil"),
    "R": ("platinum_rhodium", "platinum"),
    "S": ("platinum_rhodium", "platinum"),
}


def surface_conductance(
    atmosphere: str, diameter: float, emissivity: float, kelvin: float
) -> float:
    """Of a level cylinder, in W/(m²·K). The convection is by Churchill and Chu's correlation."""
    radiation = 4 * emissivity * _STEFAN_BOLTZMANN * kelvin**3
    if atmosphere == "vacuum":
        return radiation
    viscosity = _GASES[atmosphere].viscosity * (kelvin / 300) ** 1.7
    rayleigh = _GRAVITY * _WARMER / kelvin * diameter**3 * _PRANDTL / viscosity**2
    of_prandtl = (1 + (0.559 / _PRANDTL) ** (9 / 16)) ** (8 / 27)
    nusselt = (0.6 + 0.387 * rayleigh ** (1 / 6) / of_prandtl) ** 2
    return float(radiation + nusselt * _gas_conductivity(atmosphere, kelvin) / diameter)


def probe_conductance(probe: Probe, letter: str | None, atmosphere: str, kelvin: float) -> float:
    """From a bead to its surroundings, in W/K. It is a sphere, and each of its wires is a fin."""
    diameter, bead = probe.wire_diameter, _BEAD * probe.wire_diameter
    total = 2 * math.pi * bead * _gas_conductivity(atmosphere, kelvin)
    total += math.pi * bead**2 * surface_conductance("vacuum", bead, probe.emissivity, kelvin)
    surface = surface_conductance(atmosphere, diameter, probe.emissivity, kelvin)
    for metal in _LEGS[letter] if letter else [probe.wire_metal] * 4:
        cool, hot = _METALS[metal]
        conductivity = cool + (hot - cool) * (min(kelvin, 900) - 300) / 300
        axial = conductivity * math.pi * diameter**2 / 4
        decay = math.sqrt(surface * math.pi * diameter / axial)
        total += axial * decay / math.tanh(decay * probe.wire_length)
    return total


def _gas_conductivity(atmosphere: str, kelvin: float) -> float:
    if atmosphere == "vacuum":
        return 0.0
    gas = _GASES[atmosphere]
    return float(gas.conductivity * (kelvin / 300) ** gas.exponent)
