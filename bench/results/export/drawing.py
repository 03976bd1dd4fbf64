"""Which results of which runs go into a figure for a paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bench.files.extras import require_extra
from bench.report.curves import plot_of
from bench.report.declared import present
from bench.results.collection import sample_names
from bench.results.listing import bundled_outputs
from bench.results.opening import Opened
from metrology.errors import InputError

if TYPE_CHECKING:
    from bench.report.paper import PaperFigure

_MOST_PANELS = 4  # of a figure whose results were not chosen


def figures(runs: Sequence[Opened], chosen: Sequence[str] = ()) -> list["PaperFigure"]:
    """One of the chosen results, or else as many as the method's main results fill."""
    require_extra("figures", "matplotlib")
    from bench.report.paper import draw

    if len(methods := sorted({run.about.method for run in runs})) > 1:
        raise InputError(f"these are runs of {', '.join(methods)}: a figure shows one method")
    samples = dict(zip(sample_names(runs), (run.results for run in runs), strict=True))
    found = [point.quantities for r in samples.values() for point in (*r.points, r.whole)]
    declared = {name: output for run in runs for name, output in run.about.outputs.items()}
    outputs = present(declared or bundled_outputs(methods[0]), found)
    if unknown := [name for name in chosen if name not in outputs]:
        raise InputError(f"there is no result '{unknown[0]}'; there are {', '.join(outputs)}")
    names = chosen or [name for name, o in outputs.items() if not (o.place or o.detail)]
    if not names:
        raise InputError("there is no result to draw")
    plots = [plot_of(name, outputs, samples) for name in names]
    size = len(plots) if chosen else _MOST_PANELS
    simulated = any(run.about.simulated for run in runs)
    return [draw(plots[start : start + size], simulated) for start in range(0, len(plots), size)]


def figure_files(runs: Sequence[Opened], kind: str, chosen: Sequence[str]) -> dict[str, bytes]:
    """`figure.pdf`, `figure-2.pdf` and so on. Each of several methods has its own."""
    methods = dict.fromkeys(r.about.method for r in runs if r.results.points or r.results.summary)
    if not methods:
        raise InputError("there is no result to draw")
    files = {}
    for method in methods:
        stem = f"figure-{method}" if len(methods) > 1 else "figure"
        own = [run for run in runs if run.about.method == method]
        for number, figure in enumerate(figures(own, chosen), 1):
            name = stem if number == 1 else f"{stem}-{number}"
            files[f"{name}.{kind}"] = figure.content(kind)
    return files
