"""A round robin from its files to its results and report."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.methods.consensus.from_runs import RunAnalyser
from bench.methods.consensus.gather import curves_of, gather
from bench.methods.consensus.report import consensus_sections
from bench.methods.consensus.source import CurveSource
from bench.report.about import About
from bench.report.result_files import refuse_unfit, write_outputs
from bench.tables import TableOptions
from metrology.consensus.bases import Basis
from metrology.consensus.curve import LABELS, Curve
from metrology.consensus.outcome import study_results
from metrology.consensus.reference import PUBLISHED, Reference
from metrology.consensus.screening import listing
from metrology.consensus.study import Study, analyse_study
from metrology.errors import InputError
from metrology.results import Results

_COVERAGE = (
    "The reference value has a standard uncertainty u and a 95 % interval. They come from the "
    "laboratories' stated uncertainties and from the spread that those do not explain, and allow "
    "for how few the laboratories are. The prediction band should hold the curve of one more "
    "laboratory 95 % of the time. For the pooled fit, √v is the standard deviation of the curves "
    "about it, and its band is ± 2√v. None of them can show an error that all laboratories share."
)


@dataclass(frozen=True)
class RoundRobinRequest:
    files: Sequence[Path]
    analyse_run: RunAnalyser
    options: TableOptions = field(default_factory=TableOptions)
    names: str | None = None
    at: Sequence[float] = ()
    basis: Basis = Basis.LOG_SINE
    span: tuple[float, float] = (0.0, math.inf)
    exclude: Sequence[str] = ()
    """Each as LABEL=NAME, or as the name of a laboratory or data set."""
    reference: str | None = None


@dataclass(frozen=True)
class RoundRobin:
    sources: list[CurveSource]
    study: Study
    results: Results

    def write(self, folder: Path) -> None:
        refuse_unfit(folder)
        digest = hashlib.sha256()
        for path in dict.fromkeys(source.path for source in self.sources):
            digest.update(path.read_bytes())
        about = About(
            "consensus",
            "Seebeck consensus",
            simulated=any(source.simulated for source in self.sources),
            source=listing(source.name for source in self.sources),
            checksum=digest.hexdigest(),
            coverage=_COVERAGE,
        )
        write_outputs(
            folder,
            about,
            self.results,
            lambda: consensus_sections(self.study, self.results, self.sources),
        )


def analyse_round_robin(request: RoundRobinRequest) -> RoundRobin:
    options = replace(request.options, shared=request.reference not in (None, *PUBLISHED))
    sources = gather(request.files, options, request.analyse_run, request.names)
    notes = [note for source in sources for note in source.notes]
    curves = _without(curves_of(sources), request.exclude, notes)
    reference = _reference(request.reference, request, notes) if request.reference else None
    study = analyse_study(curves, request.basis, request.span, reference)
    results = study_results(study, request.at)
    results.warnings += notes
    return RoundRobin(sources, study, results)


def _without(curves: list[Curve], exclusions: Sequence[str], notes: list[str]) -> list[Curve]:
    dropped: list[Curve] = []
    for text in exclusions:
        label, equals, name = (part.strip().casefold() for part in text.rpartition("="))
        if equals and label not in LABELS:
            raise InputError(f"--exclude {text}: the label must be one of {', '.join(LABELS)}")
        labels = (label,) if equals else ("lab", "dataset")
        hit = [c for c in curves if any(c.label(each).casefold() == name for each in labels)]
        if not hit:
            known = listing(dict.fromkeys(curve.label(labels[0]) or "none" for curve in curves))
            raise InputError(f"--exclude {text} matches no data set; {labels[0]} is one of {known}")
        notes.append(f"Left out as asked ({text}): {listing(curve.dataset for curve in hit)}.")
        dropped += hit
    if kept := [curve for curve in curves if curve not in dropped]:
        return kept
    raise InputError("--exclude leaves no data set")


def _reference(name: str, request: RoundRobinRequest, notes: list[str]) -> Reference:
    if not Path(name).is_file() and name.casefold() in PUBLISHED:
        return Reference.published(name.casefold())
    if not Path(name).exists():
        raise InputError(f"--reference {name} is neither a file nor one of {', '.join(PUBLISHED)}")
    options = replace(request.options, shared=True, where={}, heading_row=None, cells=None)
    sources = gather([Path(name)], options, request.analyse_run)
    study = analyse_study(curves_of(sources), request.basis)
    if len(study.groups) > 1:
        materials = listing(group.name for group in study.groups)
        raise InputError(f"--reference {name} must hold one material, not {materials}")
    remarks = [*study.warnings, *(note for source in sources for note in source.notes)]
    notes += [f"Reference: {remark}" for remark in remarks]
    (group,) = study.groups
    return Reference(Path(name).name, group.consensus.fit, group.labs)
