"""From the records of a calibration to its results."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from pydantic import Field

from metrology.errors import AnalysisError
from metrology.outputs import flags_of
from metrology.records import Record, by_step
from metrology.results import Point, Results
from metrology.settings import Settings
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.calibration import (
    HIGHEST_ORDER,
    Node,
    PileCalibration,
    choose_order,
    fit_sensitivity,
)
from metrology.thermopile.consistency import judge
from metrology.thermopile.curve import Curve, fit_curve
from metrology.thermopile.flags import FLAGS
from metrology.thermopile.offset import offset_voltage
from metrology.thermopile.optimum import AS_DESCRIBED, ErrorModel
from metrology.thermopile.point import Scatter, average, pooled_scatter, quantities
from metrology.thermopile.readings import STAGES, PileReading, readings_of, wiring_fault
from metrology.units import celsius

USUAL_SPAN = 10.0  # K
LINEAR_TO = 1e-3  # K
"""The linear rule holds while its own error stays below this many kelvin."""

_TABULATED = (0.01, 0.05, 0.1, 1.0)
_NEAR = 1.0  # K by which a bath, as measured, may miss what was meant


class AnalysisOptions(Settings):
    curve_order: int = Field(default=5, ge=3, le=9)
    sensitivity_order: int | None = Field(default=None, ge=0, le=HIGHEST_ORDER)
    """Of S(T). With none, the data choose."""
    trials: int = Field(default=50_000, ge=100, le=10_000_000)


def analyse(
    records: Sequence[Record],
    apparatus: Apparatus,
    options: AnalysisOptions,
    meant: Sequence[float],
) -> Results:
    """`meant` holds the mean temperatures that the recipe asks for."""
    results = Results(routine_flags=flags_of(FLAGS, "note"))
    if fault := wiring_fault(readings_of(records, *STAGES), apparatus):
        raise AnalysisError(fault)
    for group in _repeats(records):
        _require_positive(average(group))
    try:
        fit_curve(readings_of(records, "curve"), options.curve_order)
        verdict = judge(readings_of(records, *STAGES), apparatus, options.curve_order)
        for step, why in verdict.left_out.items():
            results.reject(step, why)
        records = [record for record in records if record.step not in verdict.left_out]
        curve = fit_curve(readings_of(records, "curve"), options.curve_order)
    except AnalysisError as error:
        is_curve_done = bool(readings_of(records, "sensitivity"))
        warn = results.warnings.append if is_curve_done else results.warn_of_missing_steps
        warn(f"There is no calibration: {error}.")
        return replace(results, incomplete=True)
    repeats = _repeats(records)
    if not repeats:
        results.warn_of_missing_steps("The absolute curve is measured, but no sensitivity.")
        return replace(results, incomplete=True)

    scatter = pooled_scatter(repeats)
    results.points = [_point(each, scatter, curve, apparatus, options) for each in repeats]
    model = ErrorModel(curve, apparatus, repeats[0][0])
    if offsets := readings_of(records, "offset"):
        results.summary["offset"] = offset_voltage(offsets, model, options.trials)
    calibration = _calibration(results, model, options.sensitivity_order, meant)
    if verdict.fit:
        calibration = calibration.model_copy(update={"joint": verdict.fit.curve()})
    results.details = {
        "calibration": calibration.model_dump(mode="json"),
        "curve": {"order": curve.order, "points": len(curve.readings), "scatter": curve.scatter},
        "difference_limits": [_tabulate(calibration, kelvin) for kelvin in _TABULATED],
    }
    _warn(results, model, scatter)
    verdict.state(results)
    return results


def _repeats(records: Sequence[Record]) -> list[list[PileReading]]:
    """Of each sensitivity step, by rising temperature."""
    groups = [readings_of(step, "sensitivity") for step in by_step(records).values()]
    return sorted(filter(None, groups), key=lambda group: group[0].t_a + group[0].t_b)


def _require_positive(reading: PileReading) -> None:
    """The span may be too small for `wiring_fault`."""
    if reading.voltage * reading.difference <= 0:
        raise AnalysisError(
            f"the sensitivity is not positive with end A at {celsius(reading.t_a)} and end B at "
            f"{celsius(reading.t_b)}: check those readings, and the sign of their voltage"
        )


def _point(
    repeats: Sequence[PileReading],
    scatter: Scatter,
    curve: Curve,
    apparatus: Apparatus,
    options: AnalysisOptions,
) -> Point:
    reading = average(repeats)
    model = ErrorModel(curve, apparatus, reading)
    found = quantities(repeats, scatter, curve, apparatus, options.trials)
    mean, span, sensitivity = found["t_mean"].value, found["span"].value, found["sensitivity"]
    measurement, linearisation = model.at(mean, span)
    limit, usual = measurement + linearisation, sum(model.at(mean, USUAL_SPAN))
    found["sensitivity"] = replace(sensitivity, extra={**sensitivity.extra, "limit": limit})

    optimum = model.optimum(fmean(reading.targets))
    limited_by = optimum.limited_by if optimum else None
    flags = [f"{limited_by}_limited"] if limited_by else []
    if not curve.low - _NEAR <= min(reading.targets) <= max(reading.targets) <= curve.high + _NEAR:
        flags.append("beyond_curve")
    every = model.limits(mean, np.linspace(0, span, 501)[1:])
    linear = every.spans[every.linearisation * every.spans <= LINEAR_TO * sensitivity.value]
    details = {
        "repeats": len(repeats),
        "measurement_limit": measurement,
        "linearisation_limit": linearisation,
        "optimal_span": optimum.span if optimum else None,
        "limited_by": limited_by,
        "limit_at_10_k": usual,
        "gain": usual / limit,
        "linear_up_to": float(linear.max(initial=0.0)),
    }
    return Point(found, flags, reading.step, details)


def _calibration(
    results: Results, model: ErrorModel, order: int | None, meant: Sequence[float]
) -> PileCalibration:
    # A table may hold one mean at several spans: the best of them stands for it.
    nodes: list[Node] = []
    for point in sorted(results.points, key=lambda p: p.quantities["sensitivity"].extra["limit"]):
        mean, sensitivity = point.quantities["t_mean"].value, point.quantities["sensitivity"]
        if all(abs(mean - node.t_mean) >= _NEAR / 2 for node in nodes):
            limit, linear = sensitivity.extra["limit"], point.details["linear_up_to"]
            nodes.append(
                Node(t_mean=mean, sensitivity=sensitivity.value, limit=limit, linear_up_to=linear)
            )
    nodes.sort(key=lambda node: node.t_mean)
    means, values = np.array([(node.t_mean, node.sensitivity) for node in nodes]).T
    centre = float(means.mean())
    if order is not None and order >= len(nodes):
        results.warnings.append(
            f"{len(nodes)} mean temperatures are too few for S(T) of order {order}, "
            "so the data chose the order."
        )
        order = None
    if order is None:
        order = choose_order(means - centre, values)
    covered = [*means, *(kelvin for kelvin in meant if np.abs(means - kelvin).min() <= _NEAR)]
    return PileCalibration(
        nodes=tuple(nodes),
        centre=centre,
        coefficients=tuple(fit_sensitivity(means - centre, values, order)),
        mean_range=(min(covered), max(covered)),
        curve_range=(model.curve.low, model.curve.high),
        voltmeter=model.meters.voltmeter,
    )


def _tabulate(calibration: PileCalibration, difference: float) -> dict[str, Any]:
    """E_ΔT where it is largest."""
    means = np.array([node.t_mean for node in calibration.nodes])
    sensitivity = calibration.sensitivity(means)
    limits = calibration.limit(means) * difference
    limits += calibration.voltmeter.limit(sensitivity * difference)
    return {"delta_t": difference, "limit": float(np.max(limits / sensitivity))}


def _warn(results: Results, model: ErrorModel, scatter: Scatter) -> None:
    warnings, apparatus, offset = results.warnings, model.apparatus, results.summary.get("offset")
    if offset is None:
        warnings.append("There is no offset check: the thermopile is taken to have no offset.")
    elif abs(offset.value) > offset.extra["limit"]:
        warnings.append(
            f"With both ends at one temperature there is an offset of {1e6 * offset.value:.0f} µV, "
            f"where the meters explain {1e6 * offset.extra['limit']:.0f} µV. The wire is "
            "inhomogeneous or a thermometer is out of tolerance, and no limit here covers that."
        )
        for point in results.points:
            point.flags.append("offset")
    first = results.points[0].quantities
    share = first["sensitivity"].value / apparatus.standard_sensitivity(first["t_mean"].value)
    if abs(share - 1) > AS_DESCRIBED:
        warnings.append(
            f"The sensitivity is {100 * share:.0f} % of that of {apparatus.pairs} type "
            f"{apparatus.type} pairs: check 'pairs' and 'type' in the bench file, and look for "
            "shorted junctions."
        )
    if not scatter.dof:
        warnings.append("With no repeats, the uncertainties leave out the readings' scatter.")
    beyond = [p.quantities["t_mean"].value for p in results.points if "beyond_curve" in p.flags]
    if beyond:
        warnings.append(
            f"At {', '.join(map(celsius, beyond))} a bath was outside the absolute curve, so the "
            "linearisation error there is extrapolated."
        )
