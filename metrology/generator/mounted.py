"""A module between two blocks, with a joint from each block's thermometer to its junctions."""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.module_model import figures
from metrology.module_model.physics import Module, State

_STEPS = 200
_SOLVED = 1e-10  # K
_CURVE = np.linspace(0.0, 2.0, 21)  # times the current of most power


@dataclass(frozen=True)
class Mounted(Module):
    """As for any `Module`, a current that it generates is negative, and so is its `heating`."""

    cold_joint: Numeric = 0.0
    hot_joint: Numeric = 0.0

    def outside(self, cold: Numeric, hot: Numeric, current: Numeric) -> State:
        """With these temperatures at the blocks."""
        inner_cold, inner_hot = cold, hot
        for _ in range(_STEPS):
            state = self.inside(inner_cold, inner_hot, current)
            cold_miss = cold - self.cold_joint * state.cooling - inner_cold
            hot_miss = hot + self.hot_joint * state.heating - inner_hot
            if not np.any(abs(cold_miss) + abs(hot_miss) > _SOLVED):
                break
            # Newton's step for conduction alone: heat that one joint gains, the other loses.
            joints = self.cold_joint + self.hot_joint
            flow = state.conductance * (hot_miss - cold_miss) / (1 + state.conductance * joints)
            inner_cold = inner_cold + cold_miss + self.cold_joint * flow
            inner_hot = inner_hot + hot_miss - self.hot_joint * flow
        return state

    def junction_delta(self, cold: Numeric, hot: Numeric, state: State) -> Numeric:
        return hot - cold + self.hot_joint * state.heating + self.cold_joint * state.cooling

    def figures(self, cold: Numeric, hot: Numeric) -> dict[str, Array]:
        """With both blocks held, at any load."""
        best, idle = figures.generator(self, hot, cold), self.outside(cold, hot, 0.0)
        ideal = figures.generator(Mounted(self.parameters, self.centre), hot, cold)
        loaded = self.outside(cold, hot, -best["current"])
        seebeck_voltage = loaded.seebeck * self.junction_delta(cold, hot, loaded)
        return {
            "t_hot": hot,
            "t_cold": cold,
            "open_circuit_voltage": idle.voltage,
            "resistance": (seebeck_voltage - loaded.voltage) / best["current"],
            "max_power": best["max_power"],
            "best_load": best["voltage"] / best["current"],
            "heat_flow": -idle.heating,
            "max_efficiency": best["max_efficiency"],
            "seebeck": idle.seebeck,
            "junction_delta_t": self.junction_delta(cold, hot, idle),
            "ideal_power": ideal["max_power"],
            "ideal_efficiency": ideal["max_efficiency"],
        }

    def curves(self, cold: Numeric, hot: Numeric, best_current: float) -> dict[str, list[float]]:
        """From open circuit to about a short, for the first set of parameters."""
        current = best_current * _CURVE
        state = self.outside(cold, hot, -current[:, None])
        voltage, heat = state.voltage[:, 0], -state.heating[:, 0]
        found = {"current": current, "voltage": voltage, "power": current * voltage}
        found["efficiency"] = current * voltage / heat
        return {name: each.tolist() for name, each in found.items()}
