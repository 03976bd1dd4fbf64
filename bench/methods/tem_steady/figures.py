"""The plots of a `tem-steady` report."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.report.blocks import Figure
from bench.report.figures import Trace, plot, series
from metrology.arrays import Array
from metrology.results import Results
from metrology.steady.analysis import SteadyPoints
from metrology.steady.generator import at_level

_MOST_DOTS = 5000


def fit_figures(points: SteadyPoints, results: Results) -> list[Figure]:
    value = {name: quantity.value for name, quantity in results.summary.items()}
    current, delta, seebeck = points.current, points.delta, value.get("seebeck", 0.0)
    resistance, offset = value.get("resistance", 0.0), results.details.get("voltage_offset", 0.0)
    residuals = 1e3 * (points.voltage - seebeck * delta - resistance * current - offset)
    figures, axes = [], []
    if resistance:
        ohmic = _about_line(current, points.voltage - seebeck * delta, "R·I", resistance)
        figures.append(
            plot("The voltage less its Seebeck part.", ohmic, "current, A", "U − α·ΔT, V")
        )
        axes.append((current, "current, A"))
    if seebeck:
        thermal = _about_line(
            delta, points.voltage - resistance * current - offset, "α·ΔT", seebeck
        )
        figures.append(plot("The Seebeck voltage.", thermal, "ΔT, K", "open-circuit voltage, V"))
        axes.append((delta, "ΔT, K"))
    for x, title in axes:
        dots = [series("", _thinned(x), _thinned(residuals), "markers")]
        figures.append(plot("Residuals of the voltage.", dots, title, "residual, mV"))
    if "thermal_resistance" in value and (heat := points.mean_heat_flow()):
        conducted = seebeck * current * points.mean - sum(heat)
        line = _about_line(delta, conducted, "ΔT/Θ", 1 / value["thermal_resistance"])
        figures.append(plot("Heat conducted back through the module.", line, "ΔT, K", "heat, W"))
    return figures


def generator_figures(points: SteadyPoints, results: Results) -> list[Figure]:
    voltages, powers = [], []
    for colour, point in enumerate(results.points):
        value = {name: quantity.value for name, quantity in point.quantities.items()}
        rows = _thinned(np.array(point.details["rows"]))
        name = f"ΔT = {value['delta_t']:.1f} K" if "delta_t" in value else "load line"
        drawn, voltage = -points.current[rows], at_level(points, rows, value.get("seebeck", 0.0))
        sweep = np.linspace(0, value["open_circuit_voltage"] / value["resistance"], 41)
        line = value["open_circuit_voltage"] - value["resistance"] * sweep
        voltages += [series(name, sweep, line, colour=colour)]
        voltages += [series("", drawn, voltage, "markers", colour=colour)]
        powers += [series(name, sweep, line * sweep, colour=colour)]
        powers += [series("", drawn, voltage * drawn, "markers", colour=colour)]
    return [
        plot("The load line at each ΔT.", voltages, "current drawn, A", "voltage, V"),
        plot("The power into the load.", powers, "current drawn, A", "power, W"),
    ]


def _about_line(x: Array, y: Array, name: str, slope: float) -> list[Trace]:
    ends = np.array([min(0.0, x.min()), max(0.0, x.max())])
    return [series("points", _thinned(x), _thinned(y), "markers"), series(name, ends, slope * ends)]


def _thinned(values: NDArray[Any]) -> NDArray[Any]:
    return values[:: 1 + len(values) // _MOST_DOTS]
