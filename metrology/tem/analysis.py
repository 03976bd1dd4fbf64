"""From a run's records to the module's parameters at every point."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from metrology.errors import AnalysisError, OutOfRangeError
from metrology.records import Record, by_step, of_kind
from metrology.results import Point, Quantity, Results
from metrology.sensors import lm35
from metrology.settings import Ratio, Settings, TemperatureDifference
from metrology.tem.apparatus import Apparatus, is_room
from metrology.tem.equations import PARAMETERS
from metrology.tem.flags import FLAGS
from metrology.tem.heat import USUAL_DRIFT
from metrology.tem.paper import evaluate_paper
from metrology.tem.run import POINT_KINDS, PhysicalRun, RunModel, point_readings

_ISOTHERMAL_VOLTAGE = 5e-3  # about 0.1 K across a usual module


class AnalysisOptions(Settings):
    error_model: Literal["physical", "paper"] = "physical"
    trials: int = Field(default=20_000, ge=100, le=10_000_000)
    delta_t_limit: Ratio = Field(default=0.1, gt=0)
    """Points whose u(ΔT)/ΔT is above it are flagged."""
    target_tolerance: TemperatureDifference = Field(default=0.2, gt=0)
    delta_t_tolerance: TemperatureDifference | None = Field(default=None, gt=0)
    """For ΔT, if it is not to have the `target_tolerance` of T_c."""


def analyse(
    records: Sequence[Record],
    apparatus: Apparatus,
    options: AnalysisOptions,
    drift: float = USUAL_DRIFT,
    then: Callable[[Results, RunModel], None] | None = None,
) -> Results:
    """A point that cannot be analysed is rejected, and costs no other point."""
    paper = options.error_model == "paper"
    run = RunModel(records, apparatus) if paper else PhysicalRun(records, apparatus, drift)
    results = Results()
    for step, group in by_step(of_kind(records, *POINT_KINDS)).items():
        try:
            results.points.append(_point(step, group, run, options))
        except (AnalysisError, OutOfRangeError) as error:
            results.reject(step, str(error))
    # A run's rejected steps can be measured again. A table with no usable point is bad input.
    from_a_table = not any("target" in record.meta for record in records)
    if results.incomplete and not results.points and from_a_table:
        raise AnalysisError("\n".join(results.warnings))
    if all(point.details["target"] for point in results.points):
        results.points.sort(key=lambda point: tuple(point.details["target"].values()))
    results.details = {
        "error_model": options.error_model,
        "error_figures": _error_figures(results.points),
        "advice": _advice(results.points),
    }
    if isinstance(run, PhysicalRun):
        results.details |= run.details
        results.warnings += run.warnings
        results.notes += _notes(run) if results.points else []
    else:
        results.routine_flags.add("delta_t_uncertain")
    results.explain(FLAGS)
    results.warnings += _warnings(results.points, records, run, options)
    if then:
        then(results, run)
    return results


def _point(step: str, records: list[Record], run: RunModel, options: AnalysisOptions) -> Point:
    readings, meta = point_readings(records), of_kind(records, "steady")[-1].meta
    details: dict[str, Any] = {"target": meta.get("target")}
    raised = {"not_settled": not meta.get("settled", True)}
    raised["cold_junction"] = not is_room(lm35.temperature(readings.steady.mean("cold_junction")))
    if not isinstance(run, PhysicalRun):
        quantities = evaluate_paper(readings, run.constants, options.trials, seed=0)
    elif step in run.rejected:
        raise AnalysisError(run.rejected[step])
    else:
        point = run.points[step]
        guessed = run.apparatus.starter_figures()
        quantities = {
            name: _with_defaults(quantity, guessed)
            for name, quantity in point.quantities(options.trials, step).items()
        }
        imbalance = point.linearised("imbalance")
        u, (load, shunt) = imbalance.u.item(), point.hum.rms
        details["energy_imbalance"] = {"value": imbalance.value.item(), "u": u, "unit": "W"}
        details["hum"] = {"frequency": point.hum.frequency, "load": load, "shunt": shunt}
        raised |= dict.fromkeys(run.flags[step], True)
        raised["unmatched"] = run.matching is not None and not point.matched
    allowed = {"delta_t": options.delta_t_tolerance}
    raised["off_target"] = any(
        abs(_as_controlled(run, step, quantities)[name] - aim)
        > (allowed.get(name) or options.target_tolerance)
        for name, aim in (details["target"] or {}).items()
    )
    raised["delta_t_uncertain"] = relative(quantities["delta_t"]) > options.delta_t_limit
    signs = (quantities[f"cs.{n}"].value for n in ("seebeck", "resistance", "thermal_resistance"))
    raised["not_physical"] = min(signs) <= 0
    return Point(quantities, [flag for flag in FLAGS if raised.get(flag)], step, details)


def _with_defaults(quantity: Quantity, lines: Iterable[str]) -> Quantity:
    """These lines of its budget are defaults, although the bench file writes them."""
    basis = {line: "default" for line in lines if line in quantity.budget}
    return replace(quantity, extra={**quantity.extra, "basis": basis}) if basis else quantity


def _as_controlled(run: RunModel, step: str, quantities: dict[str, Quantity]) -> dict[str, float]:
    """What the loops steered by. They could not know what the end of the run would correct."""
    if isinstance(run, PhysicalRun):
        return run.points[step].uncorrected
    return {name: quantity.value for name, quantity in quantities.items()}


def _notes(run: PhysicalRun) -> list[str]:
    if run.matching is None or of_kind(run.records, "closing"):
        return []
    return [
        "There is no closing isothermal check, so the thermocouples' drift since their matching "
        "is taken from the bench file's limits."
    ]


def relative(quantity: Quantity) -> float:
    return quantity.u / abs(quantity.value) if quantity.value else math.inf


def _error_figures(points: Sequence[Point]) -> dict[str, float]:
    """Mean |SS − CS| over the grid, divided by the range of the values."""
    figures = {}
    for name in PARAMETERS if len(points) > 1 else ():
        both = np.array([[p.quantities[f"{s}.{name}"].value for p in points] for s in ("ss", "cs")])
        if np.ptp(both):
            figures[name] = float(np.abs(both[0] - both[1]).mean() / np.ptp(both))
    return figures


def _advice(points: Sequence[Point]) -> dict[str, dict[str, Any]]:
    """At each quantity's least certain point: the leading source, and u if that were halved."""
    advice = {}
    for name in points[0].quantities if points else ():
        point = max(points, key=lambda p: relative(p.quantities[name]))
        quantity = point.quantities[name]
        if quantity.budget:
            source, share = max(quantity.budget.items(), key=lambda item: item[1])
            halved = quantity.u * math.sqrt(1 - 0.75 * min(share, 1.0))
            advice[name] = {
                "step": point.step,
                "source": source,
                "share": share,
                "u_if_halved": halved,
            }
    return advice


def _warnings(
    points: Sequence[Point], records: Sequence[Record], run: RunModel, options: AnalysisOptions
) -> list[str]:
    warnings = [
        f"{record.step}: {record.meta['limit']}"
        for record in of_kind(records, "steady")
        if record.meta.get("limit")
    ]
    if options.error_model == "paper":
        warnings.append(
            "The paper's error model leaves out the droop of the faces during a sweep, and lets "
            "errors common to all samples average out. The uncertainties of R and V_th are "
            "therefore far too small; the recipe 'tem' corrects both."
        )
    elif points and run.matching is None:
        warnings.append("The thermocouples were not matched, so their full tolerance applies.")
    for record in of_kind(records, "matching"):
        volts = abs(float(record.columns["load"].mean()))
        if volts > _ISOTHERMAL_VOLTAGE or not record.meta.get("settled", True):
            warnings.append(
                f"The stack was not isothermal in {record.step} ({volts * 1e3:.1f} mV across the "
                "module, or still drifting), so temperatures may be less certain than stated."
            )
    return warnings
