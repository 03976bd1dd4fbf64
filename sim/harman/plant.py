"""A module in Kelvin clips, the air round it, and the hands that change it."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from metrology.arrays import Array
from metrology.records import Record
from sim.device import Device
from sim.harman.network import DRAUGHT_RATE, Air, Network
from sim.harman.settings import HarmanPlantSettings
from sim.world import Plant, World

ALONE = "module"
"""The name of a module that is of no lot."""
_ROOM_PERIOD = 2400.0  # s
_MAINS_WANDER = 0.03  # Hz
_WEAR = 0.05  # of R, in the settings' `wears_in`
# What each defect does.
_INSTEAD = {"open": 1e9, "shorted": 1e-3}  # Ω in place of the module
_CRACK = 0.15  # of R, added
_WEAK = 0.9  # of α, left
_HAND = 3.0  # K
_LOOSE_CLIP = 0.03  # Ω, which comes and goes
_RATTLE = (0.2, 5.0)  # Hz


class ClippedModule(Plant):
    def __init__(
        self,
        settings: HarmanPlantSettings,
        world: World,
        source: Any,
        thermometers: tuple[Any, Any],
        probe_tolerance: float,
        switch: Any = None,
    ) -> None:
        """`thermometers` are the twins of those in the air and on the hot face, or None."""
        self._settings, self._world, self._source, self._switch = settings, world, source, switch
        draw = world.errors("harman/room")
        self._mains = draw.choice([50.0, 60.0]) + draw.uniform(-_MAINS_WANDER, _MAINS_WANDER)
        self._phases = draw.uniform(0, math.tau, 2).tolist()
        self._rattle = draw.uniform(*_RATTLE, 4)
        self._time = world.clock.now()
        self._position = 0
        self._fit(ALONE)
        source.wire(Device(self._ohms, self._emf, self._ahead, settings.cables))
        in_air, on_face = thermometers
        air_error, face_error = (probe_tolerance * draw.uniform(-1, 1, 2)).tolist()
        if in_air:
            in_air.temperature = lambda: self._air().kelvin + air_error
        if on_face:
            on_face.temperature = lambda: self._network.hot_face + face_error

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action != "fit":
            return super().operate(action, details)
        self.advance()
        self._fit(details["serial"], again=details.get("again", False))

    def advance(self) -> None:
        if self._switch and self._switch.position != self._position:
            self._position = self._switch.position
            self._fit(f"position {self._position}")
        seconds = self._world.clock.now() - self._time
        if seconds <= 0:
            return
        amperes = self._source.current()
        if not amperes:
            self._at_rest = True
        elif self._at_rest:
            self._at_rest, self._began_at = False, self._network.mean
        self._network.step(seconds, 0.0 if self._defect in _INSTEAD else amperes, self._air())
        self._time += seconds
        self._age()

    def truth(self, record: Record) -> Mapping[str, Any]:
        """At the temperature that it had when the current last came on."""
        return {} if self._defect in _INSTEAD else self._network.truth(self._began_at)

    def _fit(self, name: str, again: bool = False) -> None:
        settings, module = self._settings, self._settings.module
        self._defect = settings.defects.get(name, "")
        if again and self._defect in ("poor_clip", "warm"):
            self._defect = ""
        if name != ALONE:
            # α hardly differs within one ingot; the legs' sizes and the solder do.
            limits = {"resistance": 1, "thermal_resistance": 1, "face_capacity": 1, "seebeck": 0.3}
            draw = self._world.errors(f"harman/{name}")
            own = {
                key: getattr(module, key) * (1 + limit * settings.spread * draw.uniform(-1, 1))
                for key, limit in limits.items()
            }
            module = module.model_copy(update=own)
        if self._defect == "weak":
            module = module.model_copy(update={"seebeck": _WEAK * module.seebeck})
        warm = settings.warm + (_HAND if self._defect == "warm" else 0.0)
        self._network = Network(module, settings, self._air().kelvin - settings.room + warm)
        self._at_rest, self._began_at = True, self._network.mean
        self._age()

    def _age(self) -> None:
        worn = _WEAR * self._time / (self._settings.wears_in or math.inf)
        cracked = _CRACK if self._defect == "cracked" else 0.0
        self._network.added_ohms = (worn + cracked) * self._settings.module.resistance

    def _air(self) -> Air:
        settings, turns = self._settings, math.tau * self._time
        air = settings.room + settings.room_swing * math.sin(turns / _ROOM_PERIOD + self._phases[0])
        return Air(air, cmath.rect(settings.draught, DRAUGHT_RATE * self._time + self._phases[1]))

    def _ohms(self) -> float:
        own = _INSTEAD.get(self._defect) or float(self._network.resistance(self._network.mean))
        return own + self._settings.leads

    def _emf(self) -> float:
        return 0.0 if self._defect in _INSTEAD else self._network.emf

    def _ahead(self, amperes: float, seconds: Array) -> Array:
        turns = math.tau * (self._time + seconds)
        volts: Array = self._settings.hum * np.sin(self._mains * turns)
        if self._defect in _INSTEAD:
            return volts + amperes * self._ohms()
        if self._defect == "poor_clip":
            volts += (
                amperes * _LOOSE_CLIP * (1 + np.sin(np.outer(turns, self._rattle)).mean(axis=1))
            )
        own = self._network.volts_ahead(seconds, amperes, self._air())
        return volts + own + amperes * self._settings.leads
