"""Joins the model to a run's results."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from metrology.errors import AnalysisError, InputError, OutOfRangeError
from metrology.module_model.fit import READINGS, Fit, fit
from metrology.module_model.model import ModuleModel
from metrology.outputs import flags_of
from metrology.results import Point, Results
from metrology.tem.error_sum import ErrorSum
from metrology.tem.flags import FLAGS
from metrology.tem.run import PhysicalRun, RunModel

MISSES = "misses_model"
STILL_TRUE = flags_of(FLAGS, "caution")
"""Flags of points whose values hold, within their uncertainties."""
_HOT_FACES = (300.15, 323.15)  # as data sheets have them


def add_model(results: Results, run: RunModel) -> None:
    """Under `details["model"]`. Where there can be none, `details["no_model"]` says why."""
    try:
        physical = run if isinstance(run, PhysicalRun) else PhysicalRun(run.records, run.apparatus)
        with np.errstate(all="ignore"):
            found = _fit(results, physical)
    except (AnalysisError, OutOfRangeError, np.linalg.LinAlgError) as error:
        results.details["no_model"] = str(error)
        return
    model = found.model
    results.details["model"] = model.stored() | {
        "steps": found.used,
        "missed": found.missed,
        "chi_square": found.chi_square,
        "dof": found.dof,
        "widened": found.widened,
        **_figures(model),
    }
    if physical is not run:  # the paper's results stay as the paper would have them
        return
    results.warnings += model.doubts
    for point in results.points:
        if point.step in found.missed:
            point.flags.append(MISSES)
            results.warnings.append(
                f"{point.step} is flagged {MISSES}: {FLAGS[MISSES].meaning}, "
                "and the model leaves it out."
            )


def model_of(results: Results) -> ModuleModel:
    if "model" in results.details:
        return ModuleModel.from_stored(results.details["model"])
    why = "they were written by an earlier version, so analyse the table again"
    why = results.details.get("no_model", why if results.points else "there is no point yet")
    raise InputError(f"these results hold no model of the module: {why}")


def _fit(results: Results, run: PhysicalRun) -> Fit:
    points = {}
    for point in results.points:
        step = point.step or ""
        if step in run.points and not (run.flags[step] | set(point.flags)) - STILL_TRUE:
            points[step] = _readings(run, step)
    if not points:
        raise AnalysisError("every point is flagged" if results.points else "there is no point")
    ceramic = ErrorSum(np.array([run.mounting.ceramic.value]))
    run.mounting.ceramic.add_to(ceramic, "ceramic", "tolerance", np.ones(1))
    return fit(points, ceramic)


def _readings(run: PhysicalRun, step: str) -> ErrorSum:
    readings, mounting = run.points[step].linearised(*READINGS), run.mounting
    # Thomson heat is an error of the balance for Θ alone. The model has that heat.
    effects = {c: e for c, e in readings.effects.items() if c.source != "thomson"}
    # Where nothing corrects them, these lie between zero and their limit, and push the voltage
    # the same way. As errors about zero they would add up to a bias, so half the limit is taken.
    one_signed = {
        ("wire_conduction", "all"): mounting.conduction,
        ("grease", "tolerance"): mounting.grease,
        ("leads", "resistance"): mounting.leads,
    }
    value = readings.value
    for cause, effect in effects.items():
        estimate = one_signed.get((cause.source, cause.name))
        if estimate and estimate.is_limit and not estimate.value:
            at_limit = effect[:, 0] * 3**0.5
            value, effects[cause] = value + at_limit / 2, effect / 2
    return ErrorSum(value, effects)


def _figures(model: ModuleModel) -> dict[str, list[dict[str, Any]]]:
    """Those that the model reaches: a cryogenic module has none at room temperature."""
    coldest, hottest = round(model.measured["t_cold"][0]), round(model.measured["t_hot"][1])
    asked = [("data_sheet", {"t_hot": kelvin}) for kelvin in _HOT_FACES]
    asked.append(("generator", {"t_hot": hottest, "t_cold": coldest}))
    found: dict[str, list[dict[str, Any]]] = {"data_sheet": [], "generator": []}
    for kind, conditions in asked:
        try:
            found[kind].append(_plain(getattr(model, kind)(**conditions)))
        except InputError:
            continue
    return found


def _plain(point: Point) -> dict[str, Any]:
    quantities: Mapping[str, Any] = {
        name: {key: getattr(quantity, key) for key in ("value", "unit", "u", "low", "high")}
        for name, quantity in point.quantities.items()
    }
    return {**point.details, "flags": point.flags, "quantities": quantities}
