"""Plots of what a run recorded, for a method that draws none of its own."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bench.report.blocks import Figure, Section
from bench.report.figures import plot, series
from metrology.arrays import Array
from metrology.outputs import Output
from metrology.records import Record
from metrology.signals import readings_of

_MOST_DOTS = 2000
_MOST_PLOTS = 12
_HOURS_FROM = 3 * 3600  # s


def recorded_sections(
    records: Sequence[Record], telemetry: Mapping[str, Array], units: Mapping[str, str]
) -> list[Section]:
    """A plot for each signal: its readings as dots, on its course through the run as a line."""
    recorded = [name for record in records for name in record.columns]
    watched = [name for name in units if name in telemetry]
    times = {"time", *(f"time_{name}" for name in recorded)}
    names = [name for name in dict.fromkeys([*recorded, *watched]) if name not in times]
    figures = [_plot(name, records, telemetry, units.get(name, "1")) for name in names]
    return [Section("What was recorded", figures[:_MOST_PLOTS])] if figures else []


def _plot(
    name: str, records: Sequence[Record], telemetry: Mapping[str, Array], unit: str
) -> Figure:
    values = times = np.empty(0)
    if any(name in record.columns for record in records):
        readings = readings_of(records, name)
        values, times = readings.values, readings.times
    course = telemetry.get(name, np.empty(0))
    words = name.replace("_", " ")
    output = Output(words, words, unit).suited_to([*values, *course])
    latest = max([*times, *telemetry.get("time", ())], default=0.0)
    time_unit, seconds = ("h", 3600) if latest > _HOURS_FROM else ("min", 60)
    x_title, traces = f"bench time, {time_unit}", []
    if np.isfinite(course).any():
        traces.append(series("watched", telemetry["time"] / seconds, output.scale * course))
    x = times / seconds
    if not latest:  # a table without times
        x, x_title = np.arange(1.0, len(values) + 1), "reading"
    if len(values):
        every = math.ceil(len(values) / _MOST_DOTS)
        dots = output.scale * values[::every]
        traces.append(series("recorded", x[::every], dots, "markers", colour=1))
    return plot(f"The signal '{name}'.", traces, x_title, output.heading)
