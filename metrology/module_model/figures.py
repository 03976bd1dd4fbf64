"""The figures by which modules are sold, at the outer faces."""

from collections.abc import Callable

import numpy as np

from metrology.arrays import Numeric
from metrology.module_model.physics import Module

DATA_SHEET = {"delta_t_max": "K", "i_max": "A", "v_max": "V", "q_max": "W"}
GENERATOR = {
    "open_circuit_voltage": "V",
    "max_power": "W",
    "current": "A",
    "voltage": "V",
    "efficiency": "1",
    "max_efficiency": "1",
}
_STEPS = 40  # of Newton's method, at most
_NEARBY = 0.003  # of the current: the step that shows a peak's curvature
_SETTLED = 1e-8  # relative


def data_sheet(module: Module, t_hot: float) -> dict[str, Numeric]:
    """The largest ΔT with no load, its current and voltage, and the cooling at ΔT = 0."""
    seebeck, ohms = module.at("seebeck", t_hot), module.at("resistance", t_hot)
    merit = seebeck**2 * module.at("thermal_resistance", t_hot) / ohms
    cold = (np.sqrt(1 + 2 * merit * t_hot) - 1) / merit  # with constant properties
    current = seebeck * cold / ohms
    for _ in range(_STEPS):
        near = current * np.array([[1 - _NEARBY], [1], [1 + _NEARBY], [1]])
        less, here, more, warmer = module.outside(cold + np.eye(4)[:, 3:], t_hot, near).cooling
        rise, step = -here / (warmer - here), _to_peak(less, here, more)
        cold, current = cold + rise, current * (1 + step)
        settled = abs(rise) / t_hot + abs(step) < _SETTLED
        if settled.all():
            break
    current = np.where(settled, current, np.nan)
    return {
        "delta_t_max": np.where(settled, t_hot - cold, np.nan),
        "i_max": current,
        "v_max": module.outside(cold, t_hot, current).voltage,
        "q_max": module.outside(t_hot, t_hot, current).cooling,
    }


def generator(module: Module, t_hot: float, t_cold: float) -> dict[str, Numeric]:
    """Into the load that takes most power; `max_efficiency` has its own. I counts outwards."""

    def power(current: Numeric) -> Numeric:
        return current * module.outside(t_cold, t_hot, -current).voltage

    def efficiency(current: Numeric) -> Numeric:
        state = module.outside(t_cold, t_hot, -current)
        return current * state.voltage / -state.heating

    open_circuit = module.outside(t_cold, t_hot, 0.0).voltage
    matched = _best(power, open_circuit / (2 * module.at("resistance", (t_hot + t_cold) / 2)))
    most = power(matched)
    return {
        "open_circuit_voltage": open_circuit,
        "max_power": most,
        "current": matched,
        "voltage": most / matched,
        "efficiency": efficiency(matched),
        "max_efficiency": efficiency(_best(efficiency, matched)),
    }


def _best(function: Callable[[Numeric], Numeric], current: Numeric) -> Numeric:
    for _ in range(_STEPS):
        step = _to_peak(*function(current * np.array([[1 - _NEARBY], [1], [1 + _NEARBY]])))
        current = current * (1 + step)
        if not (abs(step) > _SETTLED).any():
            break
    return current


def _to_peak(less: Numeric, here: Numeric, more: Numeric) -> Numeric:
    """The relative step to the top of the parabola through three neighbours."""
    return np.clip(_NEARBY * (more - less) / (2 * (2 * here - less - more)), -0.3, 0.3)
