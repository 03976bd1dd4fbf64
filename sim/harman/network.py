"""A module as a chain of heat capacities: ceramic, strips, the legs in depth, strips, ceramic."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array, phasor
from sim.harman.settings import HarmanPlantSettings
from sim.tem.settings import Module

_HALF_LEG = 2.2 ** np.arange(7)  # slices, thinnest at the ends
_SLICES = np.concatenate([_HALF_LEG, _HALF_LEG[::-1]]) / (2 * _HALF_LEG.sum())
# Of each face, from the outside in: two layers of ceramic, and the strips.
_COLD_FACE = 0
_COLD_INSIDE = 1
_COLD_JUNCTION = 3
_HOT_JUNCTION = -4
_HOT_INSIDE = -2
_HOT_FACE = -1
_STATED_AT = 300.0  # K
_RESISTANCE_AT = 100.0  # Hz
_TEST_CURRENTS = (0.002, 0.3)  # A
_RENEWALS_PER_TAU = 8
_MOST_RENEWALS = 40
_STRIPS_COVER = 0.65  # of a face
_STRIP = 0.15  # its thickness, against the legs' height
_ALUMINA_HEAT = 3.1e6  # J/(m³K)
_ALUMINA = 25.0  # W/(m·K)
_AIR = 0.026  # W/(m·K)
_COPPER = 400.0  # W/(m·K)
_SILICONE = 0.2  # W/(m·K)
_VISCOSITY = 1.55e-5  # m²/s, of air
_PRANDTL = 0.71  # of air
_RAYLEIGH_PER_CUBE = 1e8  # 1/m³, for one kelvin
_STEFAN_BOLTZMANN = 5.670374e-8
DRAUGHT_RATE = math.tau / 23.0  # rad/s


class Air(NamedTuple):
    kelvin: float
    draught: complex
    """The phasor of what the air at the cold face does besides."""


class Network:
    """Each step is solved exactly, with the materials as they are at the legs' mean temperature."""

    def __init__(self, module: Module, settings: HarmanPlantSettings, warm: float) -> None:
        self._module, self._settings, build = module, settings, settings.build
        area, leg_area = build.side**2, build.legs * build.leg_width**2
        # The module's α and Θ are those between its faces, so they take in the legs' contacts.
        contact = build.leg_contact / leg_area
        self._legs = module.thermal_resistance - 2 * contact
        self._seebeck = module.seebeck * module.thermal_resistance / self._legs
        ceramic = (1 - build.strip_share) * module.face_capacity
        across = ceramic / (_ALUMINA_HEAT * area) / _ALUMINA  # m²K/W
        into = (build.strip_contact + across / 4) / (_STRIPS_COVER * area)
        self._face_links = np.array([across / 2 / area, into, contact])
        face = [ceramic / 2, ceramic / 2, build.strip_share * module.face_capacity]
        along = np.convolve(_SLICES, [0.5, 0.5])
        self._root = np.sqrt(np.r_[face, module.leg_time / self._legs * along, face[::-1]])
        self._along = np.pad(along, len(face))
        self._across = np.zeros(len(self._root))
        self._across[[_COLD_JUNCTION, _HOT_JUNCTION]] = -1, 1
        self._gap, self._to_air = _air_paths(settings)
        self._rises = np.full(len(self._root), warm)  # above the room
        self._modes = lru_cache(maxsize=1000)(self._solve)
        self.added_ohms = 0.0
        """Of cracks, in series with the legs."""

    @property
    def mean(self) -> float:
        return self._settings.room + float(self._along @ self._rises)

    @property
    def hot_face(self) -> float:
        return self._settings.room + float(self._rises[_HOT_FACE])

    @property
    def emf(self) -> float:
        return float(self.seebeck(self.mean) * (self._across @ self._rises))

    def seebeck(self, kelvin: Array | float) -> Array:
        return self._seebeck * np.exp(self._module.seebeck_change * (kelvin - _STATED_AT))

    def resistance(self, kelvin: Array | float) -> Array:
        change = np.exp(self._module.resistance_change * (kelvin - _STATED_AT))
        return (self._module.resistance + self.added_ohms) * change

    def step(self, seconds: float, amperes: float, air: Air) -> None:
        self._rises = self._course(np.array([seconds]), amperes, air)[0]

    def volts_ahead(self, seconds: Array, amperes: float, air: Air) -> Array:
        rises = self._course(seconds, amperes, air)
        mean = self._settings.room + rises @ self._along
        volts: Array = self.seebeck(mean) * (rises @ self._across) + amperes * self.resistance(mean)
        return volts

    def truth(self, kelvin: float) -> dict[str, float]:
        """For a small current, from the modes."""
        rates, shapes = self._solve(0.0, kelvin)
        peltier = float(self.seebeck(kelvin)) ** 2 * kelvin
        ohms = peltier * (self._across @ shapes) ** 2 / rates
        followed = float(np.sum(ohms / (1 + (math.tau * _RESISTANCE_AT / rates) ** 2)))
        resistance = float(self.resistance(kelvin)) + followed
        return {
            "temperature": kelvin,
            "resistance": resistance,
            "zt_air": (float(ohms.sum()) - followed) / resistance,
            "zt": (peltier * self._legs_at(kelvin) - followed) / resistance,
            "time_constant": float(1 / rates[np.argmax(ohms)]),
            "coefficient": self._module.resistance_change,
        }

    def _legs_at(self, kelvin: float) -> float:
        return self._legs * math.exp(self._module.thermal_resistance_change * (kelvin - _STATED_AT))

    def _course(self, seconds: Array, amperes: float, air: Air) -> Array:
        """A row of the nodes' rises for each of these times from now.

        Under a test's current the materials are renewed often. A cycle of power needs no such care.
        """
        if not _TEST_CURRENTS[0] < abs(amperes) <= _TEST_CURRENTS[1]:
            return self._stretch(self._rises, seconds, amperes, air, exact=False)
        module, rises, rows = self._module, self._rises, []
        often = module.face_capacity * module.thermal_resistance / 2 / _RENEWALS_PER_TAU
        length = max(often, seconds[-1] / _MOST_RENEWALS)
        starts = length * np.arange(max(1, math.ceil(seconds[-1] / length)))
        parts = np.split(seconds, np.searchsorted(seconds, starts[1:]))
        for start, within in zip(starts, parts, strict=True):
            then = Air(air.kelvin, air.draught * phasor(DRAUGHT_RATE * start))
            course = self._stretch(rises, np.append(within - start, length), amperes, then, True)
            rows.append(course[:-1])
            rises = course[-1]
        return np.concatenate(rows)

    def _stretch(
        self, rises: Array, seconds: Array, amperes: float, air: Air, exact: bool
    ) -> Array:
        room = self._settings.room
        mean = room + float(self._along @ rises)
        rates, shapes = (
            self._solve(amperes, mean) if exact else self._modes(amperes, round(mean, 1))
        )
        heat = amperes * self.seebeck(mean) * room * self._across
        heat += amperes**2 * self.resistance(mean) * self._along
        heat[[_COLD_FACE, _HOT_FACE]] += self._to_air * (air.kelvin - room)
        goal = heat @ shapes / rates
        swing = air.draught * self._to_air[0] * shapes[_COLD_FACE] / (rates + 1j * DRAUGHT_RATE)
        to_go = (rises * self._root**2) @ shapes - goal - swing.real
        swung = np.outer(phasor(DRAUGHT_RATE * seconds), swing).real
        course: Array = (goal + swung + to_go * np.exp(-np.outer(seconds, rates))) @ shapes.T
        return course

    def _solve(self, amperes: float, kelvin: float) -> tuple[Array, Array]:
        links = 1 / np.r_[self._face_links, self._legs_at(kelvin) * _SLICES, self._face_links[::-1]]
        own = np.append(links, 0) + np.append(0, links)
        own[[_COLD_FACE, _HOT_FACE]] += self._to_air
        own -= amperes * self.seebeck(kelvin) * self._across  # Peltier heat grows with T
        conductance = np.diag(own) - np.diag(links, 1) - np.diag(links, -1)
        inside = np.ix_([_COLD_INSIDE, _HOT_INSIDE], [_COLD_INSIDE, _HOT_INSIDE])
        conductance[inside] += self._gap * np.array([[1, -1], [-1, 1]])
        rates, modes = np.linalg.eigh(conductance / np.outer(self._root, self._root))
        return rates, modes / self._root[:, None]


def _air_paths(settings: HarmanPlantSettings) -> tuple[float, Array]:
    """In W/K: across the gap, and from the cold and the hot face to the air."""
    build = settings.build
    area, leg_area = build.side**2, build.legs * build.leg_width**2
    black = 4 * _STEFAN_BOLTZMANN * settings.room**3
    between_ceramics = build.leg_height * (1 + 2 * _STRIP)
    on_strips = max(0.0, _STRIPS_COVER * area - leg_area)
    bare = area - leg_area - on_strips
    gap = _AIR * (on_strips / build.leg_height + bare / between_ceramics)
    # The legs stand in the gap as walls that pass on half of what they take.
    gap += black * (area - leg_area) / (2 / build.emissivity - 1 + leg_area / (area - leg_area))
    gap += _SILICONE * 4 * build.side * build.seal / between_ceramics

    def convection(size: float, conduction: float) -> float:
        """`conduction` is the shape's Nusselt number in air that does not move at all."""
        rising = 0.51 * (_RAYLEIGH_PER_CUBE * size**3) ** 0.25
        blown = 0.664 * math.sqrt(settings.air_speed * size / _VISCOSITY) * _PRANDTL ** (1 / 3)
        return float(_AIR / size * (conduction + (rising**3 + blown**3) ** (1 / 3)))

    face = area * (convection(build.side, conduction=2.0) + build.emissivity * black)
    surface = convection(build.wire, conduction=0.4) * math.pi * build.wire
    fins = 2 * math.sqrt(surface * _COPPER * math.pi * build.wire**2 / 4)
    return gap, np.array([face, fins + (1 / settings.sink if settings.sink else face)])
