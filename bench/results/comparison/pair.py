"""One run held against the first."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bench.results.comparison.sharing import Sharing, sharing
from bench.results.comparison.side import Side
from metrology import comparison
from metrology.compared import Compared
from metrology.comparison import Change, Verdict
from metrology.errors import InputError
from metrology.results import Point, Quantity
from metrology.tem.error_sum import Cause

_USUAL_NEAR = 0.05  # of a place's value, if it does not say
_NEAR_IN_U = 4.0  # the same, in standard uncertainties, for a place near zero
_SAME_SET_POINT = 5.0  # times `near`: how far apart two benches may put one step of a recipe


@dataclass(frozen=True)
class Match:
    """A point of each run, at the same conditions."""

    first: Point
    second: Point
    doubts: list[str]
    differences: dict[str, Quantity]


@dataclass(frozen=True)
class Pair:
    first: Side
    second: Side
    sharing: Sharing
    matches: list[Match]
    overall: dict[str, Quantity]
    """Relative changes, each with its `verdict`."""
    warnings: list[str]

    @property
    def name(self) -> str:
        return f"{self.second.name} − {self.first.name}"

    def judged(self, verdict: Verdict) -> list[str]:
        return [name for name, q in self.overall.items() if q.extra["verdict"] == verdict]


def hold_against(first: Side, second: Side, shared: str | None) -> Pair:
    common = sharing(first.run, second.run, first.compared.sources, shared)
    matches = [_match(first, second, *each) for each in _partners(first.compared, second.compared)]
    alone = len(first.compared.points) + len(second.compared.points) - 2 * len(matches)
    whole = _match(first, second, first.compared.whole, second.compared.whole)
    changes: dict[str, Change] = {}
    for name in first.compared.quantities:
        among = [whole] if name in whole.first.quantities else matches
        if both := [m for m in among if all(_has(p, name) for p in (m.first, m.second))]:
            changes[name] = _change(first.compared, second.compared, name, both, common)
            for match, found in zip(both, changes[name].at_points, strict=True):
                values = {"first": match.first, "second": match.second}
                extra = {key: point.quantities[name].value for key, point in values.items()}
                match.differences[name] = replace(found, extra={**found.extra, **extra})
    if whole.differences:
        matches.append(whole)
    if not changes:
        places = first.compared.places.values()
        near = next((f", within {p.near:g} K" for p in places if p.near and p.unit == "K"), "")
        raise InputError(
            f"{first.run.folder} and {second.run.folder} have no result at the same conditions"
            f"{near}: measure both with one recipe"
        )
    judged = zip(changes.items(), comparison.verdicts(list(changes.values())), strict=True)
    overall = {
        name: replace(each.overall, extra={**each.overall.extra, "verdict": verdict})
        for (name, each), verdict in judged
        if each.overall
    }
    warnings = list(common.warnings)
    if alone:
        warnings.append(f"Points that have no partner, and are only plotted: {alone}")
    if flagged := sum(bool(match.doubts) for match in matches):
        warnings.append(
            f"Points that are flagged in a run, and have no say in the verdict: {flagged}"
        )
    return Pair(first, second, common, matches, overall, warnings)


def _has(point: Point, name: str) -> bool:
    found = point.quantities.get(name)
    return found is not None and bool(np.isfinite(found.value + found.u))


def _partners(first: Compared, second: Compared) -> list[tuple[Point, Point]]:
    """The nearest first, and each point once."""
    from_recipes = bool(first.evidence and second.evidence)  # a table's labels may be mere numbers
    candidates = [
        (gap, i, j)
        for i, a in enumerate(first.points)
        for j, b in enumerate(second.points)
        if (gap := _gap(a, b, first, from_recipes)) is not None
    ]
    partners: dict[int, int] = {}
    for _, i, j in sorted(candidates):
        if i not in partners and j not in partners.values():
            partners[i] = j
    return [(first.points[i], second.points[partners[i]]) for i in sorted(partners)]


def _gap(a: Point, b: Point, run: Compared, from_recipes: bool) -> float | None:
    """None if they are no partners. Unless every place says how near is near, names must agree."""
    by_name = not run.places or not all(place.near for place in run.places.values())
    if (by_name and a.step != b.step) or not run.places.keys() <= b.quantities.keys():
        return None
    reach = _SAME_SET_POINT if from_recipes and a.step == b.step else 1.0
    total = 0.0
    for name, place in run.places.items():
        ours, theirs = a.quantities[name], b.quantities[name]
        usual = max(_USUAL_NEAR * abs(ours.value), _NEAR_IN_U * math.hypot(ours.u, theirs.u))
        near, apart = place.near or usual, abs(ours.value - theirs.value)
        if apart > (reach * place.near or usual):
            return None
        total += apart / near if apart else 0.0
    return total


def _match(first: Side, second: Side, a: Point, b: Point) -> Match:
    return Match(a, b, list(dict.fromkeys(first.doubts(a) + second.doubts(b))), {})


def _change(
    first: Compared, second: Compared, name: str, matches: list[Match], common: Sharing
) -> Change:
    ours, theirs = [match.first for match in matches], [match.second for match in matches]
    sources, signed = common.cancelling(first.sources), first.knows_signs and second.knows_signs

    def cancels(cause: Cause) -> bool:
        return cause.source in sources or (cause.scope == "bench" and common.level != "nothing")

    slopes, u_slopes = first.slopes(name, ours)
    apart = comparison.difference(
        first.errors(name, ours, slopes, signed),
        second.errors(name, theirs, slopes, signed),
        cancels,
    )
    moved = np.array([second.position(m.second) - first.position(m.first) for m in matches])
    apart.spread("conditions", "slope", u_slopes * moved, "run")
    stated = ([point.quantities[name] for point in points] for points in (ours, theirs))
    return comparison.change(next(stated), next(stated), apart, [not m.doubts for m in matches])
