"""The curve of one of our own runs: a material's coefficient, or a whole module's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench.methods.consensus.source import MODULE_TECHNIQUE, CurveSource, FileEntry
from bench.report.about import About
from bench.store.database import FILE_NAME
from bench.store.reader import StoreReader
from metrology.consensus.curve import Curve
from metrology.errors import InputError
from metrology.results import Results

_TRIALS = 2000  # values do not depend on it, and u hardly does


@dataclass(frozen=True)
class _Reading:
    """How one method's points become a curve."""

    seebeck: str
    temperature: Mapping[str, float]
    """The weight of each quantity in it."""
    origin: str
    technique: str


_BY_METHOD = {
    "tem": _Reading(
        "cs.seebeck", {"t_cold": 1, "delta_t": 0.5}, "t_cold + delta_t/2", MODULE_TECHNIQUE
    ),
    "seebeck": _Reading("seebeck", {"temperature": 1}, "temperature", "ΔT sweep"),
}


RunAnalyser = Callable[[Path, int], tuple[About, Results]]
"""Analyses the run in a folder with so many trials. A method cannot, as it knows no other."""


def run_source(entry: FileEntry, analyse: RunAnalyser) -> CurveSource:
    with StoreReader.open(entry.path) as store:
        if (method := store.get("method")) not in _BY_METHOD:
            raise InputError(
                f"{entry.path} is a {method} run; only a seebeck or a tem run has a Seebeck curve"
            )
    about, results = analyse(entry.path, _TRIALS)
    name, reading = entry.path.resolve().name, _BY_METHOD[method]
    needed = (reading.seebeck, *reading.temperature)
    points = [p for p in results.points if all(q in p.quantities for q in needed)]
    if not points:
        raise InputError(f"{entry.path} has no finished point yet")
    seebeck, *parts = (np.array([p.quantities[q].value for p in points]) for q in needed)
    labels = {"dataset": name, "lab": about.bench, "sample": about.device, **entry.labels}
    curve = Curve(
        labels["dataset"],
        np.array(list(reading.temperature.values())) @ parts,
        seebeck,
        lab=labels["lab"],
        sample=labels["sample"],
        technique=labels.get("technique", reading.technique),
        material=labels.get("material", results.details.get("material", "")),
        module=method == "tem",
        u=np.array([point.quantities[reading.seebeck].u for point in points]),
    )
    notes = []
    if about.simulated:
        notes.append(f"{name} is a simulated run.")
    if about.status != "complete":
        notes.append(f"{name} is {about.status}: its finished points were used.")
    if flags := sorted({flag for point in points for flag in results.doubts(point)}):
        notes.append(f"{name} has flagged points, which were used: {', '.join(flags)}.")
    owners, origins = [0] * len(points), {"temperature": reading.origin, "seebeck": reading.seebeck}
    return CurveSource(
        name, entry.path / FILE_NAME, [curve], owners, origins, notes, about.simulated
    )
