"""A module's run in a comparison. It knows each error's sign, and its model gives the slopes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from metrology.arrays import Array
from metrology.compared import Compared
from metrology.module_model.model import properties
from metrology.module_model.of_run import model_of
from metrology.module_model.over_points import over_points
from metrology.outputs import Output
from metrology.results import Point
from metrology.tem.error_sum import ErrorSum
from metrology.tem.run import PhysicalRun


class ComparedModule(Compared):
    @property
    def knows_signs(self) -> bool:
        return bool(self.evidence) and self.results.details.get("error_model") == "physical"

    @property
    def axis(self) -> Output:
        return Output("Mean temperature of the faces", "Mean temperature", "K")

    def position(self, point: Point) -> float:
        return point.quantities["t_cold"].value + point.quantities["delta_t"].value / 2

    def errors(self, name: str, points: Sequence[Point], slopes: Array, signed: bool) -> ErrorSum:
        if not signed:
            return super().errors(name, points, slopes, signed)
        own = [self._run.points[p.step or ""].linearised(name, "t_cold", "delta_t") for p in points]
        rows = (np.array([[1, -slope, -slope / 2]]) for slope in slopes)
        return over_points([e.through(r, r @ e.value) for e, r in zip(own, rows, strict=True)])

    def slopes(self, name: str, points: Sequence[Point]) -> tuple[Array, Array]:
        if "model" not in self.results.details:
            return super().slopes(name, points)
        kelvins = np.array([[self.position(point)] for point in points])
        model, key = model_of(self.results), name.removeprefix("cs.")
        slopes, by_parameter = model.linearised(
            lambda m: {key: properties(m, kelvins + 0.5)[key] - properties(m, kelvins - 0.5)[key]}
        )[key]
        return slopes, np.sqrt(((by_parameter @ model.covariance) * by_parameter).sum(axis=1))

    @cached_property
    def _run(self) -> PhysicalRun:
        evidence = self.evidence
        return PhysicalRun(evidence.records, evidence.wiring, evidence.recipe.settling.slope)
