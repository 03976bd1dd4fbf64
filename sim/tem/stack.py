"""The stack as a transient thermal network, with the module's heat flowing into its two faces."""

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.tem.apparatus import Stack
from sim.tem.settings import TemPlantSettings

# The chain from the cold sink to the hot one. Each outer plate is lumped with its sink.
PLATE_1, _, PLATE_2, COLD_FACE, HOT_FACE, PLATE_3, _, PLATE_4 = range(8)
PLATE_NODES = (PLATE_1, PLATE_2, PLATE_3, PLATE_4)
_STATED_AT = 300.0


class StackNetwork:
    """The fixed conductances are solved exactly, mode by mode, so any step is stable.

    What depends on current or temperature is a source, held over each step.
    """

    def __init__(
        self, settings: TemPlantSettings, stated: Stack, draw: np.random.Generator
    ) -> None:
        self._module = module = settings.module
        mounting = settings.mounting
        cold_glass, hot_glass = stated.glass * (1 + stated.glass_tolerance * draw.uniform(-1, 1, 2))
        ceramic = stated.ceramic * (1 + stated.ceramic_tolerance * draw.uniform(-1, 1))
        links = 1 / np.array(
            [
                *(mounting.sink_resistance, cold_glass / 2, cold_glass / 2, ceramic),
                module.thermal_resistance,
                *(ceramic, hot_glass / 2 + mounting.bad_contact, hot_glass / 2),
                mounting.sink_resistance,
            ]
        )
        side = [
            mounting.plate_capacity + mounting.sink_capacity,
            mounting.glass_capacity,
            mounting.plate_capacity,
            module.face_capacity,
        ]
        root = np.sqrt([*side, *reversed(side)])
        conductance = np.diag(links[:-1] + links[1:])
        conductance -= np.diag(links[1:-1], 1) + np.diag(links[1:-1], -1)
        self._rates, modes = np.linalg.eigh(conductance / np.outer(root, root))
        self._to_nodes: Array = modes / root[:, None]
        # Where each mode ends up for: the air at each sink, and the heat into each face.
        driven = self._to_nodes[[PLATE_1, PLATE_4, COLD_FACE, HOT_FACE]].T
        self._goal: Array = driven * [links[0], links[-1], 1, 1] / self._rates[:, None]
        self._modes: Array = self._goal @ [settings.room, settings.room, 0, 0]
        self.nodes: list[float] = (self._to_nodes @ self._modes).tolist()

    def properties(self, cold: Numeric, hot: Numeric) -> tuple[Numeric, Numeric, Numeric]:
        """α, R and Θ with the faces at these temperatures."""
        module, away = self._module, (cold + hot) / 2 - _STATED_AT
        return (
            module.seebeck * np.exp(module.seebeck_change * away),
            module.resistance * np.exp(module.resistance_change * away),
            module.thermal_resistance * np.exp(module.thermal_resistance_change * away),
        )

    def step(self, seconds: float, air: tuple[float, float], current: float) -> None:
        goal = self._goal @ [*air, *self._heat(current)]
        self._modes = goal + (self._modes - goal) * np.exp(-seconds * self._rates)
        self.nodes = (self._to_nodes @ self._modes).tolist()

    def run(self, step: float, air: tuple[float, float], currents: Array) -> Array:
        """Step through a waveform. Returns the nodes, a row each, before and after every step."""
        ones = np.ones(len(currents))
        goals = (self._goal @ [air[0] * ones, air[1] * ones, *self._heat(currents)]).T
        keep = np.exp(-step * self._rates)
        history = [self._modes]
        for pull in goals * (1 - keep):
            history.append(history[-1] * keep + pull)
        self._modes = history[-1]
        nodes: Array = self._to_nodes @ np.array(history).T
        self.nodes = nodes[:, -1].tolist()
        return nodes

    def _heat(self, current: Numeric) -> tuple[Numeric, Numeric]:
        """Into the cold and the hot face: Peltier, Joule, and conduction beyond the fixed link."""
        cold, hot = self.nodes[COLD_FACE], self.nodes[HOT_FACE]
        seebeck, resistance, thermal = self.properties(cold, hot)
        joule = resistance * current * current / 2
        conducted = (hot - cold) * (1 / thermal - 1 / self._module.thermal_resistance)
        pumped = seebeck * current
        return joule - pumped * cold + conducted, joule + pumped * hot - conducted
