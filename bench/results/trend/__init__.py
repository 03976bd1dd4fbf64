"""A control chart of one result over many runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.report.about import About
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import plot, series
from bench.report.numbers import shown_value
from bench.report.result_files import refuse_unfit, write_outputs
from bench.results.trend.gathering import Asked, Series, gather
from metrology.arrays import Array
from metrology.control_charts import Baseline, drift, scatter
from metrology.errors import InputError
from metrology.outputs import Flag
from metrology.results import Point, Results
from metrology.rounding import format_quantity

_FEWEST = 3  # runs in a baseline
_ENOUGH = 20  # runs; a default baseline takes no more
_DAY = 86_400.0  # s

FLAGS = {
    "shewhart": Flag("the value is outside the limits for single values"),
    "ewma": Flag("the moving average is outside its limits"),
}


@dataclass(frozen=True)
class Trend:
    series: Series
    baseline: Baseline
    about: About
    results: Results
    findings: list[str]
    """Sentences, the verdict first."""

    def write(self, folder: Path) -> None:
        refuse_unfit(folder)
        write_outputs(folder, self.about, self.results, self._sections)

    def table(self) -> Table:
        output, rows = self.series.output, []
        for sample, point in zip(self.series.samples, self.results.points, strict=True):
            value, date = shown_value(sample.quantity, output), f"{sample.date:%Y-%m-%d %H:%M}"
            rows.append([date, str(sample.run.folder), value, " ".join(point.flags)])
        return Table(["Date", "Run", output.heading, "Outside"], rows, "Values ± u.")

    def _sections(self) -> list[Section]:
        values, baseline = _values(self.series), self.baseline
        charts = [
            self._chart("Single values", values, baseline.shewhart_limits()),
            self._chart("Their moving average", baseline.ewma(values), baseline.ewma_limits()),
        ]
        return [Section("Trend", [*self.findings, *charts]), Section("Runs", [self.table()])]

    def _chart(self, what: str, values: Array, limits: tuple[float, float]) -> Figure:
        output, days = self.series.output, _times(self.series) / _DAY
        shown, ends = np.array([output.as_shown(value) for value in values]), days[[0, -1]]
        outside = _outside(values, limits)
        traces = [series("", days, shown, "lines+markers", colour=0)]
        for name, level in (("limits", limits[0]), ("", limits[1])):
            traces.append(series(name, ends, [output.as_shown(level)] * 2, colour=1, dashed=True))
        traces.append(series("baseline", ends, [output.as_shown(self.baseline.mean)] * 2, colour=2))
        if outside.any():
            traces.append(series("outside", days[outside], shown[outside], "markers", colour=1))
        figure = plot(
            f"{what}, against the baseline's limits.", traces, "", output.heading, wide=True
        )
        form = "%Y-%m-%d" if days[-1] > 2 else "%Y-%m-%d<br>%H:%M:%S"
        marked = np.unique(np.searchsorted(days, np.linspace(0, days[-1], 4)))
        dates = [f"{self.series.samples[n].date:{form}}" for n in marked]
        figure.layout["xaxis"] |= {"tickvals": days[marked].tolist(), "ticktext": dates}
        return figure


def trend_of(folders: Sequence[Path], asked: Asked) -> Trend:
    found = gather(folders, asked)
    values, samples = _values(found), found.samples
    count = asked.baseline or min(_ENOUGH, max(_FEWEST, len(values) // 2))
    if not _FEWEST <= count <= len(values):
        cause = f"a baseline takes {_FEWEST} runs or more, and there are {len(values)} in all"
        if asked.baseline:
            cause = f"--baseline {count} cannot be used: {cause}"
        raise InputError("\n".join([cause, *found.left_out]))
    baseline = Baseline.of(values[:count])
    outside = {
        "shewhart": _outside(values, baseline.shewhart_limits()),
        "ewma": _outside(baseline.ewma(values), baseline.ewma_limits()),
    }
    results = Results(warnings=[*found.left_out, *_warnings(found, baseline)])
    for number, sample in enumerate(samples):
        flags = [name for name in FLAGS if outside[name][number]]
        told = {"date": sample.date.isoformat(), "varying_u": sample.varying_u}
        results.points.append(
            Point({found.name: sample.quantity}, flags, str(sample.run.folder), told)
        )
    results.details = {
        "result": found.name,
        "point": found.step,
        "baseline": {"runs": count, "mean": baseline.mean, "sigma": baseline.sigma},
        "shewhart_limits": baseline.shewhart_limits(),
        "ewma_limits": baseline.ewma_limits(),
        "in_control": not any(point.flags for point in results.points),
    }
    findings = [
        _verdict(found, results, baseline),
        _drift(found, results),
        _scatter(found, results),
    ]
    change = replace(found.output, words="Drift", symbol=f"Δ{found.output.symbol}", shown="")
    title = f"{found.output.words} over {len(samples)} runs"
    about = About(
        "trend",
        f"{title}, at {found.step}" if found.step else title,
        simulated=any(sample.run.simulated for sample in samples),
        device=", ".join(dict.fromkeys(filter(None, (each.run.device for each in samples)))),
        outputs={found.name: found.output, "drift": change},
        flags=FLAGS,
    )
    return Trend(found, baseline, about, results, findings)


def _values(found: Series) -> Array:
    return np.array([sample.quantity.value for sample in found.samples])


def _times(found: Series) -> Array:
    """Seconds since the first run."""
    return np.array([(each.date - found.samples[0].date).total_seconds() for each in found.samples])


def _outside(values: Array, limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (values < limits[0]) | (values > limits[1])


def _warnings(found: Series, baseline: Baseline) -> list[str]:
    warnings = []
    if len({sample.run.device for sample in found.samples}) > 1:
        warnings.append("These are runs of several devices. To watch one, give --device.")
    if len({sample.run.simulated for sample in found.samples}) > 1:
        warnings.append("Some of these runs are simulations, and some are not.")
    if not baseline.sigma:
        warnings.append("The baseline's values are all the same, so its limits mean nothing.")
    return warnings


def _verdict(found: Series, results: Results, baseline: Baseline) -> str:
    output, alarms = found.output, [point for point in results.points if point.flags]
    mean = format_quantity(
        output.as_shown(baseline.mean), output.scale * baseline.sigma, output.shown_unit
    )
    basis = f"The first {baseline.count} runs set the limits: {mean}, as mean ± standard deviation."
    if baseline.count < _ENOUGH:
        basis += f" With fewer than {_ENOUGH}, the limits are wide."
    if alarms:
        return f"OUT OF CONTROL: {len(alarms)} runs are outside, from {alarms[0].step} on. {basis}"
    return f"In control: no run is outside the limits. {basis}"


def _drift(found: Series, results: Results) -> str:
    output, times = found.output, _times(found)
    if not times[-1]:
        return "The runs have one date, so there is no drift to state."
    results.summary["drift"] = change = drift(times, _values(found), output.unit)
    results.details["span_s"] = times[-1]
    size = format_quantity(output.scale * change.value, output.scale * change.u, output.shown_unit)
    real = "within" if change.low <= 0 <= change.high else "MORE than"
    return f"Drift over these {times[-1] / _DAY:.3g} days: {size}, which is {real} chance at 95 %."


def _scatter(found: Series, results: Results) -> str:
    expected = np.array([sample.varying_u for sample in found.samples])
    if not (expected > 0).all():
        return "No part of the budgets should vary, so the scatter cannot be held against them."
    seen = scatter(_values(found), expected)
    results.details["scatter"] = seen._asdict()
    judgement = "They agree."
    if seen.ratio > seen.high:
        judgement = "Something varies MORE than the budgets allow for."
    elif seen.ratio < seen.low:
        judgement = "The budgets are cautious, or more is shared than --shared says."
    return (
        f"The scatter is {seen.ratio:.2f} times the part of u that should vary, and chance "
        f"allows {seen.low:.2f} to {seen.high:.2f}. {judgement}"
    )
