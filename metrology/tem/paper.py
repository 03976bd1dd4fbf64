"""The error model of the Unified Method as its paper has it, with nine sources.

It is kept so that the paper's figures can be reproduced. Type A is the scatter of single readings
although means are used, and every sample of a regression is perturbed on its own, even by the gain
and the shunt, whose errors are really common to all.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Numeric
from metrology.errors import AnalysisError
from metrology.fits import fit_line
from metrology.results import Quantity
from metrology.sensors import lm35
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.equations import UNITS, faces_from_plates, module_parameters
from metrology.tem.readings import ELECTRICAL, PLATES, Constants, PointReadings
from metrology.uncertainty import Input, evaluate, line_sums, normal, rectangular
from metrology.uncertainty.problem import Model

SOURCES = (
    "daq_ambient",
    "lm35_ambient",
    "daq_cold_junction",
    "lm35_cold_junction",
    "daq_thermocouples",
    "thermocouples",
    "daq_shunt",
    "shunt",
    "daq_load",
)
"""The ambient temperature enters no equation, so the first two always have a share of zero."""

_USED = (*ELECTRICAL, "cold_junction", *PLATES)


def evaluate_paper(
    point: PointReadings, constants: Constants, trials: int | None, seed: int
) -> dict[str, Quantity]:
    """The quantities of one point. With `trials` None, by first order alone."""
    model, inputs = paper_problem(point, constants)
    quantities = evaluate(model, inputs, trials=trials, seed=seed).quantities(UNITS)
    nothing = dict.fromkeys(SOURCES, 0.0)
    return {name: replace(q, budget={**nothing, **q.budget}) for name, q in quantities.items()}


def paper_problem(
    point: PointReadings, constants: Constants, shortcut: bool = True
) -> tuple[Model, dict[str, Input]]:
    """The model and its inputs. Without the shortcut, every sample of the lines is drawn."""
    if not point.sweeps:
        raise AnalysisError("the point has no current sweep")
    steady, law = point.steady, thermocouple(constants.thermocouple)
    if missing := [channel for channel in _USED if channel not in steady.volts]:
        raise AnalysisError(f"the steady record lacks the channel '{missing[0]}'")
    held = np.array([steady.volts[channel] for channel in _USED])
    if held.shape[1] < 2:
        raise AnalysisError("the steady record needs at least two scans")
    means = dict(zip(_USED, held.mean(axis=1).tolist(), strict=True))
    scatter = dict(zip(_USED, held.std(axis=1, ddof=1).tolist(), strict=True))

    def mean(channel: str, source: str) -> Input:
        return _read(means[channel], scatter[channel], steady.accuracy[channel], source)

    inputs = {
        "junction_volts": mean("cold_junction", "daq_cold_junction"),
        "junction_error": rectangular(0.0, constants.lm35_typical, source="lm35_cold_junction"),
        "current": _current(mean("shunt", "daq_shunt"), constants),
    }
    for plate in PLATES:
        inputs[plate] = mean(plate, "daq_thermocouples")
        tolerance = constants.thermocouple_tolerance
        inputs[f"{plate}_error"] = rectangular(0.0, tolerance, source="thermocouples")
    weights = {}
    for name, segment in (("ss", point.small_signal), ("cs", point.sweeps[0])):
        load, shunt = (
            _read(segment.volts[c], scatter[c], segment.accuracy[c], f"daq_{c}") for c in ELECTRICAL
        )
        current = _current(shunt, constants)
        if not current.fault and np.ptp(current.value) == 0:
            raise AnalysisError(f"the current does not vary in the {name} segment")
        inputs[name] = line_sums(current, load, shortcut=shortcut)
        weights[name] = [math.hypot(*np.atleast_1d(each.u).tolist()) for each in (current, load)]

    def model(
        junction_volts: Numeric, junction_error: Numeric, current: Numeric, **rest: Any
    ) -> dict[str, Numeric]:
        junction = law.voltage(lm35.temperature(junction_volts) + junction_error)
        plates = [law.temperature(rest[p] + junction) + rest[f"{p}_error"] for p in PLATES]
        glass = constants.glass_resistance
        faces = faces_from_plates(plates, glass, glass, constants.ceramic_resistance)
        outputs = {"t_cold": faces.cold, "delta_t": faces.delta, "current": current}
        for stimulus, (u_current, u_load) in weights.items():
            line = fit_line(rest[stimulus], u_current, u_load)
            parameters = module_parameters(faces, current, line.slope, line.intercept)
            outputs |= {f"{stimulus}.{name}": value for name, value in parameters.items()}
        return outputs

    return model, inputs


def _read(volts: Numeric, scatter: float, accuracy: Accuracy, source: str) -> Input:
    """Readings with the steady record's scatter, and the board's limits as one rectangle."""
    fixed = math.hypot(accuracy.offset, accuracy.nonlinearity, accuracy.quantisation)
    limit = np.hypot(accuracy.gain * volts, fixed)
    return normal(volts, scatter, source=source) + rectangular(0.0, limit, source=source)


def _current(shunt_volts: Input, constants: Constants) -> Input:
    current = shunt_volts * (1 / constants.shunt)
    limit = constants.shunt_tolerance * np.abs(current.value)
    return current if current.fault else current + rectangular(0.0, limit, source="shunt")
