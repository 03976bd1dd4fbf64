"""A recipe's limits on any method's results, and the verdicts that follow from them."""

import difflib
from collections.abc import Mapping
from dataclasses import replace

from pydantic import Field

from metrology.conformity import Tolerance, decide, probability_of_conformity, worst
from metrology.errors import InputError
from metrology.outputs import Flag, Output, flags_of
from metrology.results import Point, Results, Rule, Verdict
from metrology.settings import SettingError, Settings
from metrology.units import TEMPERATURE, parse_number, parse_quantity


class Limits(Settings):
    """As written. Only the method knows their unit."""

    min: str | float | None = None
    max: str | float | None = None


class Specification(Settings):
    limits: dict[str, Limits] = Field(min_length=1)
    """By the name of a result."""
    rule: Rule = "guarded"

    def tolerances(self, outputs: Mapping[str, Output]) -> dict[str, Tolerance]:
        """In SI. Raises a SettingError, whose path starts from the recipe."""
        found = {}
        for written, limits in self.limits.items():
            path = ("specification", "limits", written)
            name = result_named(written, outputs, path)
            sides = {}
            for side, key in (("low", "min"), ("high", "max")):
                if (limit := getattr(limits, key)) is not None:
                    try:
                        sides[side] = _in_si(limit, outputs[name])
                    except InputError as error:
                        raise SettingError((*path, key), str(error)) from None
            found[name] = Tolerance(**sides)
            if not sides or found[name].low >= found[name].high:
                raise SettingError(path, "give a min, a max, or a min that is below its max")
        return found


def result_named(written: str, outputs: Mapping[str, Output], path: tuple[str, ...]) -> str:
    name = written if written in outputs else written.casefold()
    if name not in outputs:
        near = difflib.get_close_matches(name, outputs, n=4, cutoff=0)
        raise SettingError(path, f"no such result; the nearest are {', '.join(near)}")
    return name


def _in_si(limit: str | float, output: Output) -> float:
    if not isinstance(limit, str):
        return limit
    number, _, unit = limit.strip().partition(" ")
    if output.shown and unit.strip() == output.shown:
        return parse_number(number) / output.scale + output.offset
    if output.shown == "°C":
        return parse_quantity(limit, TEMPERATURE)
    if output.unit == "K" and not limit.rstrip().casefold().endswith(("k", "kelvin")):
        raise InputError(f"write '{limit}' in K, as degrees could be a temperature or a difference")
    return parse_quantity(limit, output.unit)


def judge(
    results: Results,
    specification: Specification,
    outputs: Mapping[str, Output],
    flags: Mapping[str, Flag],
    complete: bool,
) -> None:
    """Give each limited value, each point and the whole a verdict. A flagged value never passes."""
    tolerances, rule = specification.tolerances(outputs), specification.rule
    points = [*results.points, *results.withheld]
    of_points = {n: t for n, t in tolerances.items() if any(n in p.quantities for p in points)}
    of_whole = {n: t for n, t in tolerances.items() if n in results.summary or n not in of_points}
    # A result that is missing everywhere keeps every point from passing.
    of_points |= {n: t for n, t in of_whole.items() if of_points and n not in results.summary}
    whole = _verdict(results.whole, of_whole, rule, flags, results)
    for point in results.points:
        own = _verdict(point, of_points, rule, flags, results)
        point.verdict = own if of_points else worst([own, whole])
    for point in results.withheld:
        point.verdict = "fail" if _shows_defect(point, flags) else "undecided"
    every = [whole, *(point.verdict for point in points if point.verdict)]
    results.verdict = worst(every if complete else [*every, "undecided"])
    results.rule = rule
    results.limits = {name: (each.low, each.high) for name, each in tolerances.items()}


def _verdict(
    point: Point,
    tolerances: Mapping[str, Tolerance],
    rule: Rule,
    flags: Mapping[str, Flag],
    results: Results,
) -> Verdict:
    doubts = set(results.doubts(point))
    values_hold = doubts <= flags_of(flags, "caution")
    verdicts: list[Verdict] = ["undecided" if doubts else "pass"]
    for name, tolerance in tolerances.items():
        if name not in point.quantities:
            verdicts.append("undecided")
            continue
        quantity = point.quantities[name]
        verdict = decide(quantity, tolerance, rule)
        if doubts and not (verdict == "fail" and values_hold):
            verdict = "undecided"
        told = {"verdict": verdict, "conformity": probability_of_conformity(quantity, tolerance)}
        point.quantities[name] = replace(quantity, extra={**quantity.extra, **told})
        verdicts.append(verdict)
    return "fail" if _shows_defect(point, flags) else worst(verdicts)


def _shows_defect(point: Point, flags: Mapping[str, Flag]) -> bool:
    return any(flags[name].defect for name in point.flags if name in flags)
