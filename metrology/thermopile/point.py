"""The sensitivity at one mean temperature, with its standard uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from metrology.arrays import Numeric
from metrology.results import Quantity
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.curve import Curve
from metrology.thermopile.readings import PileReading
from metrology.uncertainty import Input, evaluate, normal, rectangular, type_b
from metrology.units import ZERO_CELSIUS

_UNITS = {"t_mean": "K", "span": "K", "sensitivity": "V/K", "sensitivity_corrected": "V/K"}


@dataclass(frozen=True)
class Scatter:
    """The standard deviation of one repeat, in volts."""

    deviation: float
    dof: int


def average(repeats: Sequence[PileReading]) -> PileReading:
    """With the ends' roles as in the first repeat, should a table exchange them."""
    first = repeats[0]
    alike = [
        (r.t_a, r.t_b, r.voltage)
        if r.difference * first.difference > 0
        else (r.t_b, r.t_a, -r.voltage)
        for r in repeats
    ]
    t_a, t_b, voltage = (fmean(column) for column in zip(*alike, strict=True))
    return replace(first, t_a=t_a, t_b=t_b, voltage=voltage)


def pooled_scatter(groups: Sequence[Sequence[PileReading]]) -> Scatter:
    """Over all mean temperatures: the baths are the same, and four repeats alone say little."""
    squares = 0.0
    for repeats in groups:
        mean = average(repeats)
        sensitivity = mean.voltage / mean.difference
        squares += sum((r.voltage - sensitivity * r.difference) ** 2 for r in repeats)
    dof = sum(len(repeats) - 1 for repeats in groups)
    return Scatter(math.sqrt(squares / dof) if dof else 0.0, dof)


def measured(reading: PileReading, apparatus: Apparatus) -> dict[str, Input]:
    """The three readings with their lasting errors. One probe in both baths has one of each."""
    inputs = {"voltage": type_b(reading.voltage, reading.voltmeter, source="voltmeter")}
    for name, end, kelvin, meter in (
        ("t_a", apparatus.end_a, reading.t_a, reading.meter_a),
        ("t_b", apparatus.end_b, reading.t_b, reading.meter_b),
    ):
        probe, owner = end.probe, end.thermometer
        slope = rectangular(0.0, probe.slope, source="probe_slope", shared=f"{owner}/slope")
        inputs[name] = (
            rectangular(kelvin, meter.limit(kelvin), source="thermometer_readout", shared=owner)
            + rectangular(0.0, probe.tolerance, source="probe_offset", shared=f"{owner}/probe")
            + slope * (kelvin - ZERO_CELSIUS)
            + rectangular(0.0, end.uniformity, source="bath_uniformity")
        )
    return inputs


def _model(
    t_a: Numeric, t_b: Numeric, voltage: Numeric, sign: Numeric, bias: Numeric, ignored: Numeric
) -> dict[str, Numeric]:
    secant = voltage / (t_a - t_b)
    return {
        "t_mean": (t_a + t_b) / 2,
        "span": sign * (t_a - t_b),
        "sensitivity": secant + ignored,
        "sensitivity_corrected": secant - bias,
    }


def quantities(
    repeats: Sequence[PileReading],
    scatter: Scatter,
    curve: Curve,
    apparatus: Apparatus,
    trials: int,
) -> dict[str, Quantity]:
    """Both sensitivities estimate dU/dT at the mean, so the plain one's u holds its bias."""
    mean = average(repeats)
    found = curve.linearisation((mean.t_a + mean.t_b) / 2, np.array([abs(mean.difference)]))
    bias, u_bias = (float(each[0]) for each in found)
    inputs = measured(mean, apparatus)
    if scatter.dof:
        u_mean = scatter.deviation / math.sqrt(len(repeats))
        inputs["voltage"] += normal(0.0, u_mean, dof=scatter.dof, source="repeatability")
    inputs["bias"] = normal(bias, u_bias, dof=curve.fit.dof, source="linearisation")
    inputs["ignored"] = normal(0.0, math.hypot(bias, u_bias), source="linearisation")
    sign = math.copysign(1.0, mean.difference)
    result = evaluate(_model, {**inputs, "sign": sign}, trials=trials, budget_trials=0)
    results = result.quantities(_UNITS)
    # The bias is known, not drawn from a bell: reach as far as 95 % of the corrected trials do.
    plain = results["sensitivity"]
    reach = float(np.quantile(np.abs(result.draws("sensitivity_corrected") - plain.value), 0.95))
    extra = {key: value for key, value in plain.extra.items() if key != "gum_agrees"}
    low, high = plain.value - reach, plain.value + reach
    return results | {"sensitivity": replace(plain, low=low, high=high, extra=extra)}
