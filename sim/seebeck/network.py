"""Heat in the bar, the blocks and the probes, as a network that is stepped exactly."""

import math

import numpy as np

from metrology.arrays import Array
from sim.seebeck.materials import MATERIALS
from sim.seebeck.settings import SeebeckPlantSettings
from sim.seebeck.surroundings import probe_conductance, surface_conductance

_CELLS = 16
HOT_BLOCK = _CELLS + 1
COLD_BLOCK = _CELLS + 2
HOT_PROBE = _CELLS + 3
COLD_PROBE = _CELLS + 4
_NODES = np.eye(_CELLS + 5)
_BAR_EMISSIVITY = 0.3
_MODES = np.arange(24)  # across the bar, in each direction


class Network:
    """Nodes 0 to `_CELLS` are the bar, from its hot end. A place is a weighting of nodes."""

    def __init__(
        self, settings: SeebeckPlantSettings, errors: np.random.Generator, letter: str | None = "K"
    ) -> None:
        """`letter` is the thermocouples' type, or None for other thermometers."""
        self._settings, self._letter, bar = settings, letter, settings.bar
        self._material = MATERIALS[bar.material]
        width, thickness = (bar.width, bar.thickness) + bar.size_tolerance * errors.uniform(
            -1, 1, 2
        )
        self.area, self._girth = float(width * thickness), float(2 * (width + thickness))
        self.spacing = bar.spacing + bar.spacing_tolerance * errors.uniform(-1, 1)
        taps = [(bar.length + sign * self.spacing) / 2 for sign in (-1, 1)]
        self.taps = np.array([self._along(x) for x in taps])
        beside = taps + settings.probe.misplaced * errors.uniform(-1, 1, 2)
        self.contacts, self._touched = self.taps, np.array([self._along(x) for x in beside])
        if settings.thermometers_in == "blocks":
            self.contacts = self._touched = _NODES[[HOT_BLOCK, COLD_BLOCK]]
        # One clamp presses on both ends, and one hand sets both probes.
        self._joints = _pair_of_contacts(settings.joint, settings.worst_joint, errors)
        self._beads = _pair_of_contacts(
            settings.probe.contact, settings.probe.worst_contact, errors
        )
        crowded = (_crowding(bar.current_enters, width, thickness, taps, errors) for _ in range(2))
        self.electrical_spacing = self.spacing + sum(crowded)
        """The length of bar that has the resistance found between the taps."""
        self.kelvin: Array = np.full(len(_NODES), settings.room)
        self._share = np.r_[0.5, np.ones(_CELLS - 1), 0.5, np.zeros(4)] / _CELLS
        self.tune(settings.room)

    def tune(self, kelvin: float) -> None:
        """Take conductivities and radiation as they are at this temperature."""
        settings, bar, probe = self._settings, self._settings.bar, self._settings.probe
        gas = settings.atmosphere
        sideways = surface_conductance(gas, self._girth / math.pi, _BAR_EMISSIVITY, kelvin)
        along = self._material.conductivity(kelvin) * self.area * _CELLS / bar.length
        links = [(_NODES[n] - _NODES[n + 1], along) for n in range(_CELLS)]
        capacity = self._share * self._material.heat_capacity * self.area * bar.length
        self._to_stage = self._share * sideways * self._girth * bar.length
        self._to_anchor = np.zeros(len(_NODES))
        self._to_anchor[[HOT_PROBE, COLD_PROBE]] = probe_conductance(
            probe, self._letter, gas, kelvin
        )
        for n, (block, face) in enumerate(((settings.hot_block, 0), (settings.cold_block, _CELLS))):
            links.append((_NODES[HOT_BLOCK + n] - _NODES[face], 1 / self._joints[n]))
            links.append((_NODES[HOT_PROBE + n] - self._touched[n], 1 / self._beads[n]))
            capacity[[HOT_BLOCK + n, HOT_PROBE + n]] = block.heat_capacity, probe.heat_capacity
            self._to_stage[HOT_BLOCK + n] = 1 / block.to_stage
        matrix = np.diag(self._to_stage + self._to_anchor)
        for across, conductance in links:
            matrix += conductance * np.outer(across, across)
        root = np.sqrt(capacity)
        self._rates, modes = np.linalg.eigh(matrix / np.outer(root, root))
        self._into, self._out_of = modes.T * root, modes / root[:, None]
        self._steady = np.linalg.inv(matrix)

    @property
    def faces(self) -> tuple[float, float]:
        return float(self.kelvin[0]), float(self.kelvin[_CELLS])

    def anchor(self, stage: float) -> float:
        return stage + self._settings.probe.towards_room * (self._settings.room - stage)

    def step(
        self, seconds: float, stage: float, heaters: list[float], peltier: float, joule: float
    ) -> None:
        """All in watts. The current carries `peltier` from the hot face to the cold one."""
        heat = self._to_stage * stage + self._to_anchor * self.anchor(stage) + self._share * joule
        heat[0] -= peltier
        heat[_CELLS] += peltier
        heat[HOT_BLOCK] += heaters[0]
        heat[COLD_BLOCK] += heaters[1]
        steady = self._steady @ heat
        left = np.exp(-seconds * self._rates) * (self._into @ (self.kelvin - steady))
        self.kelvin = steady + self._out_of @ left

    def _along(self, x: float) -> Array:
        position = x / self._settings.bar.length * _CELLS
        node = min(max(int(position), 0), _CELLS - 1)
        return np.asarray(_NODES[node] + (position - node) * (_NODES[node + 1] - _NODES[node]))


def _pair_of_contacts(given: float | None, worst: float, errors: np.random.Generator) -> Array:
    drawn, each = worst * errors.uniform(0.05, 1), errors.uniform(0.7, 1, 2)
    return each * given / each.mean() if given else each * drawn


def _crowding(
    entry: str, width: float, thickness: float, taps: list[float], errors: np.random.Generator
) -> float:
    """The length that one end's uneven current adds between the taps, by Laplace's equation.

    The taps are on the middle of the top face, at these distances from the end.
    """
    if entry == "whole_face":
        return 0.0
    across, down = errors.uniform(0, 1, 2)  # where it enters, as shares of width and thickness
    m, n = np.meshgrid(_MODES, _MODES)
    if entry == "edge":
        m, n, down = m[:, :1], n[:, :1], round(down)  # the same all along the width
    m, n = m.ravel()[1:], n.ravel()[1:]  # the first mode is the even current
    decay = math.pi * np.hypot(m / width, n / thickness)
    weight = np.where(m, 2, 1) * np.where(n, 2, 1)
    shape = np.cos(math.pi * m * across) * np.cos(math.pi * m / 2) * np.cos(math.pi * n * down)
    near, far = taps
    return float(np.sum(weight * shape * (np.exp(-decay * near) - np.exp(-decay * far)) / decay))
