"""The chamber's air, which is not the same at the two sinks."""

import math

import numpy as np

from metrology.tem.apparatus import ROOM, Gradient
from sim.tem.settings import TemPlantSettings
from sim.thermostat import Ripple, SimulatedThermostat


class Air(SimulatedThermostat):
    def __init__(
        self, settings: TemPlantSettings, gradient: Gradient, draw: np.random.Generator
    ) -> None:
        chamber = settings.chamber
        super().__init__(
            settings.room,
            heating=chamber.ramp,
            cooling=chamber.ramp,
            lag=chamber.lag,
            delay=chamber.delay,
            sensor_error=chamber.offset * draw.uniform(-1, 1),
            ripples=[Ripple(chamber.ripple, chamber.ripple_period, draw.uniform(0, math.tau))],
            standby_lag=3 * 3600.0,
        )
        self._offsets = (gradient.at_room * draw.uniform(-1, 1, 2)).tolist()
        self._growths = (gradient.growth * draw.uniform(-1, 1, 2)).tolist()

    @property
    def at_sinks(self) -> tuple[float, float]:
        away = self.temperature - ROOM
        return (
            self.temperature + self._offsets[0] + self._growths[0] * away,
            self.temperature + self._offsets[1] + self._growths[1] * away,
        )
