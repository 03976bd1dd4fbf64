"""The bench that `tem.build` describes, as it really turns out for one seed.

Its sizes differ from those stated as a ruler's readings do. What no bench file knows is drawn
from handbook ranges: the draught, the foam, the grease, the insulation and each hole.
"""

import math
from collections.abc import Sequence

import numpy as np

from metrology.arrays import Array
from metrology.tem import build as materials
from metrology.tem.apparatus import ROOM, Apparatus
from metrology.tem.build import LeadWires, ModuleSize, Screws, ThermocoupleSeats
from sim.tem.effects import Effects
from sim.tem.room import PLATES

_VISCOSITY = 1.55e-5  # m²/s; much alike for these gases
_PRANDTL = 0.7
_BLACK_BODY = 6.1  # W/(m²·K): 4σT³ at 300 K
_PLATE = 2e-3  # m thick
_GLASS = 8e-3
_WALL_CELLS = 240
_WIRE_CELLS = 120


class AsBuilt:
    """What `build` leaves out keeps its size under `effects`, and so does one written there."""

    def __init__(self, bench: Apparatus, effects: Effects, draw: np.random.Generator) -> None:
        build, self._draw = bench.build, draw
        self._gas = materials.GASES[build.atmosphere]
        self._draught = self._anywhere(0.3, 3.0)  # m/s
        self._emissivity = draw.uniform(0.5, 0.95)
        self._foam = draw.uniform(0.027, 0.043) if self._gas else self._anywhere(0.004, 0.012)
        self._paste = self._anywhere(0.7, 4.0)  # W/(m·K), from zinc oxide to silver
        self._wrap = self._measured(build.wrap or 0.0, share=0.15)
        self._leads, self._warm_share = bench.leads.resistance, 0.0
        self._lead_change = 0.0
        self.stack = bench.stack
        self.sleeve: Array | None = None
        """As `StackNetwork` takes it."""
        self.tips: Sequence[float | None] = [None] * len(PLATES)
        """For each thermocouple, the share of the way to the air at which its tip lies."""
        written, keys = effects.model_fields_set, bench.stack.model_fields_set
        sizes: dict[str, float] = {}
        if build.leads:
            sizes["lead_loss"], ohms, self._warm_share = self._lay_leads(build.leads)
            if "pigtails" not in written and "resistance" not in bench.leads.model_fields_set:
                sizes["pigtails"] = 0.0
                self._leads, self._lead_change = ohms, materials.COPPER_CHANGE
        if module := build.module:
            ceramic, sizes["grease"] = self._press_joints(module)
            if "ceramic" not in keys:
                self.stack = self.stack.model_copy(
                    update={"ceramic": ceramic, "ceramic_tolerance": 0.0}
                )
        if "bypass" in keys:
            sizes["bypass"] = bench.stack.bypass + bench.stack.bypass_limit * draw.uniform(-1, 1)
        elif module and build.wrap is not None and not written & {"bypass", "side_loss"}:
            overhang = self._measured(build.overhang, share=0.05)
            self.sleeve = self._wrap_up(module, overhang)
            sizes["side_loss"] = 0.0
            sizes["bypass"] = self._join_plates(module, overhang, build.screws)
        if build.thermocouples and "wire_conduction" not in written:
            self.tips = self._seat(build.thermocouples, bench.thermocouples.type)
        self.effects = effects.model_copy(
            update={name: size for name, size in sizes.items() if name not in written}
        )

    def leads(self, air: float, hot_face: float) -> float:
        """Ω inside the sense points, besides the `pigtails` of the effects."""
        kelvin = air + self._warm_share * (hot_face - air)
        return self._leads * (1 + self._lead_change * (kelvin - ROOM))

    def _anywhere(self, low: float, high: float) -> float:
        return math.exp(self._draw.uniform(math.log(low), math.log(high)))

    def _measured(self, stated: float, share: float = 0.0, metres: float = 0.0) -> float:
        """The true size, where the stated one has these standard deviations."""
        return abs(stated + self._draw.normal() * math.hypot(share * stated, metres))

    def _wire_to_air(self, diameter: float) -> float:
        """W/(m·K), by Hilpert's law for a cylinder in a cross flow."""
        nusselt = 0.683 * (self._draught * diameter / _VISCOSITY) ** 0.466 * _PRANDTL ** (1 / 3)
        return float(math.pi * (nusselt * self._gas + self._emissivity * _BLACK_BODY * diameter))

    def _lay_leads(self, wires: LeadWires) -> tuple[float, float, float]:
        """W/K from the hot face, Ω, and the share of the face's warmth that they have."""
        diameter = self._measured(wires.gauge, share=0.02)
        length = self._measured(wires.length, share=0.06, metres=3e-3)
        area, jacket = math.pi * diameter**2 / 4, self._draw.uniform(0.2e-3, 0.5e-3)
        across = self._wire_to_air(diameter + 2 * jacket)
        decay = math.sqrt(materials.COPPER * area / across)  # m
        warmth = np.exp(-np.linspace(0, length, _WIRE_CELLS) / decay).mean()
        return 2 * across * decay, 2 * materials.COPPER_RESISTIVITY * length / area, float(warmth)

    def _press_joints(self, module: ModuleSize) -> tuple[float, float]:
        """K/W of a ceramic, and of a film of grease with its two boundaries."""
        area, draw = math.prod(module.sides), self._draw
        conductivity = materials.CERAMICS[module.ceramic] * draw.uniform(0.83, 1.17)
        ceramic = self._measured(module.ceramic_thickness, metres=0.05e-3) / conductivity
        joint = draw.uniform(15e-6, 50e-6) / self._paste + draw.uniform(0.04e-4, 0.1e-4)
        return ceramic / area, joint / area

    def _join_plates(self, module: ModuleSize, overhang: float, screws: Screws | None) -> float:
        """W/K straight from plate 3 to plate 2: gas and radiation at the rim, and the screws."""
        width, length = module.sides
        rim = (width + 2 * overhang) * (length + 2 * overhang) - width * length
        emissivity = self._anywhere(0.05, 0.5)  # aluminium, from bright to smeared with grease
        joined = rim * (self._gas / module.height + _BLACK_BODY / (2 / emissivity - 1))
        if screws:
            section = math.pi * screws.diameter**2 / 4
            core = materials.SCREWS[screws.material] * 0.72 * section  # a thread cuts into it
            seats = 2 / (self._anywhere(3e3, 3e4) * 2 * section)  # K/W, under head and thread
            joined += screws.count / ((module.height + 2 * _PLATE) / core + seats)
        return joined

    def _wrap_up(self, module: ModuleSize, overhang: float) -> Array:
        """Conduction in two dimensions through the foam, or through a bare stack's film of gas.

        Each cosine of the temperature along the stack's wall is solved exactly.
        """
        ceramic = 0.0 if overhang else module.ceramic_thickness
        # Along the wall: plate 1, the glass's three layers and plate 2, whose ceramic is like it.
        edges = [0, _PLATE, *(_PLATE + _GLASS * np.array([1, 3, 5, 6]) / 6)]
        edges.append(2 * _PLATE + _GLASS + ceramic)
        owners = np.array([0, 0, 1, 2, 3, 4, 4])
        height = 2 * (2 * _PLATE + _GLASS) + module.height
        edges, owners = [*edges, *(height - np.array(edges[::-1]))], np.r_[owners, 9 - owners[::-1]]
        along = (np.arange(_WALL_CELLS) + 0.5) * height / _WALL_CELLS
        shares = np.array([np.interp(along, edges, owners == node) for node in range(10)])
        waves = np.arange(_WALL_CELLS) * math.pi / height
        amplitudes = shares @ np.cos(np.outer(along, waves)) / _WALL_CELLS
        width = module.width + 2 * overhang
        film = width / (0.664 * math.sqrt(self._draught * width / _VISCOSITY) * _PRANDTL ** (1 / 3))
        waves[0] = 1e-9
        admittance = self._gas * waves / np.tanh(waves * film) + self._emissivity * _BLACK_BODY
        inside, through = self._foam * waves, np.tanh(waves * self._wrap)
        admittance = inside * (admittance + inside * through) / (inside + admittance * through)
        admittance[1:] *= 2  # a cosine's mean square is a half
        wall = height * (2 * sum(module.sides) + 8 * overhang)
        return np.asarray(wall * (amplitudes * admittance) @ amplitudes.T)

    def _seat(self, seats: ThermocoupleSeats, letter: str) -> list[float]:
        """Each pair as a ladder of conductances: from the air, through the foam, to its tip."""
        draw, tips = self._draw, []
        diameter = self._measured(seats.gauge, share=0.02)
        insulation, plastic = draw.uniform(0.075e-3, 0.25e-3), draw.uniform(0.19, 0.3)
        along = sum(materials.THERMOCOUPLE_WIRES[letter]) * draw.uniform(0.9, 1.1)
        along *= math.pi * diameter**2 / 4
        metal, pair = math.sqrt(2) * diameter, math.sqrt(2) * (diameter + 2 * insulation)
        hole = 2 * (diameter + 2 * insulation) + draw.uniform(0.05e-3, 0.5e-3)
        filling = self._paste if seats.greased else self._gas + self._anywhere(0.001, 0.01)
        in_foam = math.tau * self._foam / math.log(2 + self._wrap / pair)
        for _ in PLATES:
            aside = draw.uniform(0.2, 0.9) * (hole - pair)  # twice its distance from the axis
            clearance = math.acosh((hole**2 + pair**2 - aside**2) / (2 * hole * pair))
            in_hole = math.tau / (math.log(pair / metal) / plastic + clearance / filling)
            depth = self._measured(seats.depth, metres=1e-3)
            # All that lies outside a cell is one conductance, to one share of the way to the air.
            outward, share = math.sqrt(along * self._wire_to_air(pair)), 1.0
            for length, across, beside in (
                (self._wrap, in_foam, np.linspace(1, 0, _WIRE_CELLS)),
                (depth, in_hole, np.zeros(_WIRE_CELLS)),
            ):
                cell = length / _WIRE_CELLS
                for surroundings in beside.tolist():
                    outward = 1 / (1 / outward + cell / along)
                    share += (surroundings - share) * across * cell / (outward + across * cell)
                    outward += across * cell
            tips.append(share)
        return tips
