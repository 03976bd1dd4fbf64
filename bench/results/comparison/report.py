"""A comparison in words, tables and plots."""

from collections.abc import Iterator, Sequence

from bench.report.blocks import Figure, Section, Table
from bench.report.declared import name_ticks
from bench.report.figures import budget_bars, plot, series
from bench.report.numbers import plus_minus
from bench.results.comparison.pair import Pair
from bench.results.comparison.side import Side
from metrology.results import Point

_EN = "± standard uncertainty. E_n is the difference over its expanded uncertainty (about 95 %)."
_SYMBOLS = ("diamond-open", "circle-open", "square-open")
_WORDS = {"same": "no change found", "unclear": "may be chance", "changed": "CHANGED"}


def heading(pair: Pair) -> str:
    return f"{pair.second.name} against {pair.first.name}"


def overall(pair: Pair) -> Table:
    rows = [
        [
            pair.first.compared.quantities[name].label,
            plus_minus(q.value, q.u, 100),
            f"{q.extra['en']:+z.2f}",
            _beyond_one(pair, name),
            _WORDS[q.extra["verdict"]],
        ]
        for name, q in pair.overall.items()
    ]
    headings = ["", "Change, %", "E_n", "Points with |E_n| > 1", "Verdict"]
    return Table(headings, rows, f"Over all points, {_EN}")


def verdict(pair: Pair) -> str:
    changed, unclear = (
        ", ".join(pair.first.compared.quantities[name].label for name in names)
        for names in (pair.judged("changed"), pair.judged("unclear"))
    )
    if not pair.overall:
        return "There is no verdict: every point is flagged in one of the runs."
    if changed:
        return f"The runs differ in {changed}."
    if unclear:
        return f"No change is established. That of {unclear} may be chance: measure again."
    return "The runs agree."


def sections(pairs: Sequence[Pair]) -> list[Section]:
    sides = [pairs[0].first, *(pair.second for pair in pairs)]
    found = [
        Section(heading(pair), [verdict(pair), overall(pair), pair.sharing.reason])
        for pair in pairs
    ]
    found.append(Section("The runs", [_runs(sides), *_plots(sides, pairs)]))
    return found + [Section(f"{pair.name} in detail", list(_details(pair))) for pair in pairs]


def _beyond_one(pair: Pair, name: str) -> str:
    sound = [m.differences[name] for m in pair.matches if name in m.differences and not m.doubts]
    return f"{sum(abs(each.extra['en']) > 1 for each in sound)} of {len(sound)}"


def _runs(sides: Sequence[Side]) -> Table:
    rows = [
        [side.letter, side.run.origin, a.device, a.started[:10], a.status, a.checksum[:16]]
        for side in sides
        for a in [side.run.about]
    ]
    return Table(["", "Folder", "Device", "Measured", "Status", "SHA-256 begins"], rows)


def _plots(sides: Sequence[Side], pairs: Sequence[Pair]) -> Iterator[Figure]:
    """Each overlay, with its differences beside it."""
    first = sides[0].compared
    across = first.axis
    named = list({point.step: point for side in sides for point in side.compared.points}.values())
    numbers = {point.step: number for number, point in enumerate(named)}

    def x_of(side: Side, point: Point) -> float:
        return across.as_shown(side.compared.position(point)) if across else numbers[point.step]

    for name, axis in first.quantities.items():
        if name in first.whole.quantities:
            continue
        values, differences = [], []
        for n, side in enumerate(sides):
            shown = [(p, p.quantities[name]) for p in side.compared.points if name in p.quantities]
            x = [x_of(side, point) for point, _ in shown]
            y = [axis.as_shown(q.value) for _, q in shown]
            bars = [axis.scale * (q.high - q.low) / 2 for _, q in shown]
            values.append(series(side.name, x, y, "markers", colour=n, error=bars))
            if n:  # open, so that it does not hide the first
                values[-1]["marker"] |= {"symbol": _SYMBOLS[n % len(_SYMBOLS)], "size": 10}
        for n, pair in enumerate(pairs, 1):
            shown = [(m.first, m.differences[name]) for m in pair.matches if name in m.differences]
            x = [x_of(pair.first, point) for point, _ in shown]
            y = [axis.scale * q.value for _, q in shown]
            bars = [axis.scale * q.extra["expanded"] for _, q in shown]
            differences.append(series(pair.name, x, y, "markers", colour=n, error=bars))
        if any(trace["x"] for trace in differences):
            x_title = across.heading if across else "point"
            overlay = plot("Each run, with its 95 % intervals.", values, x_title, axis.heading)
            caption = "Differences. A bar that misses zero has |E_n| above 1."
            figure = plot(caption, differences, x_title, f"difference in {axis.heading}")
            figure.layout["yaxis"] |= {
                "zeroline": True,
                "zerolinecolor": "#555",
                "rangemode": "tozero",
            }
            for each in (overlay, figure):
                if not across:
                    name_ticks(each, [p.step or str(n) for n, p in enumerate(named, 1)])
                yield each


def _details(pair: Pair) -> Iterator[Table | Figure]:
    first = pair.first.compared
    names = [name for name in first.quantities if any(name in m.differences for m in pair.matches)]
    flagged, rows = any(match.doubts for match in pair.matches), []
    for match in pair.matches:
        at = match.first.quantities
        row = [
            f"{place.as_shown(at[name].value):.4g}" if name in at else "whole run"
            for name, place in first.places.items()
        ] or [match.first.step or "whole run"]
        for name in names:
            q, scale = match.differences.get(name), first.quantities[name].scale
            row += [plus_minus(q.value, q.u, scale), f"{q.extra['en']:+z.2f}"] if q else ["–", "–"]
        rows.append([*row, " ".join(match.doubts)] if flagged else row)
    headings = [place.heading for place in first.places.values()] or ["Point"]
    headings += [text for name in names for text in (first.quantities[name].heading, "E_n")]
    caption = f"Differences at the conditions of {pair.first.name}, {_EN}"
    yield Table([*headings, "Flags"] if flagged else headings, rows, caption)
    budgets = {
        first.quantities[name].label: first.sources.in_words(q.budget)
        for name, q in pair.overall.items()
    }
    if budgets:
        yield budget_bars("What is left in the uncertainty of each overall change.", budgets)
