"""The module's part of the report: results, uncertainties and advice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from bench.methods.contract import Evidence
from bench.methods.tem import report_raw as tem_raw
from bench.methods.tem.names import name_of, place, position
from bench.methods.tem.outputs import MAIN, OUTPUTS, PARAMETERS, SOURCES
from bench.report.blocks import Figure, Section, Table
from bench.report.declared import meanings
from bench.report.figures import budget_bars, grid_map, plot, series
from bench.report.numbers import shown_value
from metrology.repeats import first_of
from metrology.results import Point, Quantity, Results
from metrology.rounding import format_quantity
from metrology.tem.analysis import relative
from metrology.tem.flags import FLAGS
from metrology.tem.mounting import Mounting

_PLACES = ("t_cold", "delta_t")
_SHORT = 10
_MOST_SOURCES = 13  # that a chart's colours can tell apart
_MEASURAND = (
    "These are the parameters of the whole module as one lump, between the inner faces of its "
    "two ceramics: they include the strips and the thermal contacts of the legs, and leave out "
    "ceramics and grease. T_c and ΔT are those of these faces. α is the open-circuit voltage over "
    "ΔT, and Θ the thermal resistance with no current, both as means from T_c to T_c + ΔT. R is "
    "the resistance at 100 Hz while the stated current flows, between the sense points, less "
    "{:.3g} mΩ of leads. ZT is α²ΘT/R at the mean of the faces' temperatures. Θ and ZT include the "
    "heat that gas, radiation and any sealant carry between the ceramics. The module is taken to "
    "have one stage."
)
_STIMULI = {"ss": "small signal (SS)", "cs": "current sweep (CS)"}


def headline(results: Results) -> Table:
    """Every point if they are few; otherwise the ends of each row of the grid."""
    points = results.points
    if len(points) <= _SHORT:
        return _headline(points)
    spans = [position(point)[1] for point in points]
    ends = [p for p in points if position(p)[1] in (min(spans), max(spans))]
    few = ends[:: math.ceil(len(ends) / _SHORT)]
    short = _headline(few, f" {len(few)} of {len(points)} points; the report has all.")
    return replace(short, unabridged=_headline(points))


def _headline(points: Sequence[Point], note: str = "") -> Table:
    rows = [
        [f"{point.quantities[name].value:.1f}" for name in _PLACES]
        + [_cell(point, f"cs.{name}") for name in MAIN]
        for point in points
    ]
    headings = [OUTPUTS[name].heading for name in (*_PLACES, *(f"cs.{n}" for n in MAIN))]
    return Table(headings, rows, f"From the sweep, ± standard uncertainty.{note}")


def sections(evidence: Evidence[Any], results: Results) -> list[Section]:
    if not (points := results.points):
        return []
    measurand = _MEASURAND.format(1e3 * Mounting.of(evidence.wiring).leads.value)
    words = [measurand] if results.details["error_model"] == "physical" else []
    return [
        Section("Result", [_overview(points), *words, *_maps(points)]),
        Section("Every point", [_table(points, "cs"), *meanings(FLAGS, results)]),
        Section("What limits each result", [_advice(results), *_budgets(points)]),
        Section("Uncertainty against ΔT", _against_delta_t(points)),
        Section("The small signal beside the sweep", [*_agreement(results), _table(points, "ss")]),
        *tem_raw.sections(evidence, results),
    ]


def _cell(point: Point, name: str) -> str:
    return shown_value(point.quantities[name], OUTPUTS[name])


def _overview(points: Sequence[Point]) -> Table:
    rows = []
    for name in MAIN:
        found = sorted((p.quantities[f"cs.{name}"] for p in points), key=lambda q: q.value)
        ends = [format_quantity(q.value, q.u, q.unit) for q in (found[0], found[-1])]
        shares = [100 * relative(q) for q in found]
        label = PARAMETERS[name]
        rows.append(
            [f"{label.words}, {label.symbol}", *ends, f"{min(shares):.2g} to {max(shares):.2g} %"]
        )
    caption = f"From the current sweep at {len(points)} points, ± standard uncertainty."
    return Table(["", "Lowest", "Highest", "Relative uncertainty"], rows, caption)


def _maps(points: Sequence[Point]) -> list[Figure]:
    t_cold, delta_t = zip(*map(position, points), strict=True)
    return [
        grid_map(
            f"{PARAMETERS[name].words} over the grid.",
            delta_t,
            t_cold,
            [point.quantities[f"cs.{name}"].value * PARAMETERS[name].scale for point in points],
            ("ΔT, K", "T_c, K", PARAMETERS[name].heading),
        )
        for name in MAIN
        if len(points) > 1
    ]


def _table(points: Sequence[Point], stimulus: str) -> Table:
    names = ["t_cold", "delta_t", "current", *(f"{stimulus}.{name}" for name in PARAMETERS)]
    rows = [[_cell(point, name) for name in names] for point in points]
    shown = [*(OUTPUTS[name] for name in (*_PLACES, "current")), *PARAMETERS.values()]
    headings = [output.heading for output in shown]
    if any(point.flags for point in points):
        headings.append("Flags")
        rows = [[*row, " ".join(point.flags)] for row, point in zip(rows, points, strict=True)]
    return Table(headings, rows, f"By the {_STIMULI[stimulus]}, ± standard uncertainty.")


def _advice(results: Results) -> Table:
    by_step, rows = {point.step: point for point in results.points}, []
    for name, advice in results.details["advice"].items():
        point = by_step[first_of(advice["step"])]
        quantity = point.quantities[name]
        if name.startswith("cs.") or name == "delta_t":
            now, then = (100 * u / abs(quantity.value) for u in (quantity.u, advice["u_if_halved"]))
            words = SOURCES.words[advice["source"]]
            source = f"{words} ({100 * advice['share']:.0f} % of the variance)"
            rows.append([name_of(name), place(point), source, f"{now:.2g} %", f"{then:.2g} %"])
    headings = ["Quantity", "Least certain at", "Limited by", "u now", "u with that halved"]
    return Table(headings, rows)


def _middle_row(points: Sequence[Point]) -> list[Point]:
    """The points at the middle T_c, by rising ΔT."""
    middle = median(position(point)[0] for point in points)
    nearest = min((position(point)[0] for point in points), key=lambda t: abs(t - middle))
    return sorted(
        (p for p in points if abs(position(p)[0] - nearest) < 1), key=lambda p: position(p)[1]
    )


def _budgets(points: Sequence[Point]) -> list[Figure]:
    row, figures = _middle_row(points), []
    ends = [row[0], row[-1]][: len(row)]
    every = [quantity.budget for point in ends for quantity in point.quantities.values()]
    largest = {s: max(budget.get(s, 0.0) for budget in every) for budget in every for s in budget}
    leading = sorted(largest, key=lambda source: -largest[source])[:_MOST_SOURCES]
    for point in ends:
        shown = {n: q for n, q in point.quantities.items() if n not in ("t_cold", "current")}
        budgets = {name_of(name): _lumped(q, leading) for name, q in shown.items()}
        sums = [q.extra["closure"] for q in shown.values() if q.extra.get("closure")]
        closure = f" The shares add up to {min(sums):.3f} to {max(sums):.3f}." if sums else ""
        figures.append(budget_bars(f"Budgets at {place(point)}.{closure}", budgets))
    return figures


def _lumped(quantity: Quantity, leading: Sequence[str]) -> dict[str, float]:
    rest = sum(share for source, share in quantity.budget.items() if source not in leading)
    shares = SOURCES.in_words({source: quantity.budget.get(source, 0.0) for source in leading})
    return shares | {"smaller sources": rest}


def _against_delta_t(points: Sequence[Point]) -> list[Figure]:
    row = _middle_row(points)
    spans = [point.quantities["delta_t"].value for point in row]
    groups = ("seebeck", "thermal_resistance", "zt"), ("resistance", "seebeck_voltage")
    return [
        plot(
            f"Relative standard uncertainty at T_c = {position(row[0])[0]:g} K; SS is dashed.",
            [
                series(
                    name_of(f"{stimulus}.{name}"),
                    spans,
                    [100 * relative(point.quantities[f"{stimulus}.{name}"]) for point in row],
                    "lines+markers",
                    colour=colour,
                    dashed=stimulus == "ss",
                )
                for colour, name in enumerate(group)
                for stimulus in ("cs", "ss")
            ],
            "ΔT, K",
            "u, %",
            log_y=True,
        )
        for group in groups
    ]


def _agreement(results: Results) -> list[Table]:
    figures = results.details["error_figures"]
    headings = ["", *(PARAMETERS[name].symbol for name in figures)]
    row = ["Error figure", *(f"{figure:.2g}" for figure in figures.values())]
    caption = "Mean |SS − CS| over the grid, divided by the range of the values."
    return [Table(headings, [row], caption)] if figures else []
