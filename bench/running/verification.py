"""How often the stated intervals hold the twins' truth, over many simulated benches."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context
from statistics import fmean, median
from typing import Any

from bench.config.bench_file import parse_bench
from bench.config.plugins import packed, unpack
from bench.config.recipe_file import parse_recipe
from bench.files.document import Document
from bench.lab.assembly import Lab, Twins, measuring_method
from bench.methods.contract import Evidence
from bench.results.analysis import join_truth
from bench.running.rehearsal import rehearse
from drivers.clock import VirtualClock
from metrology.errors import ThermobenchError
from metrology.results import Quantity
from sim.world import World

FORMAT = 1


@dataclass(frozen=True)
class Trial:
    """One bench's results, with the truth joined on."""

    seed: int
    quantities: list[tuple[str, Quantity]]
    failure: str = ""
    doubts: tuple[tuple[str, ...], ...] = ()
    """For each point, the flags that cast doubt on it: false alarms, as the bench is sound."""
    summary: tuple[tuple[str, Quantity], ...] = ()
    """The quantities of the whole run."""
    withheld: int = 0
    """How many values were computed and kept out of the result."""
    instrument_time: float = 0.0
    """In seconds."""


def try_bench(recipe_document: Document, bench_document: Document, seed: int) -> Trial:
    """The real sequence and analysis, on a bench with its own instrument errors and device."""
    recipe, bench = parse_recipe(recipe_document), parse_bench(bench_document)
    method = measuring_method(recipe)
    device = method.draw_device(bench.plants[method.name], World(VirtualClock(), seed))
    general = bench.general.model_copy(update={"calibrations": None})
    bench = replace(bench, general=general, plants={method.name: device}, faults=())
    return try_lab(Lab(recipe, bench, Twins(seed)), seed)


def try_lab(lab: Lab, seed: int) -> Trial:
    method, recipe = lab.method, lab.recipe
    ending, store = rehearse(lab)
    with store:
        if ending.status != "complete":
            return Trial(seed, [], ending.reason)
        try:
            results = method.analyse(Evidence(store.records(), recipe.recipe, lab.wiring))
        except ThermobenchError as error:
            return Trial(seed, [], str(error))
        join_truth(method, results, store.truths())
        instrument_time = store.last_time()
    return Trial(
        seed,
        [item for point in results.points for item in _with_truth(point.quantities)],
        failure=" ".join(results.warnings) if results.incomplete else "",
        doubts=tuple(tuple(results.doubts(point)) for point in results.points),
        summary=tuple(_with_truth(results.summary)),
        withheld=sum(len(point.quantities) for point in results.withheld),
        instrument_time=instrument_time,
    )


def _with_truth(quantities: Mapping[str, Quantity]) -> list[tuple[str, Quantity]]:
    return [(name, q) for name, q in quantities.items() if q.truth is not None and q.u > 0]


def verify(
    recipe: Document, bench: Document, seeds: range, advance: Callable[[], None] = lambda: None
) -> dict[str, Any]:
    """Try the benches on all cores. The result does not depend on how many cores there are."""
    workers = min(len(seeds), os.cpu_count() or 1, 61)  # Windows waits on no more than 61
    # Each worker has a core to itself; threads inside NumPy would only compete with the others.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, get_context("spawn"), unpack, (packed(),))
    try:
        trials = []
        for trial in pool.map(partial(try_bench, recipe, bench), seeds):
            trials.append(trial)
            advance()
    finally:
        pool.shutdown(cancel_futures=True)
    return summarise(trials)


def summarise(trials: Iterable[Trial]) -> dict[str, Any]:
    trials = list(trials)
    by_name: dict[str, list[Quantity]] = {}
    for trial in trials:
        for name, quantity in trial.quantities:
            by_name.setdefault(name, []).append(quantity)
    of_points = set(by_name)
    for trial in trials:
        for name, quantity in trial.summary:
            key = f"summary.{name}" if name in of_points else name
            by_name.setdefault(key, []).append(quantity)
    doubts = [flags for trial in trials for flags in trial.doubts]
    return {
        "format": FORMAT,
        "simulated": True,
        "benches": len(trials),
        "failures": [{"seed": t.seed, "cause": t.failure} for t in trials if t.failure],
        "points": len(doubts),
        "flagged_points": sum(map(bool, doubts)),
        "flags": dict(Counter(flag for flags in doubts for flag in flags)),
        "withheld_values": sum(trial.withheld for trial in trials),
        "longest_run_s": max((trial.instrument_time for trial in trials), default=0.0),
        "quantities": {name: _statistics(group) for name, group in by_name.items()},
    }


def _statistics(group: list[Quantity]) -> dict[str, float]:
    pairs = [(q, q.truth) for q in group if q.truth is not None]
    scores = [(q.value - truth) / q.u for q, truth in pairs]
    found = {
        "coverage": fmean(q.low <= truth <= q.high for q, truth in pairs),
        "z_rms": math.sqrt(fmean(z * z for z in scores)),
        "z_mean": fmean(scores),
        "relative_u": median(q.u / abs(q.value or q.u) for q in group),
        "values": len(pairs),
    }
    if limited := [(q, truth, q.extra["limit"]) for q, truth in pairs if q.extra.get("limit")]:
        relative = [limit / abs(q.value or limit) for q, _, limit in limited]
        found["relative_limit_min"], found["relative_limit_max"] = min(relative), max(relative)
        found["limit_used"] = max(abs(q.value - truth) / limit for q, truth, limit in limited)
    return found
