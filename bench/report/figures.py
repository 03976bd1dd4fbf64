"""The plots of the report and the live page."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bench.report.blocks import Figure
from bench.report.subscripts import with_subscripts

Trace = dict[str, Any]

# Okabe and Ito's set, which colour-blind readers can tell apart, then more for long budgets.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#f0e442"),
    *("#882255", "#999933", "#332288", "#fb9a99", "#8c510a", "#b2df8a"),
)
_SMALLEST_SHARE = 0.01  # of the variance, for a source to have a colour of its own
_REST = "smaller sources"
_GREY = "#aaaaaa"
_DIGITS_OF_SPREAD = 6  # more than a plot shows, even when it is zoomed
_MOST_DIGITS = 15


def label(text: str) -> str:
    """Plotly reads tags in its text, so those in a sample's name are escaped."""
    return with_subscripts(text)


def _numbers(values: ArrayLike) -> list[float]:
    """Rounded, to halve the report's size, but finely enough for values that differ little."""
    numbers = np.ravel(values).astype(float)
    finite = numbers[np.isfinite(numbers)]
    digits = _MOST_DIGITS
    if finite.size and (spread := np.ptp(finite)):
        alike = math.ceil(math.log10(np.abs(finite).max() / spread))  # leading digits
        digits = min(_MOST_DIGITS, _DIGITS_OF_SPREAD + alike)
    return [float(f"{value:.{digits}g}") for value in numbers.tolist()]


def series(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    mode: Literal["lines", "markers", "lines+markers"] = "lines",
    *,
    colour: int | None = None,
    error: ArrayLike | None = None,
    dashed: bool = False,
    second_axis: bool = False,
) -> Trace:
    """One curve. With no name it stays out of the legend."""
    ink = {} if colour is None else {"color": COLOURS[colour % len(COLOURS)]}
    trace = {
        "type": "scatter",
        "name": label(name),
        "showlegend": bool(name),
        "x": _numbers(x),
        "y": _numbers(y),
        "mode": mode,
        "line": {"width": 1.5, "dash": "dash" if dashed else "solid"} | ink,
        "marker": {"size": 6 if np.size(x) < 100 else 3} | ink,
        "yaxis": "y2" if second_axis else "y",
    }
    if error is not None:
        trace["error_y"] = {"array": _numbers(error), "thickness": 1, "width": 3} | ink
    return trace


def band(name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> Trace:
    outline = series(name, np.r_[x, np.flip(x)], np.r_[low, np.flip(high)])
    fill = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.18)", "hoverinfo": "skip"}
    return outline | fill | {"line": {"width": 0}}


def plot(
    caption: str,
    traces: Sequence[Trace],
    x_title: str,
    y_title: str,
    *,
    second_y_title: str = "",
    log_x: bool = False,
    log_y: bool = False,
    wide: bool = False,
) -> Figure:
    layout: dict[str, Any] = {
        "xaxis": _axis(x_title, log_x),
        "yaxis": _axis(y_title, log_y),
        "colorway": COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#222"},
        "margin": {"l": 55, "r": 15, "t": 10, "b": 45},
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "traceorder": "normal"},
    }
    if second_y_title:
        beside = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        layout["yaxis2"] = _axis(second_y_title, False) | beside
    return Figure(traces, layout, caption, wide)


def grid_map(
    caption: str,
    x: Sequence[float],
    y: Sequence[float],
    z: Sequence[float],
    titles: tuple[str, str, str],
) -> Figure:
    """Values at points of a grid, as colours. Points that were not measured stay blank."""
    trace = {
        "type": "heatmap",
        "x": _numbers(x),
        "y": _numbers(y),
        "z": _numbers(z),
        "colorscale": "Viridis",
        "xgap": 1,
        "ygap": 1,
        "colorbar": {"title": {"text": label(titles[2]), "side": "right"}, "thickness": 12},
    }
    figure = plot(caption, [trace], titles[0], titles[1])
    for axis, values in (("xaxis", x), ("yaxis", y)):
        figure.layout[axis] |= {"tickvals": sorted(set(_numbers(values))), "showgrid": False}
    return figure


def budget_bars(caption: str, budgets: Mapping[str, Mapping[str, float]]) -> Figure:
    """A stacked bar for each named budget.

    Sources that never reach 1 %, or for which no colour is left, are shown together.
    """
    sources = dict.fromkeys(source for budget in budgets.values() for source in budget)
    shares = {s: np.array([budget.get(s, 0.0) for budget in budgets.values()]) for s in sources}
    peaks = {s: np.abs(share).max() for s, share in shares.items() if s != _REST}
    largest = sorted(peaks, key=lambda s: -peaks[s])[: len(COLOURS)]
    inks = _inks(list(sources), [s for s in largest if peaks[s] >= _SMALLEST_SHARE])
    shown = {s: share for s, share in shares.items() if s in inks}
    if rest := [share for source, share in shares.items() if source not in shown and share.any()]:
        shown[_REST] = np.sum(rest, axis=0)
    names = [label(name) for name in budgets]
    traces = [
        {"type": "bar", "orientation": "h", "name": label(source.replace("_", " "))}
        | {"y": names, "x": _numbers(100 * share), "marker": {"color": inks.get(source, _GREY)}}
        for source, share in shown.items()
    ]
    figure = plot(caption, traces, "share of the variance, %", "", wide=True)
    figure.layout["yaxis"] |= {"type": "category", "autorange": "reversed", "showgrid": False}
    figure.layout.update(barmode="relative", showlegend=True, height=170 + 24 * len(names))
    return figure


def _inks(sources: Sequence[str], shown: Sequence[str]) -> dict[str, str]:
    """No two alike. By place among all sources if possible, which holds from figure to figure."""
    inks = {s: ink for s, ink in zip(sources, COLOURS, strict=False) if s in shown}
    free = iter([ink for ink in COLOURS if ink not in inks.values()])
    return inks | {s: next(free) for s in shown if s not in inks}


def _axis(title: str, log: bool) -> dict[str, Any]:
    look = {"automargin": True, "zeroline": False, "gridcolor": "#e8e8e8", "showline": True}
    scale = {"type": "log", "dtick": "D2", "minorloglabels": "complete"} if log else {}
    return {"title": {"text": label(title), "standoff": 8}, "exponentformat": "e", **look, **scale}
