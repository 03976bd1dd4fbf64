"""The plots of a thermopile calibration."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bench.report.blocks import Figure
from bench.report.figures import band, plot, series
from metrology.arrays import Array
from metrology.records import Record
from metrology.results import Point
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.calibration import PileCalibration
from metrology.thermopile.curve import Curve
from metrology.thermopile.optimum import ErrorModel
from metrology.thermopile.readings import readings_of
from metrology.uncertainty import coverage_factor
from metrology.units import ZERO_CELSIUS, celsius

_NARROWEST_SHOWN = 8.0  # K; below it E_m would flatten the rest of the plot
_LEVELS = {"probe_a": "end A", "probe_b": "end B", "bath_a": "bath A", "bath_b": "bath B"}


def joint(points: Sequence[Point], calibration: PileCalibration, apparatus: Apparatus) -> Figure:
    """Against the standard, whose own rise with temperature would hide the intervals."""
    assert calibration.joint is not None
    kelvin = np.linspace(*calibration.mean_range, 60)
    means = np.array([point.quantities["t_mean"].value for point in points])

    def departure(at: Array, found: Any) -> Array:
        return np.asarray(100 * (np.divide(found, [*map(apparatus.standard_sensitivity, at)]) - 1))

    fit, u = calibration.joint.at(kelvin)
    reach, degrees = coverage_factor(math.inf) * u, kelvin - ZERO_CELSIUS
    traces = [
        band(
            "95 % interval", degrees, departure(kelvin, fit - reach), departure(kelvin, fit + reach)
        ),
        series("joint fit", degrees, departure(kelvin, fit), colour=0),
    ]
    paper = [point.quantities["sensitivity_corrected"] for point in points]
    values = departure(means, [q.value for q in paper])
    error = [100 * q.u / q.value for q in paper]
    name = "paper's S corrected ± u"
    traces.append(series(name, means - ZERO_CELSIUS, values, "markers", colour=1, error=error))
    caption = f"The sensitivity against that of {apparatus.pairs} standard pairs."
    return plot(caption, traces, "mean temperature, °C", "departure, %", wide=True)


def sensitivity(
    points: Sequence[Point], calibration: PileCalibration, apparatus: Apparatus
) -> Figure:
    kelvin = np.linspace(*calibration.mean_range, 60)
    degrees = kelvin - ZERO_CELSIUS
    fit, limit = 1e6 * calibration.sensitivity(kelvin), 1e6 * calibration.limit(kelvin)
    standard = [1e6 * apparatus.standard_sensitivity(each) for each in kelvin]
    traces = [
        band("limit E_S", degrees, fit - limit, fit + limit),
        series(f"fit of order {len(calibration.coefficients) - 1}", degrees, fit, colour=0),
        series(f"{apparatus.pairs} standard pairs", degrees, standard, colour=6, dashed=True),
    ]
    means = [point.quantities["t_mean"].value - ZERO_CELSIUS for point in points]
    for label, name, colour in (
        ("S", "sensitivity", 0),
        ("S corrected", "sensitivity_corrected", 1),
    ):
        values, u = (
            1e6 * np.array([(p.quantities[name].value, p.quantities[name].u) for p in points]).T
        )
        traces.append(series(f"{label} ± u", means, values, "markers", colour=colour, error=u))
    caption = "The sensitivity, with its worst-case limit as a band and its standard uncertainty."
    return plot(caption, traces, "mean temperature, °C", "S, µV/K", wide=True)


def errors(point: Point, model: ErrorModel) -> Figure:
    mean, span, plain = (point.quantities[n] for n in ("t_mean", "span", "sensitivity"))
    best, percent = point.details["optimal_span"], 100 / plain.value
    inside = 2 * min(model.curve.high - mean.value, mean.value - model.curve.low)
    limits = model.limits(mean.value, np.linspace(0, max(inside, span.value, best or 0), 81)[1:])
    shown = limits.spans >= min(_NARROWEST_SHOWN, span.value / 2)
    spans = limits.spans[shown]
    traces = [
        series("E_m", spans, percent * limits.measurement[shown], colour=0, dashed=True),
        series("E_lin", spans, percent * limits.linearisation[shown], colour=2, dashed=True),
        series("E_S", spans, percent * limits.total[shown], colour=6),
        series("measured", [span.value], [percent * plain.extra["limit"]], "markers", colour=6),
    ]
    if best is not None:
        top = percent * limits.total[shown].max()
        traces.append(series("best 2h", [best, best], [0, top], colour=1))
    return plot(f"At {celsius(mean.value)}.", traces, "2h, K", "limit, % of S")


def absolute_curve(curve: Curve) -> list[Figure]:
    t_a, t_b, volts = np.array([(r.t_a, r.t_b, r.voltage) for r in curve.readings]).T
    # A table may have stepped end B against end A.
    stepped_a = np.ptp(t_a) >= np.ptp(t_b)
    stepped, held = (t_a, float(t_b.mean())) if stepped_a else (t_b, float(t_a.mean()))
    kelvin = np.linspace(stepped.min(), stepped.max(), 80)
    fit = curve.voltage(kelvin, held) if stepped_a else curve.voltage(held, kelvin)
    degrees, x_title = stepped - ZERO_CELSIUS, f"end {'A' if stepped_a else 'B'}, °C"
    traces = [
        series("fit", kelvin - ZERO_CELSIUS, 1e3 * fit, colour=0),
        series("measured", degrees, 1e3 * volts, "markers", colour=1),
    ]
    residuals = [series("", degrees, 1e6 * curve.fit.residuals, "markers", colour=1)]
    return [
        plot(f"U(T) against {celsius(held)}.", traces, x_title, "U, mV"),
        plot("The points less the polynomial.", residuals, x_title, "residual, µV"),
    ]


def curve_so_far(records: Sequence[Record]) -> list[Figure]:
    """The measured points of the absolute curve, before there are enough for a fit."""
    if not (readings := readings_of(records, "curve")):
        return []
    kelvin, millivolts = [r.difference for r in readings], [1e3 * r.voltage for r in readings]
    traces = [series("", kelvin, millivolts, "markers", colour=1)]
    return [plot("The absolute curve so far.", traces, "difference between the ends, K", "U, mV")]


def baths(telemetry: Mapping[str, Array]) -> Figure:
    """By the probes; with one probe, by the baths' own sensors."""
    levels = [level for level in _LEVELS if level in telemetry][:2]
    hours = telemetry["time"] / 3600
    traces = [series(_LEVELS[level], hours, telemetry[level] - ZERO_CELSIUS) for level in levels]
    return plot("The baths through the run.", traces, "time, h", "temperature, °C", wide=True)
