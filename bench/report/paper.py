"""Plots as a figure for a journal: one column wide, with real text, and legible in grey."""

import io
import math
import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.lines import Line2D

from bench.report.curves import Curve, Plot, spaced
from bench.report.figures import COLOURS
from metrology.outputs import Output

_MM = 1 / 25.4  # inches
_WIDTH = 85 * _MM
_PANEL_HEIGHT = 36 * _MM
_AXIS_HEIGHT = 16 * _MM  # for the ticks and the title below the panels
_LEGEND_ROW_HEIGHT = 4 * _MM
_LINE_LENGTH = 48  # characters that fit across the figure
_PANEL_LENGTH = 38  # characters that fit across a panel
_LONGEST_TICK = 32  # characters
_CHARACTER_WIDTH = 1.5 * _MM
_MARKERS = "os^Dv<>p"
_INKS = COLOURS[:7]  # the next is a yellow, which vanishes in grey
_OTHER_SCRIPTS = ("Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP", "WenQuanYi Zen Hei")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "font.family": ["sans-serif", *(name for name in _OTHER_SCRIPTS if name in get_font_names())],
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.fonttype": "none",  # text, not outlines
}
# One or two letters, and perhaps an index: S, zT, ΔT, T_c. Longer ones are words.
_SYMBOL = re.compile(r"(?<![A-Za-z_])(Δ?)([A-Za-zΑ-Ωα-ω]{1,2})(?:_([A-Za-z\d]+))?(?![A-Za-z_])")


class PaperFigure(Figure):
    """Keeps its text as text however it is saved, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_STYLE):
            super().savefig(*arguments, **options)

    def content(self, kind: str) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format=kind, dpi=150)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.content("png")


def draw(plots: Sequence[Plot], simulated: bool) -> PaperFigure:
    """A panel for each plot, one above the other."""
    with matplotlib.rc_context(_STYLE):
        figure = PaperFigure(layout="constrained")
        shared = all((p.across, p.names) == (plots[0].across, plots[0].names) for p in plots)
        panels = figure.subplots(len(plots), sharex=shared, squeeze=False)[:, 0]
        for number, (panel, plot) in enumerate(zip(panels, plots, strict=True)):
            _draw_panel(panel, plot)
            if shared:
                panel.label_outer()
            if len(plots) > 1:
                letter = f"({ascii_lowercase[number % len(ascii_lowercase)]})"
                panel.set_title(letter, loc="left", fontsize=8, fontweight="bold", pad=3)
        figure.align_ylabels()
        if simulated:
            figure.supxlabel("Simulated", x=0.99, ha="right", fontsize=7, style="italic")
        rows = _add_legend(figure, [curve for plot in plots for curve in plot.curves])
        axes_height = sum(map(_axis_height, plots[-1:] if shared else plots))
        height = len(plots) * _PANEL_HEIGHT + axes_height + rows * _LEGEND_ROW_HEIGHT
        figure.set_size_inches(_WIDTH, height)
    return figure


def _draw_panel(panel: Axes, plot: Plot) -> None:
    for curve in plot.curves:
        bars = [curve.below, curve.above]
        panel.errorbar(curve.x, curve.y, bars, elinewidth=0.6, capsize=1.5, **_look(curve))
    panel.set_ylabel(_title(plot.output))
    if plot.across:
        panel.set_xlabel(_title(plot.across))
        return
    ticks = _ticks(plot)
    panel.set_xticks(list(ticks), list(ticks.values()), rotation=90 if _is_crowded(plot) else 0)
    panel.set_xlim(-0.5, len(plot.names) - 0.5)


def _ticks(plot: Plot) -> dict[int, str]:
    return {x: _literal(name, _LONGEST_TICK) for x, name in spaced(plot.names).items()}


def _longest_tick(plot: Plot) -> int:
    return max(map(len, _ticks(plot).values()), default=0)


def _is_crowded(plot: Plot) -> bool:
    return (_longest_tick(plot) + 1) * len(_ticks(plot)) > _PANEL_LENGTH


def _axis_height(plot: Plot) -> float:
    """Crowded names stand upright, and need room of their own."""
    return _AXIS_HEIGHT + (_longest_tick(plot) * _CHARACTER_WIDTH if _is_crowded(plot) else 0)


def _look(curve: Curve) -> dict[str, Any]:
    """Shapes tell the curves apart without colour, and so does every second one being open."""
    ink = _INKS[curve.style % len(_INKS)]
    return {
        "color": ink,
        "marker": "x" if curve.in_doubt else _MARKERS[curve.style % len(_MARKERS)],
        "markerfacecolor": "none" if curve.style % 2 else ink,
        "markersize": 4,
        "markeredgewidth": 0.7,
        "linestyle": "none",
    }


def _add_legend(figure: Figure, curves: Sequence[Curve]) -> int:
    """Above the panels, where it hides nothing. Returns its number of rows."""
    entries = {
        (curve.style, curve.in_doubt): (Line2D([], [], **_look(curve)), legend)
        for curve in sorted(curves, key=lambda curve: (curve.style, curve.in_doubt))
        if (legend := curve.legend(_literal, _symbol))
    }
    if not entries:
        return 0
    handles, labels = zip(*entries.values(), strict=True)
    marker_room = 5  # characters
    columns = max(1, _LINE_LENGTH // (max(map(len, labels)) + marker_room))
    spacing: dict[str, Any] = {"handletextpad": 0.1, "columnspacing": 0.8}
    figure.legend(
        handles, labels, loc="outside upper center", ncols=columns, frameon=False, **spacing
    )
    return math.ceil(len(labels) / columns)


def _title(output: Output) -> str:
    """Such as `S (µV/K)`: the symbol in italics, and the unit upright."""
    way = f" by {_literal(output.by)}" if output.by else ""
    unit = f" ({_literal(output.shown_unit)})" if output.shown_unit else ""
    return f"{_symbol(output)}{way}{unit}"


def _symbol(output: Output) -> str:
    def typeset(match: re.Match[str]) -> str:
        delta, letters, index = match.groups()
        subscript = rf"_\mathrm{{{index}}}" if index else ""
        return f"{delta}${letters}{subscript}$"  # Δ is an operator, and stays upright

    return _SYMBOL.sub(typeset, _literal(output.symbol))


def _literal(text: str, longest: int = _LINE_LENGTH) -> str:
    """Matplotlib would read what stands between two dollar signs as a formula."""
    if len(text) > longest:  # the end often tells two names apart
        text = f"{text[: longest // 2]}…{text[-longest // 2 + 1 :]}"
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
