"""A module's R, α, Θ and ZT from steady operating points of any rig, as far as they show them."""

import numpy as np

from metrology.arrays import Array
from metrology.outputs import Flag
from metrology.results import Results
from metrology.steady.fit import TO_SEPARATE, VoltageFit, fit_voltage, might_be_a_load
from metrology.steady.generator import levels, load_line, lone_load_line
from metrology.steady.lag import LONGEST_LAG, TO_SETTLE, lag_shift
from metrology.steady.model import LAG, LOOSE, NOISE, Heat, heat_residuals, propagate
from metrology.steady.points import SteadyPoints, Tolerances

FLAGS = {"max_power_extrapolated": Flag("the loads do not span the matched one", "note")}

__all__ = ["SteadyPoints", "Tolerances", "analyse_steady", "as_counted"]

_IMBALANCE = 0.05
_LEVEL_TRIALS = 20_000


def analyse_steady(
    points: SteadyPoints, tolerances: Tolerances, trials: int, lag: float = LONGEST_LAG
) -> Results:
    results = Results(details={"points": len(points.voltage), "current_sign": 1, "heat_sign": 1})
    if points.has_temperatures:
        _fit_module(points, tolerances, trials, lag, results)
    else:
        _fit_load_curve(points, tolerances, trials, results)
    results.heed(FLAGS)
    if tolerances == Tolerances():
        results.warnings.append(
            "The uncertainties hold the points' scatter alone. State the rig's calibration under "
            "'tolerances' in a recipe to include it."
        )
    return results


def _fit_load_curve(
    points: SteadyPoints, tolerances: Tolerances, trials: int, results: Results
) -> None:
    if points.voltage @ points.current > 0:
        results.details["current_sign"] = -1
    points = as_counted(points, results)
    line = lone_load_line(points, tolerances, trials)
    results.points, results.summary = [line], dict(line.quantities)
    results.warnings.append(
        "The table has no temperatures, so there is no α. R is the slope of the load line, which "
        "is some percent above the module's own if the load changed ΔT."
    )


def _fit_module(
    points: SteadyPoints, tolerances: Tolerances, trials: int, lag: float, results: Results
) -> None:
    if points.has_faces:
        results.details["t_mean"] = float(points.mean.mean())
    fit, names = fit_voltage(points)
    if "resistance" in names and fit.coefficients[0] < 0:
        results.details["current_sign"] = -1
        results.notes.append(
            "The current is counted out of the positive lead, as a generator's is: the voltage "
            "falls as it rises."
        )
        fit, names = fit_voltage(points.turned(current=-1))
    points = as_counted(points, results)
    shift = lag_shift(points, fit, lag) if "seebeck" in names else np.zeros(2)
    _describe_fit(points, fit, names, results)
    points = _with_heat_sign(points, results)
    heat = _usable_heat(points, fit, names, results)
    if heat is not None:
        names += ("thermal_resistance", "zt") if "resistance" in names else ("thermal_resistance",)
    results.summary = propagate(points, fit, heat, names, tolerances, trials, shift)
    if {"resistance", "seebeck"} <= set(names) and points.generates:
        _add_load_lines(points, fit, tolerances, min(trials, _LEVEL_TRIALS), results)
    _judge(results)


def as_counted(points: SteadyPoints, results: Results) -> SteadyPoints:
    """With the signs that the analysis found."""
    return points.turned(results.details["current_sign"], results.details["heat_sign"])


def _describe_fit(
    points: SteadyPoints, fit: VoltageFit, names: tuple[str, ...], results: Results
) -> None:
    first, seebeck = fit.coefficients
    is_open = not points.current.any()
    modelled = seebeck * points.delta + first * (1.0 if is_open else points.current)
    squares = np.sum((points.voltage - modelled) ** 2)
    dof = len(points.voltage) - len(fit.linear.coefficients)
    results.details |= {"voltage_scatter": float(squares / dof) ** 0.5, "rows": len(fit.voltage)}
    if is_open:
        results.details["voltage_offset"] = float(first)
        offset = f" The line has an offset of {1e3 * first:.3g} mV." if abs(first) > 1e-12 else ""
        results.notes.append(f"In open circuit the points give α and no R; R needs a load.{offset}")
    elif "resistance" not in names:
        results.warnings.append("The current is too small to show R. Measure with a load.")
    elif "seebeck" not in names:
        results.warnings.append("ΔT is too small to show α. Heat or cool one face.")
    elif might_be_a_load(points, fit) and not points.generates:
        results.warnings.append(
            "ΔT adds little to the voltage. If the module was generating into one load, the "
            f"resistance is that load's. {TO_SEPARATE}."
        )
    if "seebeck" in names and seebeck < 0:
        results.warnings.append(
            "α is negative, which no module's is. Most likely the hot and the cold face are "
            "swapped, or the module's leads are reversed; its size holds either way."
        )
    if len(fit.voltage) < len(points.voltage):
        results.notes.append(
            f"Neighbouring rows were averaged into {len(fit.voltage)} points, since noise in the "
            "current and in ΔT biases a fit to single readings."
        )


def _with_heat_sign(points: SteadyPoints, results: Results) -> SteadyPoints:
    heat = points.mean_heat_flow()
    # Unpowered, heat can only run downhill.
    if heat and points.generates and heat[0] @ points.delta > 0:
        results.details["heat_sign"] = -1
        results.notes.append("The heat flows are counted from the hot face to the cold one.")
    return points.turned(heat=results.details["heat_sign"])


def _usable_heat(
    points: SteadyPoints, fit: VoltageFit, names: tuple[str, ...], results: Results
) -> Heat:
    if (heat := points.mean_heat_flow()) is None or "seebeck" not in names:
        return None
    if points.current.any() and not points.has_faces:
        results.warnings.append("Θ and ZT need a face's temperature as well as ΔT.")
        return None
    if "resistance" in names:
        results.warnings += _heat_checks(points, fit, heat[0] + heat[1])
    if (fit.coefficients[1] * points.current * points.mean - sum(heat)) @ points.delta > 0:
        return heat
    results.warnings.append(
        "The heat flows give a thermal resistance that is not positive, so there is no Θ "
        "or ZT. Count q_cold into the cold face and q_hot out of the hot one."
    )
    results.incomplete = True
    return None


def _heat_checks(points: SteadyPoints, fit: VoltageFit, flow: Array) -> list[str]:
    warnings = []
    if points.q_hot is not None and points.q_cold is not None:
        power = points.voltage * points.current
        lost = np.abs(points.q_hot - points.q_cold - power).sum()
        # A generator's power is a small difference of two large flows.
        if lost > _IMBALANCE * np.abs(flow if points.generates else power).sum():
            warnings.append(
                f"q_hot − q_cold differs from U·I by {lost / len(power):.2g} W on average. "
                "Check the heat flows' signs, and the rig's losses."
            )
    residuals, weights = heat_residuals(points.current * points.mean, points.delta, flow)
    thermal, seebeck = weights @ flow, fit.coefficients[1]
    variance = (weights @ weights) * (residuals @ residuals) / (len(flow) - 2)
    limit = max(3 * np.sqrt(variance + fit.u[1] ** 2), _IMBALANCE * abs(seebeck))
    if abs(thermal - seebeck) > limit:
        warnings.append(
            f"The heat flows imply α = {thermal:.3g} V/K, but the voltages give {seebeck:.3g} V/K. "
            "Θ and ZT may be further off than their uncertainties say."
        )
    return warnings


def _add_load_lines(
    points: SteadyPoints, fit: VoltageFit, tolerances: Tolerances, trials: int, results: Results
) -> None:
    lines = (
        load_line(points, fit.coefficients, rows, tolerances, trials)
        for rows in levels(points, fit)
    )
    results.points = [line for line in lines if line]
    found = [point.quantities["resistance"] for point in results.points]
    if found and max(r.low for r in found) > 1.02 * min(r.high for r in found):
        results.warnings.append(
            "The resistance changes with temperature, so the summary's R and α are averages. "
            "Use the values at each ΔT."
        )


def _judge(results: Results) -> None:
    summary = results.summary
    if loose := [name for name, q in summary.items() if q.u > LOOSE * abs(q.value)]:
        results.warnings.append(
            f"Uncertain by more than {100 * LOOSE:g} %: {', '.join(loose)}. Points that vary ΔT "
            "and the current independently would narrow that."
        )
    seebeck = summary.get("seebeck")
    biased = seebeck and seebeck.budget.get(NOISE, 0) > 0.2 * (1 - seebeck.budget.get(LAG, 0))
    if seebeck and biased and "resistance" in summary and seebeck.u > 0.02 * abs(seebeck.value):
        results.warnings.append(
            "ΔT follows the current, so noise in ΔT pulls α low and R high, and these points "
            f"cannot say how far: α can be had only as its interval. {TO_SEPARATE}."
        )
    if seebeck and seebeck.budget.get(LAG, 0) > 0.2:
        results.warnings.append(
            "The rows were taken while ΔT settled, so thermometers that lag the faces would pull "
            f"α off its value; the intervals allow for that. {TO_SETTLE}."
        )
    if "thermal_resistance" in summary and summary["thermal_resistance"].low <= 0:
        results.warnings.append(
            "The points cannot tell the thermal conductance from zero, so they do not bound Θ or "
            "ZT: take those two as orders of magnitude."
        )
