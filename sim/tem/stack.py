"""The stack as a chain of heat capacities, from sink to sink, with the legs resolved in depth."""

import cmath
import math

import numpy as np

from metrology.arrays import Array
from metrology.tem.apparatus import Stack
from sim.tem.chain import CONDUCTANCE, OHMS, SEEBECK, SLICES, STATED_AT, Chain, conductances
from sim.tem.effects import Effects
from sim.tem.settings import TemPlantSettings
from sim.twins.daq.amplifier import Staircase

_GLASS_LINKS = np.array([1, 2, 2, 1]) / 6
# Of each side, from the outside in: plate with sink, three layers of glass, plate, ceramic face.
_EDGE_SHARES = np.array([0, 8 / 3, 8 / 3, 8 / 3, 2, 2]) / 12
PLATE_1 = 0
PLATE_2 = PLATE_1 + len(_GLASS_LINKS)
COLD_FACE = PLATE_2 + 1
HOT_FACE = COLD_FACE + len(SLICES) + 2
PLATE_3 = HOT_FACE + 1
PLATE_4 = PLATE_3 + len(_GLASS_LINKS)
PLATE_NODES = (PLATE_1, PLATE_2, PLATE_3, PLATE_4)
_WALL = [*range(PLATE_1, PLATE_2 + 1), *range(PLATE_3, PLATE_4 + 1)]
_LEGS = slice(COLD_FACE + 1, HOT_FACE - 1)
_TRUE_RESISTANCE_AT = 100.0  # Hz
_BEST_CONTACT = 1e-6
_UNEVEN = 0.3  # by which one joint, or one side's loss, may differ from the usual
_SHEET_SHARE = 0.9  # of the glass's tolerance is common to both pieces
_PIECE_SHARE = 0.1


class StackNetwork(Chain):
    _pigtails_at = HOT_FACE

    def __init__(
        self,
        settings: TemPlantSettings,
        effects: Effects,
        stated: Stack,
        draw: np.random.Generator,
        built: np.random.Generator,
        sleeve: Array | None = None,
    ) -> None:
        """`sleeve` is the matrix of conductances that a wrap gives the plates and glasses.

        Each row is the heat that one of them loses, for a kelvin above the air on each.
        """
        self._module, self._pigtails = settings.module, effects.pigtails
        contact = max(effects.leg_contact, _BEST_CONTACT)
        self._legs = self._module.thermal_resistance / (1 + 2 * contact)
        self._contact = contact * self._legs
        self._seebeck = self._module.seebeck * (1 + 2 * contact)
        links = 1 / self._resistances(settings, effects, stated, draw, built)
        # For each link between two nodes: its properties at 300 K, and their relative changes.
        self._stated, self._changes = np.zeros((2, 3, len(links)))
        self._stated[SEEBECK, _LEGS] = self._seebeck
        self._stated[OHMS, _LEGS] = self._module.resistance * SLICES
        self._stated[CONDUCTANCE] = links
        self._changes[CONDUCTANCE, :PLATE_2] = effects.glass_change
        self._changes[CONDUCTANCE, PLATE_3:] = effects.glass_change
        self._changes[:, _LEGS] = [
            [self._module.seebeck_change],
            [self._module.resistance_change],
            [-self._module.thermal_resistance_change],
        ]

        to_air = np.zeros((len(links) + 1, 2))
        windward, leeward = effects.side_loss * (1 + _UNEVEN * built.uniform(-1, 1, 2))
        to_air[: COLD_FACE + 1, 0] = windward * _EDGE_SHARES
        to_air[HOT_FACE:, 1] = leeward * _EDGE_SHARES[::-1]
        to_air[HOT_FACE, 1] += effects.lead_loss
        to_air[PLATE_1, 0] = to_air[PLATE_4, 1] = 1 / settings.mounting.sink_resistance
        conductance = conductances(links, to_air)
        inner = np.ix_([PLATE_2, PLATE_3], [PLATE_2, PLATE_3])
        conductance[inner] += effects.bypass * np.array([[1, -1], [-1, 1]])
        if sleeve is not None:
            conductance[np.ix_(_WALL, _WALL)] += sleeve
            to_air[_WALL, np.repeat([0, 1], len(_WALL) // 2)] += sleeve.sum(axis=1)
        self._start(conductance, self._capacities(settings), to_air, settings.room)

    def _resistances(
        self,
        settings: TemPlantSettings,
        effects: Effects,
        stated: Stack,
        draw: np.random.Generator,
        built: np.random.Generator,
    ) -> Array:
        sheet, cut = stated.glass_tolerance * draw.uniform(-1, 1, 2)
        ceramic = stated.ceramic * (1 + stated.ceramic_tolerance * draw.uniform(-1, 1))
        sides = []
        for piece, gap in zip((cut, -cut), (0.0, settings.mounting.bad_contact), strict=True):
            glass = stated.glass * (1 + _SHEET_SHARE * sheet + _PIECE_SHARE * piece) * _GLASS_LINKS
            outer, inner, face = effects.grease * (1 + _UNEVEN * built.uniform(-1, 1, 3))
            joints = [outer, 0, 0, inner + gap]
            sides.append([*(glass + joints), ceramic + stated.grease + face, self._contact])
        return np.concatenate([sides[0], self._legs * SLICES, sides[1][::-1]])

    def _capacities(self, settings: TemPlantSettings) -> Array:
        mounting, slices = settings.mounting, self._module.leg_time / self._legs * SLICES
        side = [
            mounting.plate_capacity + mounting.sink_capacity,
            *[mounting.glass_capacity / 3] * 3,
            mounting.plate_capacity,
            self._module.face_capacity,
        ]
        return np.concatenate([side, np.convolve(slices, [0.5, 0.5]), side[::-1]])

    def _links_at(self, away: Array) -> Array:
        return self._stated * np.exp(self._changes * away)

    def play(
        self, air: tuple[float, float], wave: Staircase, sign: int, delay: float
    ) -> tuple[Array, Array, Array]:
        """Go through a waveform. Returns nodes, resistance and emf, `delay` into each step."""
        idle, forward, backward = (self._goal(air, current) for current in (0.0, sign, -sign))
        peltier, joule = (forward - backward) / 2, (forward + backward) / 2 - idle
        goals = idle + np.outer(wave.goals, peltier) + np.outer(wave.goals**2, joule)
        lagging = np.outer(wave.starts - wave.goals, peltier)

        def gained(seconds: float) -> tuple[Array, Array]:
            keep = np.exp(-seconds * self._rates)
            tail = (math.exp(-seconds / wave.lag) - keep) / (1 - 1 / (self._rates * wave.lag))
            return keep, goals * (1 - keep) + lagging * tail

        keep, pulls = gained(wave.step)
        history = [self._modes]
        for pull in pulls:
            history.append(history[-1] * keep + pull)
        keep, pulls = gained(delay)
        nodes: Array = self._to_nodes @ (np.array(history[:-1]) * keep + pulls).T + self._room
        moved = nodes - self.nodes[:, None]
        warmed = (self._links[OHMS] * self._changes[OHMS]) @ (moved[1:] + moved[:-1]) / 2
        at_nodes = self._stated[SEEBECK, _LEGS.start] * np.exp(
            self._module.seebeck_change * (self.nodes - STATED_AT)
        )
        cold, hot = _LEGS.start, _LEGS.stop
        emf = self.emf + at_nodes[hot] * moved[hot] - at_nodes[cold] * moved[cold]
        resistance = self.resistance + warmed
        self._settle_at(history[-1])
        return nodes, resistance, emf

    def truth(self, nodes: Array, resistance: float) -> dict[str, float]:
        """The module between its faces, from its materials: no heat flow or voltage enters."""
        module, cold, hot = self._module, float(nodes[COLD_FACE]), float(nodes[HOT_FACE])

        def mean_factor(change: float) -> float:
            half = change * (hot - cold) / 2
            return math.exp(change * ((cold + hot) / 2 - STATED_AT)) * (1 + half * half / 6)

        legs = self._legs / mean_factor(-module.thermal_resistance_change)
        material = self._seebeck * mean_factor(module.seebeck_change)
        thermal = legs + 2 * self._contact
        seebeck = material * legs / thermal
        # Peltier heat swings each junction behind its contact, and the emf of that looks ohmic.
        depth = cmath.sqrt(2j * math.pi * _TRUE_RESISTANCE_AT * module.leg_time * legs / self._legs)
        swing = 1 / (1 / self._contact + depth / cmath.tanh(depth / 2) / legs)
        resistance += material**2 * (cold + hot) * swing.real - self._pigtails
        return {
            "t_cold": cold,
            "delta_t": hot - cold,
            "resistance": resistance,
            "seebeck_voltage": seebeck * (hot - cold),
            "seebeck": seebeck,
            "thermal_resistance": thermal,
            "zt": seebeck**2 * thermal * (cold + hot) / 2 / resistance,
        }
