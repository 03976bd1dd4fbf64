"""A recipe's target uncertainty: how many repeats can meet it, and repeated points as one."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import NamedTuple

from pydantic import Field

from metrology.errors import InputError
from metrology.outputs import Output, Sources
from metrology.results import Point, Quantity, Results
from metrology.settings import SettingError, Settings
from metrology.specification import result_named
from metrology.uncertainty.student import coverage_factor
from metrology.units import parse_quantity

_REPEAT = re.compile(r", repeat \d+$")


def repeat_of(step: str, number: int) -> str:
    return f"{step}, repeat {number}"


def first_of(step: str) -> str:
    """The step that this one repeats, or else itself."""
    return _REPEAT.sub("", step)


class Wanted(NamedTuple):
    size: float
    relative: bool

    def u(self, quantity: Quantity) -> float:
        return self.size * abs(quantity.value) if self.relative else self.size


class TargetUncertainty(Settings):
    u: dict[str, str] = Field(min_length=1)
    """By the name of a result: its standard uncertainty, in % or in its own unit."""
    max_repeats: int = Field(default=10, ge=1, le=1000)

    def wanted(self, outputs: Mapping[str, Output]) -> dict[str, Wanted]:
        """Raises a SettingError, whose path starts from the recipe."""
        found = {}
        for written, text in self.u.items():
            path = ("target", "u", written)
            name, relative = result_named(written, outputs, path), text.endswith(("%", "ppm"))
            try:
                size = parse_quantity(text, "1" if relative else outputs[name].unit)
            except InputError as error:
                raise SettingError(path, f"{error}; or write it in %") from None
            if size <= 0:
                raise SettingError(path, "must be above zero")
            found[name] = Wanted(size, relative)
        return found


class Shortfall(NamedTuple):
    """A value whose u is over its target."""

    step: str | None
    name: str
    repeats: float
    """How many more it takes. Infinite if no number can meet the target."""
    floor: float
    """The u that repeats tend to, as a multiple of the target."""
    limit: str
    """The largest line of the budget that repeats do not shrink."""


def shortfalls(
    results: Results, wanted: Mapping[str, Wanted], sources: Sources, rounds: int
) -> list[Shortfall]:
    """`rounds` is how often the points behind the whole run's results were measured."""
    found = []
    for point in (*results.points, results.whole):
        count = point.details.get("measurements", 1) if point.step else rounds
        for name in [name for name in wanted if name in point.quantities]:
            quantity = point.quantities[name]
            target, random = wanted[name].u(quantity), _random_variance(quantity, sources)
            if quantity.u <= target:
                continue
            lasting = max(0.0, quantity.u**2 - random)
            room = target**2 - lasting
            more = math.ceil(count * random / room) - count if room > 0 else math.inf
            lines = {s: part for s, part in quantity.budget.items() if not sources.is_noise(s)}
            limit = max(lines, key=lines.__getitem__, default="")
            floor = math.sqrt(lasting) / target if target else math.inf
            found.append(Shortfall(point.step, name, max(1, more), floor, limit))
    return found


def in_words(short: Shortfall, outputs: Mapping[str, Output], sources: Sources) -> str:
    subject = f"The target for u({outputs[short.name].label})"
    if math.isfinite(short.repeats):
        return f"{subject} takes {short.repeats} more repeats of {short.step or 'every point'}."
    limit = sources.words.get(short.limit, short.limit.replace("_", " "))
    return (
        f"{subject} cannot be met by repeating {short.step or 'the points'}: u stays at "
        f"{short.floor:.2g} times the target, mostly from {limit}."
    )


def merge_repeats(results: Results, sources: Sources) -> None:
    """Each point and its repeats become their mean."""
    groups: dict[object, list[Point]] = {}
    for point in results.points:
        groups.setdefault(first_of(point.step) if point.step else id(point), []).append(point)
    results.points = [_merged(each, sources) if each[1:] else each[0] for each in groups.values()]


def _merged(points: Sequence[Point], sources: Sources) -> Point:
    first = points[0]
    quantities = {
        name: _mean([p.quantities[name] for p in points if name in p.quantities], sources)
        for name in dict.fromkeys(name for point in points for name in point.quantities)
    }
    flags = list(dict.fromkeys(flag for point in points for flag in point.flags))
    step = first.step and first_of(first.step)  # one that was measured again comes last
    return Point(quantities, flags, step, first.details | {"measurements": len(points)})


def _mean(repeats: Sequence[Quantity], sources: Sources) -> Quantity:
    """Only noise averages out. If the repeats scatter more than it says, their scatter counts."""
    first, count = repeats[0], len(repeats)
    values = [each.value for each in repeats]
    if count == 1 or not all(map(math.isfinite, values)):
        return first
    variances = {
        source: fmean(each.u**2 * each.budget.get(source, 0.0) for each in repeats)
        for source in dict.fromkeys(source for each in repeats for source in each.budget)
    }
    noise = fmean(_random_variance(each, sources) for each in repeats)
    excess = max(0.0, stdev(values) ** 2 - noise)
    variance = fmean(each.u**2 for each in repeats) - noise + (noise + excess) / count
    if variance <= 0:
        return first
    variances |= {
        source: part / count for source, part in variances.items() if sources.is_noise(source)
    }
    if excess:
        variances["repeat_scatter"] = excess / count
    value, u = fmean(values), math.sqrt(variance)
    below = above = coverage_factor(count - 1)
    if first.u:  # the interval keeps its shape
        below, above = (first.value - first.low) / first.u, (first.high - first.value) / first.u
    truths = [each.truth for each in repeats if each.truth is not None]
    return replace(
        first,
        value=value,
        u=u,
        low=value - below * u,
        high=value + above * u,
        budget={source: part / variance for source, part in variances.items()},
        truth=fmean(truths) if truths else None,
    )


def _random_variance(quantity: Quantity, sources: Sources) -> float:
    share = sum(part for source, part in quantity.budget.items() if sources.is_noise(source))
    return quantity.u**2 * min(1.0, max(0.0, share))
