"""From the facts of a rig to the errors of its probes.

docs/methods/seebeck/budget.md has the formulas.
"""

import math
from dataclasses import dataclass

import numpy as np

from metrology.seebeck.apparatus import ROOM, Apparatus, Probes
from metrology.seebeck.sample import Sample

_STEFAN_BOLTZMANN = 5.67e-8  # W/(m²·K⁴)
_EMISSIVITY = 0.4  # between bright and tarnished wire
_NUSSELT = 0.4  # of a fine wire in still gas
_BEAD = 2.5  # wire diameters
_PT100_SIZE = 3e-3  # m
TOWARDS_ROOM = 0.25  # at most, of the way from the stage: the wires' surroundings
_UNKNOWN_COOLING = 0.6  # u of a probe's cooling, over that with the farthest surroundings

# Thermal conductivities, in W/(m·K) at 300 K.
_GASES = {"vacuum": 0.0, "air": 0.026, "nitrogen": 0.026, "argon": 0.018, "helium": 0.15}
_METALS = {"copper": 400.0, "platinum": 72.0, "phosphor_bronze": 50.0, "manganin": 22.0}
_LEGS = {
    "K": (19.0, 30.0),
    "E": (19.0, 22.0),
    "J": (70.0, 22.0),
    "T": (400.0, 22.0),
    "N": (15.0, 27.0),
    "R": (40.0, 72.0),
    "S": (40.0, 72.0),
}

# Typical thermal contacts. A real one is within a factor of about two, two times in three.
_PRESSED_BEAD = 1000.0  # K/W: 0.3 N flattens a spot 20 µm across, whatever the bead's size
_BOND = {"pressed": 0.0, "greased": 10.0, "soldered": 35.0}  # W/K more, for each metre of bead
_JOINT = {"greased": 1.5e-5, "soldered": 1.5e-6}  # K/W, times the area in m²
_SPREAD = 0.75  # standard deviation of the logarithm
_SPREAD_OF_A_GUESS = 1.0

# What is assumed where a fact is not stated.
_USUAL_DIAMETER = 75e-6  # m
_USUAL_SPACING = 4e-3  # m, between probes; the bar is twice as long
_USUAL_LATTICE = 3.0  # W/(m·K), beside what the carriers conduct
_USUAL_CONDUCTIVITY = 10.0  # W/(m·K), of a sample whose resistivity is not known either

_LORENZ = 2.44e-8  # W·Ω/K², of a metal
_LEAST_LORENZ = 1.0e-8  # W·Ω/K²; a semiconductor has 1.5e-8


@dataclass(frozen=True)
class Drop:
    """The temperature across a contact, over that across what is in series with it.

    It is positive, and is known only to within a factor, so its logarithm is taken to be normal.
    """

    median: float
    stated: bool
    """Every fact behind it was given."""

    @property
    def spread(self) -> float:
        return _SPREAD if self.stated else _SPREAD_OF_A_GUESS

    @property
    def limit(self) -> float:
        """One mounting in forty has more."""
        return self.median * math.exp(2 * self.spread)

    def mean_power(self, exponent: int) -> float:
        """The expectation of (1 + drop) to this power."""
        scores, weights = np.polynomial.hermite_e.hermegauss(16)
        drops = self.median * np.exp(self.spread * scores)
        return float(np.average((1 + drops) ** exponent, weights=weights))


def cold_finger(apparatus: Apparatus, kelvin: float) -> Drop:
    """A probe's contact resistance, times the conductance from its bead to its surroundings."""
    probes, letter = apparatus.probes, apparatus.thermometers.letter
    wire, diameter = probes.wire, probes.wire.diameter or _USUAL_DIAMETER
    gas = _GASES[apparatus.atmosphere or "air"] * (kelvin / 300) ** 0.8
    surface = _NUSSELT * gas / diameter + 4 * _EMISSIVITY * _STEFAN_BOLTZMANN * kelvin**3
    conductance = 2 * math.pi * gas * _BEAD * diameter
    for conductivity in _LEGS[letter] if letter else [_METALS[wire.metal or "copper"]] * 4:
        axial = conductivity * math.pi * diameter**2 / 4
        decay = math.sqrt(surface * math.pi * diameter / axial)
        conductance += axial * decay / math.tanh(decay * wire.length)
    fixing = probes.fixing or ("pressed" if letter else "greased")
    size = _BEAD * diameter if letter else _PT100_SIZE
    contact = 1 / (1 / _PRESSED_BEAD + _BOND[fixing] * size)
    facts = (apparatus.atmosphere, wire.diameter, letter or wire.metal, probes.fixing)
    return Drop(contact * conductance, stated=all(facts))


def cold_finger_limit(apparatus: Apparatus, kelvin: float) -> float:
    """The most that a thermometer may be drawn towards its surroundings, as a share of the way."""
    if apparatus.probes.limits_cold_finger:
        return apparatus.probes.cold_finger_at(kelvin)
    limit = cold_finger(apparatus, kelvin).limit
    return limit / (1 + limit)


def above_surroundings(kelvin: float, span: float) -> float:
    """How far the sample may be from what surrounds the probes' wires, in kelvin."""
    return span + TOWARDS_ROOM * abs(kelvin - ROOM)


def cooling(apparatus: Apparatus, kelvin: float, span: float) -> tuple[float, float]:
    """What to add to the thermometers' temperature for the cold finger, and its uncertainty."""
    probes, finger = apparatus.probes, cold_finger(apparatus, kelvin)
    drop = (
        probes.cold_finger_at(kelvin) / 2 if probes.limits_cold_finger else finger.mean_power(1) - 1
    )
    expected = drop * (span + TOWARDS_ROOM / 2 * (kelvin - ROOM))
    u = _UNKNOWN_COOLING * drop * above_surroundings(kelvin, span)
    if finger.stated and not probes.limits_cold_finger and probes.correct is not False:
        return expected, u
    return 0.0, math.hypot(expected, u)


def joints(probes: Probes, sample: Sample, conductivity: float, is_known: bool) -> Drop:
    """The two joints' thermal resistance over the bar's, for thermometers in the blocks."""
    drop = 2 * _JOINT[probes.joints or "greased"] * conductivity / _length(sample)
    return Drop(drop, stated=all((probes.thermometers_in, probes.joints, sample.length, is_known)))


def guessed_conductivity(resistivity: float | None, kelvin: float) -> float:
    """By the law of Wiedemann and Franz, which tells a metal from a thermoelectric."""
    return _USUAL_LATTICE + _LORENZ * kelvin / resistivity if resistivity else _USUAL_CONDUCTIVITY


def least_conductivity(resistivity: float | None, kelvin: float) -> float:
    """The carriers alone conduct more than this."""
    return _LEAST_LORENZ * kelvin / resistivity if resistivity else 0.0


def placement(probes: Probes, sample: Sample, on_legs: bool) -> float | None:
    """Its limit, or None if nothing says. A bead's centre is within half a wire of its contact."""
    if "placement" in probes.model_fields_set:
        return probes.placement
    if probes.thermometers_in == "blocks":
        return 0.0
    if on_legs and probes.wire.diameter:
        return probes.wire.diameter / (sample.spacing or _USUAL_SPACING)
    return None


def crowding(sample: Sample) -> float:
    """The share of ρ by which current that enters one end at an edge may move it, either way."""
    assert sample.spacing
    if sample.current_contacts == "whole_face":
        return 0.0
    depth = sample.thickness or sample.diameter or 0.0
    # A tap at the very end is no nearer to the current's contact than a fifth of the depth.
    to_tap = max((_length(sample) - sample.spacing) / 2, depth / 5)
    left = math.exp(-math.pi * to_tap / depth)
    return -2 * depth / math.pi * math.log1p(-left) / sample.spacing


def _length(sample: Sample) -> float:
    return sample.length or 2 * (sample.spacing or _USUAL_SPACING)
