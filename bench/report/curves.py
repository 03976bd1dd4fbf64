"""What a plot of one result shows, for one run or several. Report and paper both draw from it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from metrology.outputs import Output
from metrology.results import Point, Results

_MOST_TICKS = 12
_MOST_GROUPS = 6  # curves that one run is parted into


@dataclass(frozen=True)
class Curve:
    """Points with their 95 % intervals, in the units that are shown."""

    sample: str
    held: tuple[Output, float] | None
    """A second place that its points share, such as the cold face's temperature."""
    style: int
    """Counts the colours and markers. It is the same in all plots of the same runs."""
    in_doubt: bool
    x: list[float]
    y: list[float]
    below: list[float]
    above: list[float]

    def legend(self, text: Callable[[str], str], symbol: Callable[[Output], str]) -> str:
        """`text` and `symbol` set their parts as the kind of figure needs them."""
        words = [text(self.sample)]
        if self.held:
            place, value = self.held
            words.append(f"{symbol(place)} = {value:.3g} {text(place.shown_unit)}")
        if self.in_doubt:
            words.append("in doubt")
        return ", ".join(filter(None, words))


@dataclass(frozen=True)
class Plot:
    output: Output
    across: Output | None
    """None where names take the place of an axis. `x` then counts them from zero."""
    names: Sequence[str]
    curves: Sequence[Curve]


def plot_of(
    name: str, outputs: Mapping[str, Output], samples: Mapping[str, Results], against: str = ""
) -> Plot:
    """By default against the place that tells most points apart, or else against names."""
    points = [point for results in samples.values() for point in results.points]
    if not any(name in point.quantities for point in points):
        return _by_sample(name, outputs[name], {s: (r, r.whole) for s, r in samples.items()})
    places = [against] if against else _places(outputs, points)
    if any(results.lot for results in samples.values()):
        places = []  # its parts go by their names
    if not places and all(len(results.points) <= 1 for results in samples.values()):
        lone = {s: (r, r.points[0]) for s, r in samples.items() if r.points}
        return _by_sample(name, outputs[name], lone)

    across = outputs[places[0]] if places else None
    numbers: dict[str, int] = {}
    for results in samples.values():
        for point in results.points:
            numbers.setdefault(_name(point, results), len(numbers))

    def x_of(point: Point, results: Results) -> float:
        if across:
            return across.as_shown(point.quantities[places[0]].value)
        return numbers[_name(point, results)]

    groups = [
        (sample, held, group)
        for sample, results in samples.items()
        for held, group in _groups(results.points, places[1:], outputs)
    ]
    curves: list[Curve] = []
    for style, (sample, held, group) in enumerate(groups):
        placed = [(x_of(point, samples[sample]), point, samples[sample]) for point in group]
        curves += _curves(name, outputs[name], placed, sample, held, style)
    return Plot(outputs[name], across, [] if across else list(numbers), curves)


def spaced(names: Sequence[str]) -> dict[int, str]:
    """As many of an axis's names as there is room for, by their positions."""
    return dict(list(enumerate(names))[:: max(1, math.ceil(len(names) / _MOST_TICKS))])


def _name(point: Point, results: Results) -> str:
    return point.step or str(results.points.index(point) + 1)


def _by_sample(name: str, output: Output, lone: Mapping[str, tuple[Results, Point]]) -> Plot:
    placed = [(float(x), point, results) for x, (results, point) in enumerate(lone.values())]
    return Plot(output, None, list(lone), list(_curves(name, output, placed, "", None, 0)))


def _places(outputs: Mapping[str, Output], points: Sequence[Point]) -> list[str]:
    """Those that vary, the one with most values first."""
    counts = {
        name: len(_alike(points, name, output))
        for name, output in outputs.items()
        if output.place and all(name in point.quantities for point in points)
    }
    return sorted((name for name in counts if counts[name] > 1), key=lambda name: -counts[name])


def _alike(points: Sequence[Point], name: str, place: Output) -> list[list[Point]]:
    """The points in groups, each within `near` of its lowest, or within a thousandth."""
    groups: list[list[Point]] = []
    lowest = -math.inf
    for point in sorted(points, key=lambda point: point.quantities[name].value):
        value = point.quantities[name].value
        if not value - lowest <= (place.near or 1e-3 * abs(value)):
            groups.append([])
            lowest = value
        groups[-1].append(point)
    return groups


def _groups(
    points: Sequence[Point], others: Sequence[str], outputs: Mapping[str, Output]
) -> Iterator[tuple[tuple[Output, float] | None, Sequence[Point]]]:
    """A run over a grid of two places has a curve for each value of the second."""
    groups = _alike(points, others[0], outputs[others[0]]) if others else []
    if not 1 < len(groups) <= min(_MOST_GROUPS, len(points) - 1):
        yield None, points
        return
    place = outputs[others[0]]
    for group in groups:
        mean = sum(point.quantities[others[0]].value for point in group) / len(group)
        yield (place, place.as_shown(mean)), group


def _curves(
    name: str,
    output: Output,
    placed: Sequence[tuple[float, Point, Results]],
    sample: str,
    held: tuple[Output, float] | None,
    style: int,
) -> Iterator[Curve]:
    """One of the sound points, and one of those in doubt."""
    for in_doubt in (False, True):
        found = [
            (x, point.quantities[name])
            for x, point, results in placed
            if name in point.quantities and bool(results.doubts(point)) == in_doubt
        ]
        if found:
            yield Curve(
                sample,
                held,
                style,
                in_doubt,
                x=[x for x, _ in found],
                y=[output.as_shown(q.value) for _, q in found],
                below=[output.scale * max(q.value - q.low, 0.0) for _, q in found],
                above=[output.scale * max(q.high - q.value, 0.0) for _, q in found],
            )
