"""A Lake Shore's second output, as a plant sees any source: it sets `loads[1]`, in ohms."""

import math
from collections.abc import Callable
from typing import cast

from drivers.thermostats.lakeshore_heater import LakeShoreHeaterSettings
from sim.twins.thermostats.lakeshore_336 import LakeShore336Twin
from sim.world import Twin, World

_GAIN_TOLERANCE = 0.02


class LakeShoreHeaterTwin(Twin):
    settings: LakeShoreHeaterSettings

    def __init__(self, name: str, settings: LakeShoreHeaterSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.loads: dict[int, Callable[[], float]] = {1: lambda: math.inf}
        self._gain = 1 + _GAIN_TOLERANCE * world.errors(name).uniform(-1, 1)

    def transport(self) -> None:
        return None

    @property
    def energised(self) -> bool:
        return self._controller.second_is_on

    def current(self, output: int = 1) -> float:
        return self._gain * self._controller.second_current(self.loads[1]())

    @property
    def _controller(self) -> LakeShore336Twin:
        return cast(LakeShore336Twin, self.world.twins[self.settings.controller])
