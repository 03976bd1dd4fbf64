"""Analysing a stored run or a raw table, and what is known about either."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bench.config.bench_file import BenchFile, bundled_bench, load_bench, parse_bench
from bench.config.recipe_file import RecipeFile, load_recipe, parse_recipe
from bench.files.document import Given
from bench.lab.archive import FolderArchive, calibrations_of
from bench.lab.rig import Rig
from bench.methods.contract import Evidence, Method, RawTable, Truths
from bench.methods.experiment import Experiment
from bench.report.about import About
from bench.report.assumed import assumed_sections
from bench.report.blocks import Section
from bench.report.result_files import PartlyWrittenError, refuse_unfit, write_outputs
from bench.results.amending import Amendment, next_revision
from bench.results.issued import certificate_notes
from bench.results.method_source import require_method, source_notes, sources_to_show
from bench.results.provenance import about_files, about_run, judged, never_read
from bench.results.targets import heed_target
from bench.store.copies import from_copy, stored_document
from bench.store.database import StoreError, folder_of
from bench.store.labels import storable
from bench.store.location import new_folder
from bench.store.reader import StoreReader
from bench.store.revisions import Revision, Standing, revision_of, revisions
from bench.store.writer import StoreWriter
from bench.tables import TableOptions
from drivers.clock import MonotonicClock
from metrology.basis import say_what_was_assumed
from metrology.errors import InputError, ThermobenchError
from metrology.records import Record
from metrology.results import Results
from metrology.specification import judge

_OF_A_TABLE = "--column, --unit, --where, --cells and the like"
_OF_A_RUN = "--exclude, --include, --reason and --revision"
_NOT_AMENDED = "The run is not amended; --out DIR tries the change without storing it."
_DEVICE_HEADINGS = ("device", "module", "sample", "specimen")
FEW_TRIALS = 2000  # which steps an analysis rejects does not depend on it


@dataclass(frozen=True)
class Analysis:
    method: Method[Any]
    evidence: Evidence[Any]
    results: Results
    about: About
    unwritten: str = ""
    """Why one of its files could not be written, though others were."""

    def write(self, folder: Path) -> "Analysis":
        """Write the result files. If one is locked, `unwritten` of the returned copy says so."""
        try:
            write_outputs(folder, self.about, self.results, self._sections)
        except PartlyWrittenError as error:
            return replace(self, unwritten=str(error))
        return self

    def _sections(self) -> list[Section]:
        method, results = self.method, self.results
        assumed = assumed_sections(method.outputs, method.sources, results)
        return [*method.sections(self.evidence, results), *assumed]


@dataclass(frozen=True)
class Request:
    """What `analyze` may be told besides its source and where to write."""

    recipe: Given | None = None
    bench: Given | None = None
    trials: int | None = None
    options: TableOptions = field(default_factory=TableOptions)
    exclude: Sequence[str] = ()
    include: Sequence[str] = ()
    reason: str = ""
    revision: int | None = None
    device: str | None = None
    operator: str | None = None

    @property
    def labels(self) -> dict[str, str]:
        given = {"device": self.device, "operator": self.operator}
        return {key: storable(text) for key, text in given.items() if text and text.strip()}


def analyse_source(source: Path, out: Path | None, asked: Request) -> tuple[Analysis, Path]:
    """Analyse a run's folder or a raw table, write the results, and say where."""
    if not source.exists():
        raise InputError(f"{source} does not exist")
    source = folder_of(source)
    if out:
        refuse_unfit(out, source)
    recipe = None if asked.recipe is None else load_recipe(asked.recipe)
    bench = None if asked.bench is None else load_bench(asked.bench, drivers=False)
    if source.is_dir():
        if asked.options != TableOptions():
            raise InputError(f"{_OF_A_TABLE} belong to a table")
        changes = Amendment(
            recipe.document if recipe else None,
            bench.document if bench else None,
            asked.trials,
            asked.exclude,
            asked.include,
            asked.reason,
            _attachments(recipe) if recipe else (),
            asked.labels,
        )
        analysis, folder = _revise(source, out, changes, asked.revision)
    elif asked.exclude or asked.include or asked.reason or asked.revision is not None:
        raise InputError(f"{_OF_A_RUN} belong to a run; --where chooses a table's rows")
    elif recipe is None:
        raise InputError(f"say what {source} holds with --recipe, such as --recipe tem-paper")
    else:
        analysis = analyse_table(source, recipe, bench, asked.options, asked.trials)
        labels: dict[str, Any] = _device_chosen(asked.options.where) | asked.labels
        analysis = replace(analysis, about=replace(analysis.about, **labels))
        folder = out or new_folder(source)
    return analysis.write(folder), folder


def _device_chosen(where: Mapping[str, str]) -> dict[str, str]:
    """`--where module=A7` says which device the rows are of."""
    for heading, value in where.items():
        if heading.strip().casefold() in _DEVICE_HEADINGS and "|" not in value:
            return {"device": storable(value)}
    return {}


def _revise(
    run: Path, out: Path | None, changes: Amendment, number: int | None
) -> tuple[Analysis, Path]:
    """Amend and analyse a run. Only its latest revision's results go into its own folder."""
    elsewhere = out is not None and not (out.exists() and out.samefile(run))
    if not (elsewhere or os.access(run, os.W_OK)):
        raise InputError(f"{run} is read-only: give --out OTHER, or amend a copy of it")
    with StoreReader.open(run) as store:
        wanted, revision = revision_of(store, number), next_revision(store, changes)
        if revision and wanted.superseded_at:
            raise InputError("an earlier revision cannot be changed: leave out --revision")
        standing = Standing.now(store)
        analysis = analyse_run(store, revision or wanted)  # first, as it may refuse the settings
        if revision and not elsewhere and (changes.recipe or changes.bench):
            refuse_senseless(store, revision, analysis.results, _NOT_AMENDED)
    if out and elsewhere:
        return analysis, out
    if revision is None:
        return analysis, run / f"revision-{number}" if wanted.superseded_at else run
    try:
        with StoreWriter.beside(run) as writer:
            left_out = writer.records_of(revision.excluded.keys() - wanted.excluded.keys())
            analysis.results.notes += _archive_of(writer).retire(left_out) if left_out else []
            writer.revise(revision, standing)
    except (StoreError, InputError) as error:
        raise StoreError(f"{error}. {_NOT_AMENDED}") from None
    return replace(analysis, about=replace(analysis.about, latest_revision=revision.number)), run


def refuse_senseless(store: StoreReader, revision: Revision, results: Results, hint: str) -> None:
    """Raise if half or more of the points that earlier settings give are lost under these."""
    if results.points and not (results.rejected or results.withheld):
        return
    for earlier in revisions(store):
        if earlier.documents == revision.documents:
            continue
        then = Results()
        with suppress(ThermobenchError):
            as_before = replace(revision, documents=earlier.documents)
            then = analyse_run(store, as_before, FEW_TRIALS).results
        if then.points and 2 * len(results.points) <= len(then.points):
            causes = [f"{step}: {why}" for step, why in results.rejected.items()]
            raise InputError(
                f"the records make no sense under these settings: {len(results.points)} points "
                f"are left of the {len(then.points)} that those of revision {earlier.number} give"
                f"{f' ({causes[0]})' if causes else ''}. Is it the right file? {hint}"
            )


def _archive_of(store: StoreReader) -> FolderArchive:
    document = from_copy(store.get("bench_in_use") or store.get("bench"))
    bench = parse_bench(document, drivers=False, methods=False)
    return FolderArchive(calibrations_of(bench, store.get("seed")), Path(), store.get("simulated"))


def analyse_run(
    store: StoreReader, revision: Revision | None = None, trials: int | None = None
) -> Analysis:
    """As a revision has it, by default the latest."""
    require_method(store)
    revision = revision or revision_of(store)
    recipe = parse_recipe(stored_document(store, "recipe", revision))
    bench = parse_bench(stored_document(store, "bench", revision), drivers=False)
    method = recipe.method
    if method.name != store.get("method") or not isinstance(method, Experiment):
        raise InputError(
            f"this is a {store.get('method')} run, and the recipe is for {method.name}"
        )
    standing = revision.standing(store)
    about = about_run(store, revision, standing, about_files(recipe, bench))
    about = replace(about, settings={**about.settings, **sources_to_show(store, method)})
    used, trials = revision.view(store, standing), revision.trials if trials is None else trials
    records, wiring = revision.records(store, standing), bench.wiring(method.name)
    evidence = Evidence(records, recipe.recipe, wiring, trials, store.read_telemetry())
    results = method.analyse(evidence) if records else Results(warnings=["No step is done yet."])
    results.heed(method.flags)
    results.incomplete |= not (results.points or results.summary)
    results.warnings[:0] = [*recipe.warnings, *bench.warnings, *store.get("idle_faults", [])]
    results.warnings += dict.fromkeys(e.message for e in about.events if e.kind == "warning")
    results.warnings += never_read(wiring, store)
    results.notes += source_notes(store, method) + certificate_notes(store, about)
    if truths := used.truths():
        join_truth(method, results, truths)
    return _concluded(method, evidence, results, about)


def analyse_folder(folder: Path, trials: int | None = None, number: int | None = None) -> Analysis:
    with StoreReader.open(folder) as store:
        return analyse_run(store, revision_of(store, number), trials)


def analyse_table(
    path: Path,
    recipe: RecipeFile,
    bench: BenchFile | None,
    options: TableOptions,
    trials: int | None = None,
) -> Analysis:
    method, table, notes = recipe.method, RawTable(path, options), []
    simulated, borrowed = _exported_from_simulation(path), bench is None
    if isinstance(method, Experiment):
        if bench is None:
            bench = bundled_bench(method.name)
            notes.append(
                "No bench file was given, so the table is taken to come from the bundled bench: "
                "its constants and tolerances set these values and uncertainties."
            )
        rig = Rig(bench.instruments, MonotonicClock())
        wiring = bench.wiring(method.name)
        table = RawTable(
            path, options, method.lend(wiring) if borrowed and not simulated else wiring, rig
        )
    records, reader_notes = method.read(table, recipe.recipe)
    evidence = Evidence([*records, *_attachments(recipe)], recipe.recipe, table.wiring, trials)
    results = method.analyse(evidence)
    results.heed(method.flags)
    results.warnings[:0] = [
        *recipe.warnings,
        *(bench.warnings if bench else ()),
        *notes,
        *reader_notes,
    ]
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    about = replace(
        about_files(recipe, bench), source=path.name, checksum=checksum, simulated=simulated
    )
    return _concluded(method, evidence, results, about, borrowed)


def _concluded(
    method: Method[Any],
    evidence: Evidence[Any],
    results: Results,
    about: About,
    borrowed: bool = False,
) -> Analysis:
    """Apply target and specification. A `borrowed` bench file's values count as defaults."""
    results.warnings += heed_target(results, method, evidence.recipe, evidence.records)
    stated = [None if borrowed else evidence.wiring, evidence.recipe]
    say_what_was_assumed(results, method.outputs, method.sources, stated)
    about = judged(about, results)
    if specification := evidence.recipe.specification:
        judge(results, specification, method.outputs, method.flags, about.status == "complete")
    return Analysis(method, evidence, results, about)


def _attachments(recipe: RecipeFile) -> list[Record]:
    return recipe.method.attachments(recipe.recipe, recipe.document.folder or Path())


def _exported_from_simulation(path: Path) -> bool:
    """Our own raw export ends each row with the column `simulated`."""
    with path.open("rb") as file:
        heading, row = (file.readline(10_000).strip().lower() for _ in range(2))
    return heading.endswith(b"simulated") and row.endswith(b"true")


def join_truth(method: Experiment[Any, Any, Any], results: Results, truths: Truths) -> None:
    for point in results.points:
        truth = method.truth(point, truths)
        point.quantities = {n: replace(q, truth=truth.get(n)) for n, q in point.quantities.items()}
    whole = method.whole_truth(results, truths)
    results.summary = {n: replace(q, truth=whole.get(n)) for n, q in results.summary.items()}
