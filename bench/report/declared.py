"""The tables and plots that follow from a method's declared outputs and flags alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bench.report.blocks import Figure, Section, Table
from bench.report.curves import Plot, plot_of, spaced
from bench.report.figures import budget_bars, label, plot, series
from bench.report.numbers import shown_interval, shown_value
from metrology.outputs import Flag, Output, Sources
from metrology.results import Point, Quantity, Results

Outputs = Mapping[str, Output]

_WIDEST = 6  # outputs that fit side by side on paper
_SHORT = 12  # points that the terminal shows, and that a chart of budgets does


def present(outputs: Outputs, found: Sequence[Mapping[str, Quantity]]) -> dict[str, Output]:
    """Those that occur, places first, each in a unit that suits its values.

    A quantity that was not declared goes by its name.
    """
    undeclared = {
        name: Output(name.replace("_", " "), name, quantity.unit, detail=bool(outputs))
        for quantities in found
        for name, quantity in quantities.items()
        if name not in outputs
    }
    suited = {}
    for name, output in sorted({**outputs, **undeclared}.items(), key=lambda e: not e[1].place):
        if values := [quantities[name].value for quantities in found if name in quantities]:
            suited[name] = output.suited_to(values)
    return suited


def headline(outputs: Outputs, results: Results) -> Table:
    """The whole run's results if the headline is among them, or else some of the points'."""
    summary = _main(present(outputs, [results.summary]))
    if not results.points or any(output.headline for output in summary.values()):
        return _summary_table(summary, results)
    short = _points_headline(outputs, summary, results, _spread(results.points))
    return replace(short, unabridged=_points_headline(outputs, summary, results, results.points))


def _points_headline(
    outputs: Outputs, summary: Outputs, results: Results, points: Sequence[Point]
) -> Table:
    table = _points_table(_main(_of_points(outputs, results.points)), points)
    sentences = [table.caption]
    if len(points) < len(results.points):
        sentences.append(f"{len(points)} of {len(results.points)} points; the report has all.")
    stated = [
        f"{output.label} = {shown_value(results.summary[name], output)} {output.shown_unit}".strip()
        for name, output in summary.items()
    ]
    if stated:
        flagged = f" ({', '.join(results.flags)})" if results.flags else ""
        sentences.append(f"Of the whole run{flagged}: {'; '.join(stated)}.")
    return Table(table.headings, table.rows, " ".join(sentences))


def result_sections(
    outputs: Outputs, flags: Mapping[str, Flag], sources: Sources, results: Results
) -> list[Section]:
    at_points, summary = _of_points(outputs, results.points), present(outputs, [results.summary])
    blocks: list[str | Table | Figure] = []
    if summary:
        blocks.append(_summary_table(summary, results))
    if results.points:
        blocks += [_points_table(some, results.points) for some in _side_by_side(at_points)]
    blocks += meanings(flags, results)
    sections = [Section("Result", [*blocks, *plots(outputs, results)])]
    if budgets := _budgets(at_points, summary, sources, results):
        sections.append(Section("Uncertainty budget", budgets))
    return sections


def meanings(flags: Mapping[str, Flag], results: Results) -> list[str]:
    """A sentence for each declared flag that was raised."""
    raised = [name for point in (*results.points, results.whole) for name in point.flags]
    return [f"{name}: {flags[name].meaning}." for name in dict.fromkeys(raised) if name in flags]


def plots(outputs: Outputs, results: Results) -> list[Figure]:
    """One for each main result of the points."""
    if len(results.points) < 2:
        return []
    shown = _of_points(outputs, results.points)
    names = [name for name, output in _main(shown).items() if not output.place]
    return [figure_of(plot_of(name, shown, {"": results}), wide=len(names) == 1) for name in names]


def _side_by_side(outputs: Outputs) -> list[Outputs]:
    """In as few tables of like width as fit a page."""
    items = list(outputs.items())
    width = math.ceil(len(items) / math.ceil(len(items) / _WIDEST)) if items else 1
    return [dict(items[start : start + width]) for start in range(0, len(items), width)]


def _of_points(outputs: Outputs, points: Sequence[Point]) -> dict[str, Output]:
    return present(outputs, [point.quantities for point in points])


def _main(outputs: Outputs) -> dict[str, Output]:
    return {name: output for name, output in outputs.items() if not output.detail}


def _spread(points: Sequence[Point]) -> Sequence[Point]:
    if len(points) <= _SHORT:
        return points
    return [points[round(n * (len(points) - 1) / (_SHORT - 1))] for n in range(_SHORT)]


def _summary_table(outputs: Outputs, results: Results) -> Table:
    rows = []
    for name, output in outputs.items():
        quantity = results.summary[name]
        cells = [shown_value(quantity, output), shown_interval(quantity, output)]
        rows.append([f"{output.words}, {output.label}", *cells, output.shown_unit])
    flagged = f" Flagged: {', '.join(results.flags)}." if results.flags else ""
    caption = f"Of the whole run. u is the standard uncertainty.{flagged}"
    return Table(["Quantity", "Value ± u", "95 % interval", "Unit"], rows, caption)


def _points_table(outputs: Outputs, points: Sequence[Point]) -> Table:
    """A lone result has room for its interval."""
    table = [("Point", [point.step or str(n) for n, point in enumerate(points, 1)])]
    lone = sum(not output.place for output in outputs.values()) == 1
    for name, output in outputs.items():
        found = [point.quantities.get(name) for point in points]
        table.append((output.heading, [shown_value(q, output) if q else "" for q in found]))
        if lone and not output.place:
            table.append(("95 % interval", [shown_interval(q, output) if q else "" for q in found]))
    if any(point.flags for point in points):
        table.append(("Flags", [" ".join(point.flags) for point in points]))
    key = "; ".join(dict.fromkeys(f"{each.symbol}: {each.words}" for each in outputs.values()))
    rows = [list(row) for row in zip(*(cells for _, cells in table), strict=True)]
    return Table([heading for heading, _ in table], rows, f"{key}. Values ± standard uncertainty.")


def figure_of(described: Plot, wide: bool) -> Figure:
    output, across, traces = described.output, described.across, []
    for curve in described.curves:
        legend = curve.legend(str, lambda place: place.symbol)
        trace = series(legend, curve.x, curve.y, "markers", colour=curve.style, error=curve.above)
        trace["error_y"]["arrayminus"] = curve.below
        if curve.in_doubt:
            trace["marker"] |= {"symbol": "x", "size": 9}
        traces.append(trace)
    caption = f"{output.words}, with its 95 % interval."
    figure = plot(caption, traces, across.heading if across else "point", output.heading, wide=wide)
    if not across:
        name_ticks(figure, described.names)
    return figure


def name_ticks(figure: Figure, names: Sequence[str]) -> None:
    """For an axis that counts these names from zero."""
    ticks = spaced(names)
    figure.layout["xaxis"] |= {"tickvals": list(ticks), "ticktext": [*map(label, ticks.values())]}


def _budgets(
    at_points: Outputs, summary: Outputs, sources: Sources, results: Results
) -> list[Figure]:
    charts = {"the whole run's results": {o.label: results.summary[n] for n, o in summary.items()}}
    for name, output in _main(at_points).items():
        if not output.place:
            having = _spread([point for point in results.points if name in point.quantities])
            charts[output.label] = {
                point.step or str(n): point.quantities[name] for n, point in enumerate(having, 1)
            }
    every = (q.budget for quantities in charts.values() for q in quantities.values())
    # Each chart lists every source, so that a source has one colour in all of them.
    blank = {source: 0.0 for budget in every for source in budget}
    figures = []
    for subject, quantities in charts.items():
        bars = {
            bar: sources.in_words(blank | {**q.budget}) for bar, q in quantities.items() if q.budget
        }
        if bars:
            figures.append(budget_bars(f"The variance of {subject}, by source.", bars))
    return figures
