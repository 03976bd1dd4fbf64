"""A verdict in words and as a table, for the terminal, the report and the certificate."""

import math
from collections import Counter
from dataclasses import replace

from bench.report.about import About
from bench.report.blocks import Section, Table
from bench.report.numbers import shown_value
from metrology.conformity import RULES, worst
from metrology.outputs import Output
from metrology.results import Point, Results, Verdict

_CERTAIN = 0.999  # beyond it, the tails of no distribution are known


def verdict_line(about: About, results: Results) -> str:
    """Such as `FAIL: R = 2.510 ± 0.007 Ω, against 2 to 2.4 Ω.` Empty with no specification."""
    if results.verdict is None:
        return ""
    points, word = _judged(results), results.verdict.upper()
    if len(points) > 1:
        counts = Counter(point.verdict for point in points)
        tally = ", ".join(f"{counts[each]} {each}" for each in ("pass", "undecided", "fail"))
        cause = f"of {len(points)} {'parts' if results.lot else 'points'}, {tally}"
    else:
        cause = "; ".join(_clause(name, points[0], about, results) for name in results.limits)
        if doubts := results.doubts(points[0]):
            cause += f"; flagged {', '.join(doubts)}"
    unfinished = "" if about.status == "complete" else f" The run is {about.status}."
    return f"{word}: {cause}.{unfinished}"


def conformity_statement(about: About, results: Results) -> str:
    """The results, the limits and the rule, as ISO/IEC 17025 (7.8.6) asks."""
    limits = [
        f"{about.outputs[name].words}, {limits_in_words(about.outputs[name], *sides)}"
        for name, sides in results.limits.items()
    ]
    verdict = verdict_line(about, results)
    if "±" in verdict:  # everywhere else on a certificate, it gives U
        verdict += " Here ± gives the standard uncertainty."
    return (
        f"{verdict} The specification: {'; '.join(limits)}. "
        f"The rule is {RULES[results.rule]}. A flagged value never passes."
    )


def verdict_sections(about: About, results: Results) -> list[Section]:
    if results.verdict is None:
        return []
    rows = []
    for point in _judged(results):
        for name, sides in results.limits.items():
            output, quantity = _suited(about.outputs[name], *sides), point.quantities.get(name)
            if quantity and "verdict" in quantity.extra:
                value = f"{shown_value(quantity, output)} {output.shown_unit}"
                told = [
                    probability_in_words(quantity.extra["conformity"]),
                    quantity.extra["verdict"],
                ]
                limits = limits_in_words(output, *sides)
                rows.append([point.step or "whole run", output.label, value, limits, *told])
    headings = ["Point", "Result", "Value ± u", "Limits", "Probability of conformity", "Verdict"]
    blocks: list[str | Table] = [conformity_statement(about, results)]
    if rows and not results.lot:  # a lot has its own table
        blocks.append(Table(headings, rows))
    return [Section("Verdict", blocks)]


def limits_in_words(output: Output, low: float, high: float) -> str:
    output = _suited(output, low, high)
    least, most = (f"{output.as_shown(side):.9g}" for side in (low, high))
    if math.isinf(low):
        return f"at most {most} {output.shown_unit}".strip()
    if math.isinf(high):
        return f"at least {least} {output.shown_unit}".strip()
    return f"{least} to {most} {output.shown_unit}".strip()


def _suited(output: Output, low: float, high: float) -> Output:
    return output.suited_to([low, high])


def every_point(results: Results) -> list[Point]:
    """Also those that were withheld or left out, with no values, so that a count misses none."""
    undecided: Verdict | None = "undecided" if results.verdict else None
    others = {step: Point({}, ["left_out"], step, verdict=undecided) for step in results.rejected}
    others |= {p.step: replace(p, quantities={}) for p in results.withheld if p.step}
    stated = {point.step for point in results.points}
    return [*results.points, *(point for step, point in others.items() if step not in stated)]


def _judged(results: Results) -> list[Point]:
    """The points that limits apply to, and the summary if any applies to it."""
    limited = results.limits.keys()
    points = every_point(results)
    if not (results.lot or any(limited & point.quantities.keys() for point in points)):
        points = [point for point in points if point.verdict == "fail" and point.flags]
    if limited & results.summary.keys() or not points:
        found = [q.extra["verdict"] for q in results.summary.values() if "verdict" in q.extra]
        points.append(Point(results.summary, results.flags, verdict=worst(found)))
    return points


def _clause(name: str, point: Point, about: About, results: Results) -> str:
    sides = results.limits[name]
    output, quantity = _suited(about.outputs[name], *sides), point.quantities.get(name)
    if not (quantity and "conformity" in quantity.extra):
        return f"there is no {output.label}"
    value = f"{shown_value(quantity, output)} {output.shown_unit}".strip()
    chance = probability_in_words(quantity.extra["conformity"])
    limits = limits_in_words(output, *sides)
    return f"{output.label} = {value}, against {limits} (probability of conformity {chance})"


def probability_in_words(share: float) -> str:
    if share > _CERTAIN:
        return f"over {100 * _CERTAIN:g} %"
    return f"under {100 * (1 - _CERTAIN):.1f} %" if share < 1 - _CERTAIN else f"{100 * share:.1f} %"
