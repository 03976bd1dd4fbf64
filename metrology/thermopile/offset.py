"""The check for a voltage with both ends at one temperature."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from metrology.results import Quantity
from metrology.thermopile.optimum import ErrorModel
from metrology.thermopile.point import measured
from metrology.thermopile.readings import PileReading
from metrology.uncertainty import evaluate


def offset_voltage(readings: Sequence[PileReading], model: ErrorModel, trials: int) -> Quantity:
    """What the measured difference does not explain. `limit` is what the meters' errors can."""
    means = {n: fmean(getattr(r, n) for r in readings) for n in ("t_a", "t_b", "voltage")}
    mean = replace(readings[0], t_a=means["t_a"], t_b=means["t_b"], voltage=means["voltage"])
    inside = min(max(mean.t_a, model.curve.low), model.curve.high)
    sensitivity = model.curve.slope(inside)
    offset = evaluate(
        lambda t_a, t_b, voltage: voltage - sensitivity * (t_a - t_b),
        measured(mean, model.apparatus),
        trials=trials,
        budget_trials=0,
    ).quantity(unit="V")
    thermometers = float(model.thermometers(mean.t_a, mean.t_b))
    limit = mean.voltmeter.limit(mean.voltage) + sensitivity * thermometers
    return replace(offset, extra={**offset.extra, "limit": limit})
