"""A row of heat capacities, some of whose links are slices of a module's legs."""

from abc import ABC, abstractmethod

import numpy as np

from metrology.arrays import Array

# Slices of a leg, thinnest at its ends, where heat gets a few micrometres in 10 µs.
_HALF_LEG = 1.9 ** np.arange(9)
SLICES = np.concatenate([_HALF_LEG, _HALF_LEG[::-1]]) / (2 * _HALF_LEG.sum())
STATED_AT = 300.0  # K
# The rows of a table of links.
SEEBECK = 0
OHMS = 1
CONDUCTANCE = 2


class Chain(ABC):
    """The fixed conductances are solved exactly, mode by mode, so any step is stable.

    What depends on current or temperature is a source, held over each step. Every slice of a leg
    has its own α, so Thomson heat is what is left where one slice's Peltier heat meets the next.
    """

    _stated: Array
    """The table of links at 300 K."""
    _pigtails = 0.0
    """Ω of wire inside the sense points. Half of its heat goes to the node `_pigtails_at`."""
    _pigtails_at = 0

    @abstractmethod
    def _links_at(self, away: Array) -> Array:
        """The table of links, each so many kelvins above 300 K."""

    def _start(self, conductance: Array, capacities: Array, to_air: Array, room: float) -> None:
        root = np.sqrt(capacities)
        self._rates, modes = np.linalg.eigh(conductance / np.outer(root, root))
        self._to_nodes: Array = modes / root[:, None]
        # Where each mode ends up for a watt into each node, and for the air on each side.
        self._for_heat: Array = self._to_nodes.T / self._rates[:, None]
        self._for_air: Array = self._for_heat @ to_air
        self._room = room  # modes count from here, which spares their digits
        self._settle_at(np.zeros(len(root)))

    def _settle_at(self, modes: Array) -> None:
        self._modes = modes
        self.nodes: Array = self._to_nodes @ modes + self._room
        self._rises = self.nodes[1:] - self.nodes[:-1]
        self._links = self._links_at(self.nodes[1:] - (0.5 * self._rises + STATED_AT))
        self.resistance = float(self._links[OHMS].sum()) + self._pigtails
        """With `emf`, what the sense points see now."""
        self.emf = float(self._links[SEEBECK] @ self._rises)

    def step(self, seconds: float, air: tuple[float, float], current: float) -> None:
        goal = self._goal(air, current)
        self._settle_at(goal + (self._modes - goal) * np.exp(-seconds * self._rates))

    def _goal(self, air: tuple[float, float], current: float) -> Array:
        seebeck, ohms, conductance = self._links
        down = (conductance - self._stated[CONDUCTANCE]) * self._rises
        heat = np.zeros(len(self.nodes))
        if current:
            joule, pumped = ohms * (current * current / 2), seebeck * current
            heat[:-1] = joule - pumped * self.nodes[:-1]
            heat[1:] += joule + pumped * self.nodes[1:]
            heat[self._pigtails_at] += self._pigtails * current * current / 2
        heat[:-1] += down
        heat[1:] -= down
        return self._for_heat @ heat + self._for_air @ (air[0] - self._room, air[1] - self._room)


def conductances(links: Array, to_air: Array) -> Array:
    """The matrix of nodes that these links join in a row, with their losses to each side's air."""
    own = to_air.sum(axis=1) + np.append(links, 0) + np.append(0, links)
    return np.asarray(np.diag(own) - np.diag(links, 1) - np.diag(links, -1))
