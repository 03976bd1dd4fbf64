"""The plots of a Seebeck run."""

from collections.abc import Mapping, Sequence

import numpy as np

from bench.methods.seebeck.outputs import OUTPUTS
from bench.report.blocks import Figure
from bench.report.figures import band, plot, series
from metrology.arrays import Array
from metrology.results import Point
from metrology.seebeck.apparatus import PAIR_NAMES
from metrology.seebeck.sample import ReferenceCertificate
from metrology.seebeck.sweep import Sweep


def against_temperature(
    name: str,
    points: Sequence[Point],
    certificate: ReferenceCertificate | None = None,
    wide: bool = False,
) -> Figure:
    symbol, scale = OUTPUTS[name].symbol, OUTPUTS[name].scale
    traces = []
    if certificate:
        kelvin, value, expanded = np.array(
            [(row.temperature, row.seebeck, row.uncertainty) for row in certificate.values]
        ).T
        low, high = scale * (value - expanded), scale * (value + expanded)
        traces.append(band(certificate.name, kelvin, low, high))
    for label, again, colour in ((symbol, False, 0), ("on return", True, 1)):
        own = [p.quantities for p in points if name in p.quantities and _is_again(p) == again]
        if own:
            rows = [(q["temperature"].value, q[name].value, q[name].low, q[name].high) for q in own]
            kelvin, value, low, high = np.array(sorted(rows)).T
            above = scale * (high - value)
            trace = series(
                label, kelvin, scale * value, "lines+markers", colour=colour, error=above
            )
            trace["error_y"]["arrayminus"] = (scale * (value - low)).tolist()
            traces.append(trace)
    caption = f"{symbol}, with its 95 % interval."
    return plot(caption, traces, "temperature, K", OUTPUTS[name].heading, wide=wide)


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
