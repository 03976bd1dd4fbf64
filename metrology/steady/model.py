"""R, α, Θ and ZT under each trial's errors.

    U = R·I + α·ΔT                          (q_h + q_c)/2 = α·I·T̄ − ΔT/Θ

The second is the mean of the two faces' balances, in which Joule heat cancels.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.results import Quantity
from metrology.steady.fit import FINEST, NAMES, VoltageFit
from metrology.steady.points import SteadyPoints, Tolerances
from metrology.uncertainty import correlated, coverage_factor, evaluate, rectangular

UNITS = {"resistance": "Ω", "seebeck": "V/K", "thermal_resistance": "K/W", "zt": "1"}
LOOSE = 0.1
"""Relative u past which a result is called poorly determined."""
NOISE = "noise_in_current_and_delta_t"
LAG = "thermometer_lag"

Heat = tuple[Array, Array] | None


def propagate(
    points: SteadyPoints,
    fit: VoltageFit,
    heat: Heat,
    names: Collection[str],
    tolerances: Tolerances,
    trials: int,
    lag_shift: Array,
) -> dict[str, Quantity]:
    """The least-squares values, with intervals that hold for any noise and lag."""
    covariance = _scatter(points, fit, heat)
    covariance[:2, :2] += np.diag(FINEST * fit.coefficients) ** 2

    def evaluated(shift: Array, scale: float) -> dict[str, Quantity]:
        centre = np.r_[shift, np.zeros(len(covariance) - 2)]
        inputs = tolerances.inputs() | {
            "scatter": correlated(centre, scale**2 * covariance, dof=fit.dof, source="scatter"),
            "heat_gain": rectangular(1.0, tolerances.heat_flow, source="heat_flow"),
        }
        evaluation = evaluate(model, inputs, trials=trials, seed=1)
        quantities = {name: evaluation.quantity(name, UNITS[name]) for name in names}
        for name in {"thermal_resistance", "zt"} & quantities.keys():
            quantity = quantities[name]
            u = (quantity.high - quantity.low) / (2 * coverage_factor(np.inf))
            if u > LOOSE * abs(quantity.value):
                # Their divisor comes near zero in a few trials, whose variance is then chance.
                budget = evaluate(model, inputs, trials=None).quantity(name).budget
                extra = {**quantity.extra, "u_method": "interval", "budget_method": "first_order"}
                extra.pop("warning", None)
                quantities[name] = replace(quantity, u=u, budget=budget, extra=extra)
        return quantities

    model = _Model(points, fit, heat, names)
    plain, others = evaluated(np.zeros(2), 1.0), []
    for column in (column for column in fit.noisy if NAMES[column] in names):
        shift = fit.shift(column)
        if (np.abs(shift) > 0.02 * fit.u).any():
            others.append(evaluated(shift, 1 + shift[column] / fit.coefficients[column]))
    found = {name: _widened(q, [each[name] for each in others], NOISE) for name, q in plain.items()}
    if (np.abs(lag_shift) > 0.2 * fit.u).any():
        lagging = evaluated(lag_shift, 1.0)
        found = {name: _widened(q, [lagging[name]], LAG) for name, q in found.items()}
    return found


def _widened(quantity: Quantity, others: list[Quantity], source: str) -> Quantity:
    """The truth is taken to lie anywhere between this fit and the farthest of the others."""
    bias = max((abs(other.value - quantity.value) for other in others), default=0.0)
    if not bias:
        return quantity
    variance = quantity.u**2 + bias**2 / 3
    budget = {name: share * quantity.u**2 / variance for name, share in quantity.budget.items()}
    return replace(
        quantity,
        u=variance**0.5,
        low=min(each.low for each in (quantity, *others)),
        high=max(each.high for each in (quantity, *others)),
        budget=budget | {source: bias**2 / 3 / variance},
    )


def heat_residuals(peltier: Array, delta: Array, flow: Array) -> tuple[Array, Array]:
    """The heat balance fitted with an α of its own, and the weights that give that α."""
    design = np.column_stack([peltier, delta])
    inverse = np.linalg.pinv(design)
    return flow - design @ (inverse @ flow), inverse[0]


def _scatter(points: SteadyPoints, fit: VoltageFit, heat: Heat) -> Array:
    """Covariance of R, α and the conductance at a known α. Both fits share each point's errors."""
    influence, delta = fit.influence, fit.design[:, 1]
    residuals = [fit.linear.residuals] * 2
    if heat is not None:
        influence = np.vstack([influence, -delta / (delta @ delta)])
        peltier, flow = fit.averaged(points.current * points.mean), fit.averaged(heat[0] + heat[1])
        residuals.append(heat_residuals(peltier, delta, flow)[0])
    products: Array = influence @ influence.T * np.inner(residuals, residuals)
    return products * fit.inflation / fit.linear.dof


class _Model:
    """Both fits again under each trial's errors, from sums, at a cost that ignores the count."""

    def __init__(
        self, points: SteadyPoints, fit: VoltageFit, heat: Heat, names: Collection[str]
    ) -> None:
        first, delta = fit.design.T
        thermal = (points.current, points.current * points.mean, *(heat or ()))
        columns = (delta, first, fit.voltage, *map(fit.averaged, thermal))
        self._sums = [(column @ delta, column.sum()) for column in columns]
        self._count, self._mean, self._names = len(delta), points.mean.mean(), names
        # A column of zeros has no coefficient; 1 in place of its square keeps the other's right.
        self._ii, self._ui = first @ first or 1.0, fit.voltage @ first
        self._has_delta = bool(delta.any())

    def __call__(
        self,
        scatter: Numeric,
        voltage_gain: Numeric,
        current_gain: Numeric,
        heat_gain: Numeric,
        hot_offset: Numeric,
        cold_offset: Numeric,
    ) -> dict[str, Numeric]:
        shift = hot_offset - cold_offset if "seebeck" in self._names else 0 * hot_offset
        warming = (hot_offset + cold_offset) / 2
        # Each column's product with the shifted ΔT.
        dd, id_, ud, current, peltier, *heat = (dot + shift * total for dot, total in self._sums)
        dd = dd + shift * (self._sums[0][1] + shift * self._count) + float(not self._has_delta)
        determinant = self._ii * dd - id_ * id_
        resistance = (self._ui * dd - ud * id_) / determinant + scatter[0]
        resistance = resistance * voltage_gain / current_gain
        seebeck = ((ud * self._ii - self._ui * id_) / determinant + scatter[1]) * voltage_gain
        outputs = {"resistance": resistance, "seebeck": seebeck}
        if heat:
            flow = heat_gain * heat[0] + voltage_gain * current_gain * heat[1]
            pumped = seebeck * current_gain * (peltier + warming * current)
            conductance = (pumped - flow) / dd + scatter[2]
            outputs["thermal_resistance"] = 1 / conductance
            if "zt" in self._names:
                outputs["zt"] = seebeck**2 * (self._mean + warming) / (resistance * conductance)
        return {name: outputs[name] for name in self._names}
