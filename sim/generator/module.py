"""The module between the two blocks, with its ceramics and grease, and its true figures."""

import math

import numpy as np

from metrology.arrays import Array
from sim.generator.settings import HotModule
from sim.tem.chain import CONDUCTANCE, OHMS, SEEBECK, SLICES, STATED_AT, Chain, conductances

# Nodes from each end: the ceramic's outside, the copper strips, and the end of the legs.
_COLD_STRIPS = 1
_HOT_STRIPS = -2
_LEGS = slice(2, -2)
_CERAMICS = [0, -1]
_STRIPS_SHARE = 0.55  # of a face's heat capacity, with the ceramic's inner half
_ALUMINA = 0.0027  # 1/K: the rise of its thermal resistance
_GAP = 1900.0  # K; bismuth telluride's 0.16 eV, which sets how the minority carriers grow
_BIPOLAR_AT = 473.15  # K
_RESISTANCE_PEAK = 260.0  # K above 300 K, where those carriers end its rise
_PERFECT = 1e-6  # K/W
_FOR_EVER = 1e9  # s
_SOLVED = 1e-8  # V


class GreasedModule(Chain):
    """Its `air` is the cold and the hot block. A current that it generates is negative."""

    def __init__(self, module: HotModule, greases: tuple[float, float], room: float) -> None:
        self._module, self._greases = module, greases
        legs = module.thermal_resistance / (1 + 2 * module.leg_contact)
        ends = [module.ceramic, module.leg_contact * legs]
        links = 1 / np.concatenate([ends, legs * SLICES, ends[::-1]])
        self._stated = np.zeros((3, len(links)))
        self._stated[SEEBECK, _LEGS] = module.seebeck * (1 + 2 * module.leg_contact)
        self._stated[OHMS, _LEGS] = module.resistance * SLICES
        self._stated[CONDUCTANCE] = links
        # Each property's factor is 1 + slope·x + bend·x², x kelvins above 300 K.
        self._slopes, self._bends = np.zeros((2, *self._stated.shape))
        self._slopes[:, _LEGS] = [
            [module.seebeck_change],
            [module.resistance_change],
            [-module.thermal_resistance_change],
        ]
        self._bends[SEEBECK] = -self._slopes[SEEBECK] / (2 * (module.seebeck_peak - STATED_AT))
        self._bends[OHMS] = -self._slopes[OHMS] / (2 * _RESISTANCE_PEAK)
        self._slopes[CONDUCTANCE, _CERAMICS] = -_ALUMINA
        self._bends[CONDUCTANCE, _CERAMICS] = _ALUMINA**2 / 1.5
        self._bipolar = np.zeros(len(links))
        self._bipolar[_LEGS] = module.bipolar * math.exp(_GAP / _BIPOLAR_AT)
        self._bipolar_at_room = math.exp(-_GAP / STATED_AT)

        to_blocks = np.zeros((len(links) + 1, 2))
        to_blocks[0, 0], to_blocks[-1, 1] = 1 / greases[0], 1 / greases[1]
        face = module.face_capacity * np.array([1 - _STRIPS_SHARE, _STRIPS_SHARE])
        slices = np.convolve(module.leg_time / legs * SLICES, [0.5, 0.5])
        capacities = np.concatenate([face, slices, face[::-1]])
        self._start(conductances(links, to_blocks), capacities, to_blocks, room)

    def _links_at(self, away: Array) -> Array:
        factors = 1 + away * (self._slopes + away * self._bends)
        carriers = np.exp(-_GAP / (away + STATED_AT)) - self._bipolar_at_room
        factors[CONDUCTANCE] += self._bipolar * carriers
        return self._stated * factors

    def flows(self, blocks: tuple[float, float]) -> tuple[float, float]:
        """Watts into the cold block, and out of the hot one."""
        cold, hot = self.nodes[0] - blocks[0], blocks[1] - self.nodes[-1]
        return float(cold) / self._greases[0], float(hot) / self._greases[1]

    def ahead(self, blocks: tuple[float, float], amperes: float, seconds: Array) -> Array:
        """Its voltage at these times from now, if that current flows from now on."""
        goal = self._goal(blocks, amperes)
        modes = goal + (self._modes - goal) * np.exp(-np.outer(seconds, self._rates))
        nodes = modes @ self._to_nodes.T + self._room
        away = (nodes[:, 1:] + nodes[:, :-1]) / 2 - STATED_AT
        factors = 1 + away * (self._slopes[SEEBECK] + away * self._bends[SEEBECK])
        emf = (factors * np.diff(nodes)) @ self._stated[SEEBECK]
        return np.asarray(emf + amperes * self.resistance)

    def _hold(self, blocks: tuple[float, float], drawn: float) -> tuple[float, float]:
        """Go to the steady state. Returns the voltage, and the heat out of the hot block."""
        before = math.inf
        while abs(self.emf - before) > _SOLVED:
            before = self.emf
            self.step(_FOR_EVER, blocks, -drawn)
        return self.emf - drawn * self.resistance, self.flows(blocks)[1]

    def _best(self, blocks: tuple[float, float]) -> tuple[float, float, float]:
        """The most power, its current, and the highest efficiency."""
        short = self._hold(blocks, 0.0)[0] / self.resistance
        tried, fine = short * np.linspace(0.3, 0.55, 4), short * np.linspace(0.2, 0.6, 40001)
        volts, heat = np.array([self._hold(blocks, each) for each in tried]).T
        power = fine * np.polyval(np.polyfit(tried, volts, 3), fine)
        efficiency = power / np.polyval(np.polyfit(tried, heat, 3), fine)
        return float(power.max()), float(fine[power.argmax()]), float(efficiency.max())

    def truth(self, blocks: tuple[float, float]) -> dict[str, float]:
        """With the blocks held there. As in `tem`, the module lies between its copper strips."""
        copy = GreasedModule(self._module, self._greases, self._room)
        volts, heat = copy._hold(blocks, 0.0)
        delta = float(copy.nodes[_HOT_STRIPS] - copy.nodes[_COLD_STRIPS])
        power, current, efficiency = copy._best(blocks)
        loaded = copy._hold(blocks, current)[0]
        strips = float(copy.nodes[_COLD_STRIPS]), float(copy.nodes[_HOT_STRIPS])
        joints = (strips[0] - blocks[0]) / copy.flows(blocks)[0]
        joints += (blocks[1] - strips[1]) / copy.flows(blocks)[1]
        bare = self._module.model_copy(update={"ceramic": _PERFECT})
        ideal = GreasedModule(bare, (_PERFECT, _PERFECT), self._room)
        ideal_power, _, ideal_efficiency = ideal._best(blocks)
        return {
            "t_cold": blocks[0],
            "t_hot": blocks[1],
            "open_circuit_voltage": volts,
            "resistance": (ideal._hold(strips, 0.0)[0] - loaded) / current,
            "max_power": power,
            "best_load": power / current**2,
            "heat_flow": heat,
            "max_efficiency": efficiency,
            "seebeck": volts / delta,
            "junction_delta_t": delta,
            "ideal_power": ideal_power,
            "ideal_efficiency": ideal_efficiency,
            "joint_resistance": joints,
        }
