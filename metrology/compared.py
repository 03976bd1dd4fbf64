"""A run as a comparison sees it: its values at some points, and each error by name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrology.arrays import Array
from metrology.comparison import from_budgets
from metrology.outputs import Output, Sources
from metrology.results import Point, Results
from metrology.tem.error_sum import ErrorSum

_SLOPE_UNCERTAINTY = 0.3  # of a slope that is taken from neighbouring points
_STEEPEST = 3.0  # of d ln y / d ln x, where there is no neighbour to take it from
_DISTINCT = 0.01  # of the position: nearer neighbours give no slope, unless `near` says otherwise


class Compared:
    """From the results alone. A method that knows more of its errors extends it."""

    def __init__(
        self, outputs: Mapping[str, Output], sources: Sources, results: Results, evidence: Any
    ) -> None:
        """`evidence` is that of the analysis, or None where only its results are at hand."""
        self.sources, self.results, self.evidence = sources, results, evidence
        self.quantities = {n: o for n, o in outputs.items() if not (o.place or o.detail)}
        """One that the summary has is compared there, and any other at the points."""
        at_points = self.quantities.keys() - results.summary.keys()
        self.points = [point for point in results.points if at_points & point.quantities.keys()]
        self.whole = results.whole
        self.places = {
            name: output
            for name, output in outputs.items()
            if output.place and self.points and all(name in p.quantities for p in self.points)
        }

    @property
    def knows_signs(self) -> bool:
        """Whether `errors` can give each error with its sign. Budgets have none."""
        return False

    @property
    def axis(self) -> Output | None:
        """What `position` is: that which the quantities mostly depend on."""
        return next(iter(self.places.values()), None)

    def position(self, point: Point) -> float:
        place = self._place(point)
        return point.quantities[place].value if place else 0.0

    def errors(self, name: str, points: Sequence[Point], slopes: Array, signed: bool) -> ErrorSum:
        """The errors of the quantity less `slopes` times the position, which is uncertain too."""
        errors = from_budgets([point.quantities[name] for point in points], self.sources.noise)
        if place := self._place(points[0]):
            where = from_budgets([point.quantities[place] for point in points], (), place)
            errors.effects |= where.through(np.diag(slopes), where.value).effects
        return replace(errors, value=errors.value - slopes * [self.position(p) for p in points])

    def slopes(self, name: str, points: Sequence[Point]) -> tuple[Array, Array]:
        """The quantity's derivatives by the position at these points, and their uncertainties."""
        at = np.array([self.position(point) for point in points])
        if not self._place(points[0]):
            return np.zeros(len(at)), np.zeros(len(at))
        near = max(place.near for place in self.places.values())
        x: list[float] = []
        y: list[float] = []
        for point in sorted(self.points, key=self.position):
            here = self.position(point)
            apart = not x or here - x[-1] > (2 * near or _DISTINCT * abs(here))
            if name in point.quantities and apart:
                x.append(here)
                y.append(point.quantities[name].value)
        if len(x) < 2:
            return np.zeros(len(at)), _STEEPEST * abs(y[0]) / np.where(at, np.abs(at), 1.0)
        slopes = np.interp(at, x, np.gradient(y, x))
        return slopes, _SLOPE_UNCERTAINTY * np.abs(slopes)

    def _place(self, point: Point) -> str | None:
        """The name of the first place. The summary has none."""
        return None if point is self.whole else next(iter(self.places), None)
