"""One run or many as one table: a row for each point, and four columns for each result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from bench.report.verdict import every_point
from bench.results.collection import run_names
from bench.results.opening import Opened
from metrology.errors import InputError
from metrology.outputs import Output
from metrology.results import Point, Quantity

PARTS = {"value": "{}", "u": "u_{}", "low": "low_{}", "high": "high_{}"}
"""For each attribute of a quantity, how its column is named."""
_FACTS = ("device", "operator", "method", "started", "ended", "status", "simulated", "revision")


class Tidy:
    """Each list has an item for each run."""

    def __init__(self, runs: Sequence[Opened]) -> None:
        self.runs = runs
        # A part that gave no values keeps its row, so that a count of the lot misses none.
        self.points = [every_point(r.results) if r.results.lot else r.results.points for r in runs]
        self.of_points = _outputs((run, point) for run in runs for point in run.results.points)
        whole = _outputs((run, run.results.whole) for run in runs)
        names = {name: f"summary.{name}" if name in self.of_points else name for name in whole}
        self.of_runs = {names[name]: output for name, output in whole.items()}
        self.summaries = [{names[n]: q for n, q in run.results.summary.items()} for run in runs]
        self.outputs = self.of_points | self.of_runs
        self._judged = any(run.results.verdict for run in runs)

    def label(self, name: str) -> str:
        """A result keeps its name, even if that is `step` or `status`."""
        return f"{name}_" if name in self.outputs else name

    def run_labels(self) -> list[dict[str, Any]]:
        found = []
        for name, run in zip(run_names(self.runs), self.runs, strict=True):
            labels = {"run": name} | {fact: getattr(run.about, fact) for fact in _FACTS}
            if self.of_runs:
                labels["summary_flags"] = " ".join(run.results.flags)
            if self._judged:
                labels["run_verdict"] = run.results.verdict or ""
            found.append({self.label(key): value for key, value in labels.items()})
        return found

    def point_labels(self, run: Opened, point: Point) -> dict[str, Any]:
        labels = {
            "step": point.step or "",
            "flags": " ".join(point.flags),
            "in_doubt": bool(run.results.doubts(point)),
        }
        if self._judged:
            labels["verdict"] = point.verdict or ""
        return {self.label(key): value for key, value in labels.items()}

    def rows(self) -> list[dict[str, Any]]:
        """The results of a whole run stand in each of its rows. One with no points has one row."""
        rows = []
        first = [self.label(name) for name in ("run", "device", "point", "step")]
        for run, labels, points, summary in zip(
            self.runs, self.run_labels(), self.points, self.summaries, strict=True
        ):
            whole = Point({}, run.results.flags, verdict=run.results.verdict)
            for number, point in enumerate(points or [whole], 1):
                told = {self.label("point"): number} | self.point_labels(run, point) | labels
                cells = self._cells(point.quantities | summary)
                rows.append({name: told[name] for name in first} | cells | told)
        return rows

    def units(self) -> dict[str, str]:
        return {form.format(n): o.unit for n, o in self.outputs.items() for form in PARTS.values()}

    def _cells(self, quantities: dict[str, Quantity]) -> dict[str, float | None]:
        return {
            form.format(name): getattr(quantities.get(name), part, None)
            for name in self.outputs
            for part, form in PARTS.items()
        }


def _outputs(points: Iterable[tuple[Opened, Point]]) -> dict[str, Output]:
    """Those that occur. One that was not declared goes by its name."""
    found: dict[str, Output] = {}
    for run, point in points:
        for name, quantity in point.quantities.items():
            unit = quantity.unit or "1"
            if name not in found:
                output = run.about.outputs.get(name) or Output(name, name)
                found[name] = replace(output, unit=unit, shown="")
            if found[name].unit != unit:
                raise InputError(
                    f"'{name}' is in {unit} in {run.folder}, and in {found[name].unit} elsewhere: "
                    "these runs cannot share a table"
                )
    return found
