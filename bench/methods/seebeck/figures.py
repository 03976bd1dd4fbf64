"""The plots of a Seebeck run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bench.methods.seebeck.outputs import OUTPUTS
from bench.report.blocks import Figure
from bench.report.curves import plot_of
from bench.report.declared import figure_of
from bench.report.figures import band, plot, series
from metrology.arrays import Array
from metrology.results import Point, Results
from metrology.seebeck.apparatus import PAIR_NAMES
from metrology.seebeck.sample import ReferenceCertificate
from metrology.seebeck.sweep import Sweep


def against_temperature(
    name: str,
    results: Results,
    certificate: ReferenceCertificate | None = None,
    wide: bool = False,
) -> Figure:
    """As a figure for a paper has it, with the way back apart and the certificate's band."""
    ways = {
        legend: replace(results, points=[p for p in results.points if _is_again(p) == again])
        for legend, again in ((OUTPUTS[name].symbol, False), ("on return", True))
    }
    figure = figure_of(plot_of(name, OUTPUTS, ways, against="temperature"), wide)
    if not certificate:
        return figure
    kelvin, value, expanded = np.array(
        [(row.temperature, row.seebeck, row.uncertainty) for row in certificate.values]
    ).T
    scale = OUTPUTS[name].scale
    certified = band(
        certificate.name, kelvin, scale * (value - expanded), scale * (value + expanded)
    )
    return replace(figure, data=[certified, *figure.data])


def _is_again(point: Point) -> bool:
    return "hysteresis" in point.details


def line_and_residuals(sweep: Sweep) -> list[Figure]:
    x, at = sweep.difference, f"At {sweep.temperature:.1f} K"
    ends, lines, residuals = np.array([x.min(), x.max()]), [], []
    for colour, (pair, line) in enumerate(sweep.lines.items()):
        fit = line.intercept + line.slope.value * ends
        lines.append(series(PAIR_NAMES[pair], x, 1e6 * line.volts, "markers", colour=colour))
        lines.append(series("", ends, 1e6 * fit, colour=colour))
        left = 1e6 * line.residuals
        residuals.append(series(PAIR_NAMES[pair], x, left, "lines+markers", colour=colour))
    return [
        plot(f"{at}: the sweep.", lines, "ΔT, K", "ΔV, µV"),
        plot(f"{at}: the readings less the fit.", residuals, "ΔT, K", "residual, µV"),
    ]


def through_the_run(telemetry: Mapping[str, Array]) -> Figure:
    hours = telemetry["time"] / 3600
    traces = [series(n, hours, telemetry[n]) for n in ("sample", "stage") if n in telemetry]
    return plot("The temperatures through the run.", traces, "time, h", "temperature, K", wide=True)
