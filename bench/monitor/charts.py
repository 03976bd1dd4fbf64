"""The levels against their targets: as they are now, and over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.monitor.scales import Scale, Scales, spoken
from bench.report.blocks import Figure
from bench.report.figures import plot, series
from bench.store.reader import StoreReader
from metrology.arrays import Array

MOST_ROWS = 500
RECENT_ROWS = 500
_HOURS_FROM = 3 * 3600  # s


def levels(store: StoreReader, scales: Scales, recent: bool) -> dict[str, Any]:
    """From a fixed number of rows, however long the run."""
    telemetry = store.read_telemetry(MOST_ROWS, RECENT_ROWS if recent else None)
    present = [name for name in scales.units if np.isfinite(telemetry.get(name, np.nan)).any()]
    groups: dict[tuple[Scale, str], list[str]] = {}
    # A level that is steered comes first, and has a chart to itself, or no settling would show.
    for name in sorted(present, key=lambda name: f"{name}.target" not in telemetry):
        alone = name if f"{name}.target" in telemetry else ""
        groups.setdefault((scales.of(name, _size(telemetry[name])), alone), []).append(name)
    now, figures = [], []
    for (scale, _), names in groups.items():
        figures.append(_chart(telemetry, names, scale))
        now += [_present(telemetry, name, scale) for name in names]
    return {"now": now, "figures": figures}


def _size(values: Array) -> float:
    return float(np.abs(values[np.isfinite(values)]).max())


def _present(telemetry: Mapping[str, Array], name: str, scale: Scale) -> dict[str, str]:
    def latest(column: str) -> str:
        value = telemetry[column][-1] if column in telemetry else np.nan
        return f"{scale.of(value):z.3f} {scale.unit}".strip() if np.isfinite(value) else ""

    return {"name": spoken(name), "value": latest(name), "target": latest(f"{name}.target")}


def _chart(telemetry: Mapping[str, Array], names: list[str], scale: Scale) -> Figure:
    time_unit, seconds = ("h", 3600) if telemetry["time"][-1] > _HOURS_FROM else ("min", 60)
    time = telemetry["time"] / seconds
    traces = [
        series(spoken(name), time, scale.of(telemetry[name]), colour=number)
        for number, name in enumerate(names)
    ]
    if (target := telemetry.get(f"{names[0]}.target")) is not None:
        traces.append(series("target", time, scale.of(target), colour=6, dashed=True))
    figure = plot("", traces, f"bench time, {time_unit}", scale.unit)
    figure.layout["showlegend"] = True
    for axis in ("xaxis", "yaxis"):
        figure.layout[axis]["title"]["standoff"] = 6
    return figure
