"""The physical error model: each error is drawn once, and acts wherever it would on the bench."""

from dataclasses import dataclass
from typing import Any

from metrology.arrays import Numeric
from metrology.results import Quantity
from metrology.tem.apparatus import Apparatus
from metrology.tem.droop import Response
from metrology.tem.electrical import electrical_errors
from metrology.tem.equations import UNITS, faces_from_plates, module_parameters
from metrology.tem.lines import Line, fit_stimulus
from metrology.tem.matching import Matching
from metrology.tem.plates import plate_errors, plate_temperatures
from metrology.tem.readings import PointReadings
from metrology.uncertainty import evaluate, rectangular


@dataclass(frozen=True)
class PhysicalPoint:
    quantities: dict[str, Quantity]
    imbalance: Quantity
    """Heat out less heat in less electrical power: zero if the stack is as described."""
    matched: bool


def fit_lines(point: PointReadings, response: Response) -> dict[str, Line]:
    return {
        "ss": fit_stimulus([point.small_signal], point.steady, response, is_sweep=False),
        "cs": fit_stimulus(point.sweeps, point.steady, response, is_sweep=True),
    }


def evaluate_physical(
    point: PointReadings,
    apparatus: Apparatus,
    matching: Matching | None,
    response: Response,
    trials: int,
    label: str,
) -> PhysicalPoint:
    steady, stack, lines = point.steady, apparatus.stack, fit_lines(point, response)
    electrical = electrical_errors(steady, lines, apparatus.nonlinearity_length)
    load = steady.mean("load")

    def outputs(
        plates: Any,
        volts: Any,
        shunt: Numeric,
        cold_glass: Numeric,
        hot_glass: Numeric,
        ceramic: Numeric,
    ) -> dict[str, Numeric]:
        faces, current = faces_from_plates(plates, cold_glass, hot_glass, ceramic), volts[0] / shunt
        found = {"t_cold": faces.cold, "delta_t": faces.delta, "current": current}
        for n, stimulus in enumerate(lines):
            seebeck_voltage, slope = volts[1 + 2 * n], volts[2 + 2 * n]
            parameters = module_parameters(faces, current, slope * shunt, seebeck_voltage)
            found |= {f"{stimulus}.{name}": value for name, value in parameters.items()}
        return found | {"imbalance": faces.emitted - faces.absorbed - load * current}

    parts = {
        "shunt": (apparatus.shunt.resistance, apparatus.shunt.tolerance, "shunt"),
        "cold_glass": (stack.glass, stack.glass_tolerance, "glass"),
        "hot_glass": (stack.glass, stack.glass_tolerance, "glass"),
        "ceramic": (stack.ceramic, stack.ceramic_tolerance, "ceramic"),
    }
    temperatures, matched = plate_temperatures(steady, apparatus, matching)
    first = outputs(temperatures, electrical.value, *(value for value, _, _ in parts.values()))
    theta = abs(first["cs.thermal_resistance"])
    plates = plate_errors(temperatures, matched, steady, apparatus, matching, theta)

    def model(**drawn: Numeric) -> dict[str, Numeric]:
        constants = [drawn[name] for name in parts]
        return outputs(plates.total("plates", drawn), electrical.total("volts", drawn), *constants)

    inputs = plates.inputs("plates") | electrical.inputs("volts")
    for name, (value, tolerance, source) in parts.items():
        inputs[name] = rectangular(value, value * tolerance, source=source, shared=name)
    found = evaluate(model, inputs, trials=trials, point=label)
    return PhysicalPoint(
        found.quantities(UNITS), found.quantity("imbalance", "W"), bool(matched.all())
    )
