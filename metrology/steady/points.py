"""Steady operating points of a module, and the limits of the rig that took them."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from metrology.arrays import Array
from metrology.settings import Ratio, Settings, TemperatureDifference
from metrology.uncertainty import Input, rectangular


class Tolerances(Settings):
    """Limits of the rig's errors that are common to all points, and so leave no scatter."""

    voltage: Ratio = Field(default=0.0, ge=0, lt=0.5)
    current: Ratio = Field(default=0.0, ge=0, lt=0.5)
    heat_flow: Ratio = Field(default=0.0, ge=0, lt=0.5)
    temperature: TemperatureDifference = Field(default=0.0, ge=0)
    """The offset of each face's sensor."""

    def inputs(self) -> dict[str, Input]:
        return {
            "voltage_gain": rectangular(1.0, self.voltage, source="voltage"),
            "current_gain": rectangular(1.0, self.current, source="current"),
            "hot_offset": rectangular(0.0, self.temperature, source="temperature"),
            "cold_offset": rectangular(0.0, self.temperature, source="temperature"),
        }


@dataclass(frozen=True, eq=False)
class SteadyPoints:
    """Current counts into the positive lead; heat into the cold face and out of the hot one.

    Where only ΔT is known, it stands in `t_hot` and `t_cold` is zero. Where no temperature is
    known, both are zero.
    """

    voltage: Array
    current: Array
    t_hot: Array
    t_cold: Array
    q_hot: Array | None = None
    q_cold: Array | None = None
    time: Array | None = None

    @property
    def delta(self) -> Array:
        return self.t_hot - self.t_cold

    @property
    def mean(self) -> Array:
        return (self.t_hot + self.t_cold) / 2

    @property
    def has_temperatures(self) -> bool:
        return bool(self.t_hot.any() or self.t_cold.any())

    @property
    def has_faces(self) -> bool:
        return bool(self.t_cold.any())

    @property
    def generates(self) -> bool:
        """Whether no point takes in power to speak of."""
        power = self.voltage * self.current
        return bool(power.max() <= 0.01 * np.abs(power).max())

    def turned(self, current: int = 1, heat: int = 1) -> "SteadyPoints":
        """With the signs of the current and of the heat flows multiplied by these."""
        q_hot, q_cold = (None if q is None else heat * q for q in (self.q_hot, self.q_cold))
        return replace(self, current=current * self.current, q_hot=q_hot, q_cold=q_cold)

    def mean_heat_flow(self) -> tuple[Array, Array] | None:
        """(q_h + q_c)/2 as a measured part and an electrical one, by q_h − q_c = U·I."""
        half_power = self.voltage * self.current / 2
        if self.q_hot is None:
            return None if self.q_cold is None else (self.q_cold, half_power)
        if self.q_cold is None:
            return self.q_hot, -half_power
        return (self.q_hot + self.q_cold) / 2, 0 * half_power
