"""A lot of like parts, one to a point: its yield, its histograms and its outliers."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from bench.report.about import About
from bench.report.blocks import Figure, Section, Table
from bench.report.declared import present
from bench.report.figures import plot, series
from bench.report.numbers import shown_value
from bench.report.verdict import every_point, probability_in_words
from metrology.conformity import Tolerance, guard_band, process_risks
from metrology.lots import outliers, spread
from metrology.outputs import Output
from metrology.results import Point, Results

_FEWEST_FOR_RISKS = 20  # parts; fewer say little of a process
_REACH = 8.0  # standard deviations of a process that its risks are summed over


def lot_sections(about: About, results: Results) -> list[Section]:
    if not results.lot:
        return []
    outputs = _main_outputs(about, results)
    blocks: list[str | Table | Figure] = [*lot_sentences(about, results), lot_table(about, results)]
    for name, output in outputs.items():
        if name in results.limits or (not results.limits and output.headline):
            blocks += [_histogram(name, output, results), *_risks(name, output, results)]
    return [Section("The lot", blocks)]


def lot_sentences(about: About, results: Results) -> list[str]:
    """The yield, if there are limits, and the parts that stand apart from the others."""
    parts, sentences = every_point(results), []
    if results.verdict:
        passed = Counter(part.verdict for part in parts)["pass"]
        sentences.append(f"Yield: {passed} of {len(parts)}, or {100 * passed / len(parts):.0f} %.")
    apart = [f"{step} ({', '.join(why)})" for step, why in _outliers(about, results).items()]
    return [*sentences, f"Outliers: {'; '.join(apart) or 'none'}."]


def lot_table(about: About, results: Results) -> Table:
    outputs, apart = _main_outputs(about, results), _outliers(about, results)
    headings = ["Part", *(output.heading for output in outputs.values()), "Remarks"]
    if results.verdict:
        headings[1:1] = ["Verdict", "Probability of conformity"]
    rows = []
    for part in every_point(results):
        stated = part.quantities
        cells = [shown_value(stated[n], o) if n in stated else "" for n, o in outputs.items()]
        remarks = [*part.flags, "outlier"] if part.step in apart else part.flags
        rows.append([part.step or "", *cells, " ".join(remarks)])
        if results.verdict:
            chances = [q.extra["conformity"] for q in stated.values() if "conformity" in q.extra]
            least = probability_in_words(min(chances)) if chances else ""
            rows[-1][1:1] = [part.verdict or "", least]
    caption = "Values ± standard uncertainty."
    if results.verdict:
        caption += " The probability is that of the limit which a part is least sure to meet."
    return Table(headings, rows, caption)


def _main_outputs(about: About, results: Results) -> dict[str, Output]:
    found = present(about.outputs, [point.quantities for point in results.points])
    return {n: o for n, o in found.items() if n in results.limits or not (o.detail or o.place)}


def _having(name: str, results: Results) -> list[Point]:
    return [point for point in results.points if name in point.quantities]


def _outliers(about: About, results: Results) -> Mapping[str | None, Sequence[str]]:
    found: dict[str | None, list[str]] = {}
    for name, output in _main_outputs(about, results).items():
        parts = _having(name, results)
        for index, high in outliers([part.quantities[name] for part in parts]).items():
            side = "high" if high else "low"
            found.setdefault(parts[index].step, []).append(f"{output.label} {side}")
    return found


def _histogram(name: str, output: Output, results: Results) -> Figure:
    values = [output.as_shown(part.quantities[name].value) for part in _having(name, results)]
    counts, edges = np.histogram(values, bins=2 * math.ceil(math.sqrt(len(values))))
    # An outline in steps is a plain line, which every kind of figure can draw.
    outline = np.repeat(edges, 2), np.r_[0, np.repeat(counts, 2), 0]
    traces = [series("parts", *outline, colour=0) | {"fill": "tozeroy"}]
    sides = [side for side in results.limits.get(name, ()) if math.isfinite(side)]
    for number, side in enumerate(sides):
        x, legend = output.as_shown(side), "" if number else "limits"
        traces.append(series(legend, [x, x], [0, counts.max()], colour=1, dashed=True))
    return plot(f"{output.words} across the lot.", traces, output.heading, "parts")


def _risks(name: str, output: Output, results: Results) -> list[str]:
    quantities = [part.quantities[name] for part in _having(name, results)]
    if name not in results.limits or len(quantities) < _FEWEST_FOR_RISKS:
        return []
    middle, sigma = spread([quantity.value for quantity in quantities])
    typical = sorted(quantities, key=lambda quantity: quantity.u)[len(quantities) // 2]
    if not (sigma and typical.u):
        return []
    tolerance = Tolerance(*results.limits[name])
    risks = process_risks(
        lambda x: np.exp(-0.5 * ((x - middle) / sigma) ** 2) / (sigma * math.sqrt(math.tau)),
        (middle - _REACH * sigma, middle + _REACH * sigma),
        tolerance,
        tolerance.narrowed(guard_band(typical, results.rule)),
        typical.u,
    )
    return [
        f"If {output.label} is normal across production, with this lot's centre and spread, then "
        f"{100 * risks.consumer:.2f} % of all parts are bad and pass, and "
        f"{100 * risks.producer:.2f} % are good and do not pass (JCGM 106)."
    ]
