"""One result of many runs, in the order of their dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from bench.methods import UnknownMethodError, load_method
from bench.report.about import About
from bench.report.result_files import read_results
from bench.results.collection import DERIVED
from bench.results.comparison.sharing import Sharing
from bench.results.listing import Entry, RunFilter, list_runs
from metrology.errors import InputError
from metrology.outputs import Output, Sources
from metrology.results import Point, Quantity, Results

_Run = tuple[Entry, About, Results]


@dataclass(frozen=True)
class Asked:
    result: str = ""
    point: str = ""
    device: str = ""
    method: str = ""
    baseline: int | None = None
    """How many of the first runs set the limits."""
    shared: str = "device"


@dataclass(frozen=True)
class Sample:
    run: Entry
    date: datetime
    quantity: Quantity
    varying_u: float
    """The part of its u that should differ from run to run. NaN if that is not known."""


@dataclass(frozen=True)
class Series:
    name: str
    output: Output
    step: str | None
    """The point that was taken from each run, where a run has several."""
    samples: list[Sample]
    left_out: list[str]
    """A sentence for each run."""


def gather(folders: Sequence[Path], asked: Asked) -> Series:
    entries, left_out, runs = _entries(folders, asked), [], []
    for entry in entries:
        if entry.status == "complete":
            runs.append((entry, *read_results(entry.folder)))
        else:
            left_out.append(f"{entry.folder} is left out: it is {entry.status}.")
    runs = _each_once(runs, left_out)
    if not runs:
        raise InputError("none of these runs is complete")
    _, about, first = runs[0]
    outputs, sources = _declared(about)
    name = _result_name(asked.result, outputs, first)
    several = any(name in point.quantities for _, _, each in runs for point in each.points[1:])
    step = asked.point or None
    if several and not step and name not in first.summary:
        step = next(point.step for point in first.points if name in point.quantities)
    samples = []
    for entry, about, results in runs:
        point = _point(results, name, step)
        if point is None:
            where = f" at '{step}'" if step else ""
            left_out.append(f"{entry.folder} is left out: it has no {name}{where}.")
        elif doubts := results.doubts(point):
            left_out.append(f"{entry.folder} is left out: it is flagged {', '.join(doubts)}.")
        elif entry.started:
            lasting = {*Sharing(asked.shared, "").cancelling(sources)}
            if asked.shared != "nothing":
                lasting |= about.instruments.keys()  # a meter's own line of the budget
            quantity = point.quantities[name]
            samples.append(Sample(entry, entry.started, quantity, _varying_u(quantity, lasting)))
    output = outputs[name].suited_to(sample.quantity.value for sample in samples)
    return Series(name, output, step, samples, left_out)


def _entries(folders: Sequence[Path], asked: Asked) -> list[Entry]:
    wanted = RunFilter(device=asked.device, method=asked.method)
    found = {e.folder.resolve(): e for folder in folders for e in list_runs(folder)}
    entries = [e for e in found.values() if wanted.admits(e) and e.method not in DERIVED]
    if not entries:
        raise InputError(f"no such run is in {', '.join(map(str, folders))}")
    if len(methods := sorted({entry.method for entry in entries if entry.method})) > 1:
        raise InputError(f"these are runs of {', '.join(methods)}: choose one with --method")
    return sorted(entries, key=lambda entry: entry.started.timestamp() if entry.started else 0)


def _each_once(runs: list[_Run], left_out: list[str]) -> list[_Run]:
    """Of a run's copies and trials, only the one with its latest revision is a measurement."""
    best: dict[object, Entry] = {}
    for entry, about, _ in sorted(runs, key=lambda run: -(run[1].revision or 0)):
        if (kept := best.setdefault(about.started or entry.folder, entry)) is not entry:
            left_out.append(f"{entry.folder} is left out: it is the same run as {kept.folder}.")
    return [run for run in runs if run[0] in best.values()]


def _declared(about: About) -> tuple[dict[str, Output], Sources]:
    try:
        method = load_method(about.method)
    except UnknownMethodError:
        return dict(about.outputs), Sources()
    return dict(method.outputs), method.sources


def _result_name(asked: str, outputs: dict[str, Output], results: Results) -> str:
    found = {name for point in (*results.points, results.whole) for name in point.quantities}
    names = [name for name in outputs if name in found]
    if asked and asked not in names:
        raise InputError(f"there is no result '{asked}'; there are {', '.join(names)}")
    if not names:
        raise InputError("the first run has no result")
    main = [name for name in names if not (outputs[name].place or outputs[name].detail)]
    return asked or next((name for name in main if outputs[name].headline), (main or names)[0])


def _point(results: Results, name: str, step: str | None) -> Point | None:
    having = [point for point in (results.whole, *results.points) if name in point.quantities]
    return next((point for point in having if step in (None, point.step)), None)


def _varying_u(quantity: Quantity, lasting: set[str]) -> float:
    share = sum(part for source, part in quantity.budget.items() if source not in lasting)
    return quantity.u * math.sqrt(share) if share > 0 else math.nan
