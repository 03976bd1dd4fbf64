"""What is known of a run or a table besides its results."""

from dataclasses import replace

from bench.config.bench_file import BenchFile, parse_bench
from bench.config.recipe_file import RecipeFile
from bench.report.about import About
from bench.store.copies import from_copy
from bench.store.labels import labels_of
from bench.store.reader import StoreReader
from bench.store.revisions import Revision, Standing, revisions
from metrology.results import Results
from sequences.wiring import Wiring, named_instruments


def about_files(recipe: RecipeFile, bench: BenchFile | None) -> About:
    settings = {f"Recipe: {recipe.document.name}": recipe.document.text}
    if bench:
        settings[f"Bench file: {bench.document.name}"] = bench.document.text
        settings |= {f"Description: {name}": text for name, text in bench.document.included.items()}
    return About(
        recipe.method.name,
        recipe.method.title,
        device=recipe.recipe.device,
        needs_device=True,
        operator=recipe.recipe.operator,
        notes=recipe.recipe.notes,
        bench=bench.general.name if bench else "",
        settings=settings,
        outputs=recipe.method.outputs,
        flags=recipe.method.flags,
        sources=recipe.method.sources,
    )


def about_run(store: StoreReader, revision: Revision, standing: Standing, about: About) -> About:
    events, stored = store.events()[: standing.events], revisions(store)
    lacking = {
        attempt.step: f"{attempt.title}: {attempt.note}"
        for attempt in store.attempts()
        if attempt.outcome in ("skipped", "withdrawn") and attempt.step not in standing.attempts
    }
    labels = labels_of(store, revision)
    return replace(
        about,
        device=labels["device"],
        operator=labels["operator"],
        status=standing.status,
        reason=standing.reason,
        simulated=store.get("simulated"),
        seed=store.get("seed"),
        started=store.get("started"),
        ended=events[-1].utc if events and standing.status != "running" else "",
        instrument_time=standing.instrument_time,
        instruments=store.get("instruments", {}),
        measured_with=store.get("versions")["thermobench"],
        events=events,
        skipped=list(lacking.values()),
        checksum=revision.view(store, standing).checksum(),
        revisions=[*stored[: revision.number - 1], revision],
        latest_revision=len(stored),
    )


def never_read(wiring: Wiring, store: StoreReader) -> list[str]:
    """A warning for each instrument that an amended bench file adds: it can improve nothing."""
    used = store.get("instruments", {})
    return [
        f"This run never read '{name}' ({'.'.join(path)}), so these results gain nothing from it. "
        "'thermobench check RECIPE --bench FILE --against FILE' shows what a new run would gain."
        for path, name, _ in named_instruments(wiring)
        if used and name not in used and not _was_wired(name, store)
    ]


def _was_wired(name: str, store: StoreReader) -> bool:
    """Whether the run's bench file wired this instrument, used by the recipe or not."""
    bench = parse_bench(from_copy(store.get("bench")), drivers=False)
    return any(
        name == wired for _, wired, _ in named_instruments(bench.wiring(store.get("method")))
    )


def judged(about: About, results: Results) -> About:
    """Mark a run as incomplete if its analysis is, even though every step is done."""
    if not (results.incomplete and about.status == "complete"):
        return about
    reason = "part of the result is missing or unusable"
    if results.rejected:
        reason = f"steps rejected by the analysis: {len(results.rejected)}"
    return replace(about, status="incomplete", reason=reason)
