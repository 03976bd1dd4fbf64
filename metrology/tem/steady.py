"""A module's R, α, Θ and ZT from steady operating points of any rig.

    U = R·I + α·ΔT                          (q_h + q_c)/2 = α·I·T̄ − ΔT/Θ

The second is the mean of the two faces' balances, in which Joule heat cancels.
"""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.fits import LinearFit, fit_linear
from metrology.results import Quantity, Results
from metrology.settings import Ratio, Settings, TemperatureDifference
from metrology.uncertainty import Input, correlated, coverage_factor, evaluate, rectangular

UNITS = {"resistance": "Ω", "seebeck": "V/K", "thermal_resistance": "K/W", "zt": "1"}
FEWEST_POINTS = 4
_LOOSE = 0.1  # relative u past which a result is called poorly determined
_IMBALANCE = 0.05


class Tolerances(Settings):
    """Limits of the rig's errors that are common to all points, and so leave no scatter."""

    voltage: Ratio = Field(default=0.0, ge=0, lt=0.5)
    current: Ratio = Field(default=0.0, ge=0, lt=0.5)
    heat_flow: Ratio = Field(default=0.0, ge=0, lt=0.5)
    temperature: TemperatureDifference = Field(default=0.0, ge=0)
    """The offset of each face's sensor."""


@dataclass(frozen=True, eq=False)
class SteadyPoints:
    """Current counts into the positive lead; heat into the cold face and out of the hot one."""

    voltage: Array
    current: Array
    t_hot: Array
    t_cold: Array
    q_hot: Array | None = None
    q_cold: Array | None = None

    @property
    def delta(self) -> Array:
        return self.t_hot - self.t_cold

    @property
    def mean(self) -> Array:
        return (self.t_hot + self.t_cold) / 2

    def mean_heat_flow(self) -> tuple[Array, Array] | None:
        """(q_h + q_c)/2 as a measured part and an electrical one, by q_h − q_c = U·I."""
        half_power = self.voltage * self.current / 2
        if self.q_hot is None:
            return None if self.q_cold is None else (self.q_cold, half_power)
        if self.q_cold is None:
            return self.q_hot, -half_power
        return (self.q_hot + self.q_cold) / 2, 0 * half_power


def analyse_steady(points: SteadyPoints, tolerances: Tolerances, trials: int) -> Results:
    electrical = _fit_voltage(points)
    results = Results(details={"points": len(points.voltage), "t_mean": float(points.mean.mean())})
    results.details["voltage_scatter"] = (electrical.chi_square / electrical.dof) ** 0.5
    heat = points.mean_heat_flow()
    if heat is not None:
        results.warnings += _heat_checks(points, electrical, heat[0] + heat[1])
        conducted = electrical.coefficients[1] * points.current * points.mean - sum(heat)
        if conducted @ points.delta <= 0:
            results.warnings.append(
                "The heat flows give a thermal resistance that is not positive, so there is no Θ "
                "or ZT. Count q_cold into the cold face and q_hot out of the hot one."
            )
            results.incomplete, heat = True, None

    inputs: dict[str, Input] = {
        "scatter": _scatter(points, electrical, heat),
        "voltage_gain": rectangular(1.0, tolerances.voltage, source="voltage"),
        "current_gain": rectangular(1.0, tolerances.current, source="current"),
        "heat_gain": rectangular(1.0, tolerances.heat_flow, source="heat_flow"),
        "hot_offset": rectangular(0.0, tolerances.temperature, source="temperature"),
        "cold_offset": rectangular(0.0, tolerances.temperature, source="temperature"),
    }
    results.summary, loose = _propagate(_Model(points, heat), inputs, trials)
    if loose:
        results.warnings.append(
            f"Uncertain by more than {100 * _LOOSE:g} %: {', '.join(loose)}. Points that vary ΔT "
            "and the current independently would narrow that."
        )
    if heat is not None and results.summary["thermal_resistance"].low <= 0:
        results.warnings.append(
            "The points cannot tell the thermal conductance from zero, so they do not bound Θ or "
            "ZT: take those two as orders of magnitude."
        )
    if tolerances == Tolerances():
        results.warnings.append(
            "The uncertainties hold the points' scatter alone. State the rig's calibration under "
            "'tolerances' in a recipe to include it."
        )
    return results


def _propagate(
    model: "_Model", inputs: dict[str, Input], trials: int
) -> tuple[dict[str, Quantity], list[str]]:
    """The quantities, and the names of those that are poorly determined."""
    evaluation = evaluate(model, inputs, trials=trials, seed=1)
    quantities, loose = {}, []
    for name in evaluation.outputs:
        quantity = evaluation.quantity(name, UNITS[name])
        u = (quantity.high - quantity.low) / (2 * coverage_factor(np.inf))
        if u > _LOOSE * abs(quantity.value):
            loose.append(name)
            if name in ("thermal_resistance", "zt"):
                # Their divisor comes near zero in a few trials, whose variance is then chance.
                budget = evaluate(model, inputs, trials=None).quantity(name).budget
                extra = {**quantity.extra, "u_method": "interval", "budget_method": "first_order"}
                quantity = replace(quantity, u=u, budget=budget, extra=extra)
        quantities[name] = quantity
    return quantities, loose


def _fit_voltage(points: SteadyPoints) -> LinearFit:
    if (count := len(points.voltage)) < FEWEST_POINTS:
        raise AnalysisError(f"R and α need at least {FEWEST_POINTS} steady points, not {count}")
    design = np.column_stack([points.current, points.delta])
    norms = np.linalg.norm(design, axis=0)
    if not norms.all() or np.linalg.cond(design / norms) > 1e4:
        raise AnalysisError(
            "R and α cannot be told apart: the points need both a current and a temperature "
            "difference, and not in one fixed ratio"
        )
    fit = fit_linear(design, points.voltage)
    if fit.coefficients[0] <= 0:
        raise AnalysisError(
            f"The fit gives a resistance of {fit.coefficients[0]:.3g} Ω. Count the current into "
            "the positive lead, so that it is negative while the module generates"
        )
    return fit


def _heat_residuals(points: SteadyPoints, flow: Array) -> tuple[Array, Array]:
    """The heat balance fitted with an α of its own, so that its residuals are its own too."""
    design = np.column_stack([points.current * points.mean, points.delta])
    inverse = np.linalg.pinv(design)
    return flow - design @ (inverse @ flow), inverse[0]


def _scatter(points: SteadyPoints, fit: LinearFit, heat: tuple[Array, Array] | None) -> Input:
    """Errors of R, α and the conductance at a known α. Both fits share each point's errors."""
    influence = np.linalg.pinv(np.column_stack([points.current, points.delta]))
    residuals = [fit.residuals, fit.residuals]
    if heat is not None:
        influence = np.vstack([influence, -points.delta / (points.delta @ points.delta)])
        residuals.append(_heat_residuals(points, heat[0] + heat[1])[0])
    covariance = influence @ influence.T * np.inner(residuals, residuals) / fit.dof
    return correlated(np.zeros(len(influence)), covariance, dof=fit.dof, source="scatter")


def _heat_checks(points: SteadyPoints, electrical: LinearFit, flow: Array) -> list[str]:
    warnings = []
    if points.q_hot is not None and points.q_cold is not None:
        power = points.voltage * points.current
        lost = np.abs(points.q_hot - points.q_cold - power).sum()
        if lost > _IMBALANCE * np.abs(power).sum():
            warnings.append(
                f"q_hot − q_cold differs from U·I by {lost / len(power):.2g} W on average. "
                "Check the heat flows' signs, and the rig's losses."
            )
    residuals, weights = _heat_residuals(points, flow)
    thermal, seebeck = weights @ flow, electrical.coefficients[1]
    variance = (weights @ weights) * (residuals @ residuals) / electrical.dof
    limit = max(3 * np.sqrt(variance + electrical.covariance[1, 1]), _IMBALANCE * abs(seebeck))
    if abs(thermal - seebeck) > limit:
        warnings.append(
            f"The heat flows imply α = {thermal:.3g} V/K, but the voltages give {seebeck:.3g} V/K. "
            "Θ and ZT may be further off than their uncertainties say."
        )
    return warnings


class _Model:
    """Both fits again under each trial's errors, from sums, at a cost that ignores the count."""

    def __init__(self, points: SteadyPoints, heat: tuple[Array, Array] | None) -> None:
        current, delta = points.current, points.delta
        columns = (delta, current, points.voltage, current * points.mean, *(heat or ()))
        self._sums = [(column @ delta, column.sum()) for column in columns]
        self._count, self._mean = len(delta), points.mean.mean()
        self._ii, self._ui = current @ current, points.voltage @ current

    def __call__(
        self,
        scatter: Numeric,
        voltage_gain: Numeric,
        current_gain: Numeric,
        heat_gain: Numeric,
        hot_offset: Numeric,
        cold_offset: Numeric,
    ) -> dict[str, Numeric]:
        shift, warming = hot_offset - cold_offset, (hot_offset + cold_offset) / 2
        # Each column's product with the shifted ΔT.
        dd, id_, ud, peltier, *heat = (dot + shift * total for dot, total in self._sums)
        dd = dd + shift * (self._sums[0][1] + shift * self._count)
        determinant = self._ii * dd - id_ * id_
        resistance = (self._ui * dd - ud * id_) / determinant + scatter[0]
        resistance = resistance * voltage_gain / current_gain
        seebeck = ((ud * self._ii - self._ui * id_) / determinant + scatter[1]) * voltage_gain
        if not heat:
            return {"resistance": resistance, "seebeck": seebeck}
        flow = heat_gain * heat[0] + voltage_gain * current_gain * heat[1]
        conductance = (seebeck * current_gain * (peltier + warming * id_) - flow) / dd + scatter[2]
        return {
            "resistance": resistance,
            "seebeck": seebeck,
            "thermal_resistance": 1 / conductance,
            "zt": seebeck * seebeck * (self._mean + warming) / (resistance * conductance),
        }
