"""Starting, resuming and analysing, as both the command line and the Python API do them."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bench.analysis import Analysis, analyse_run, analyse_table
from bench.announcing import announcing_end
from bench.config.bench_file import bundled_bench, load_bench
from bench.config.recipe_file import load_recipe
from bench.outputs import refuse_unfit
from bench.running.lab import Lab, Twins, measuring_method
from bench.running.logfile import log, logging_to
from bench.store.database import folder_of
from bench.store.reader import StoreReader
from bench.tables import TableOptions
from metrology.errors import AnalysisError, InputError, ThermobenchError
from sequences.sequencer import Ending

PathLike = str | Path


def prepare_lab(
    recipe: PathLike,
    bench: PathLike | None,
    sim: bool,
    seed: int | None = None,
    speed: float | None = None,
) -> Lab:
    """Read and check both files. No instrument is touched."""
    if not sim and bench is None:
        raise InputError("say where to measure: --sim for the simulated bench, or --bench FILE")
    if not sim and (seed is not None or speed is not None):
        raise InputError("--seed and --speed belong to a simulation: add --sim, or leave them out")
    recipe_file = load_recipe(recipe)
    method = measuring_method(recipe_file)
    bench_file = bundled_bench(method.name) if bench is None else load_bench(bench)
    return Lab(recipe_file, bench_file, Twins(seed or 0, speed) if sim else None)


def new_folder(name: PathLike) -> Path:
    """`runs/NAME-DATE-TIME`, in local time as the operator would look for it."""
    stem = f"{Path(name).stem}-{datetime.now().astimezone():%Y%m%d-%H%M%S}"
    folder, number = Path("runs", stem), 1
    while folder.exists():
        number += 1
        folder = Path("runs", f"{stem}-{number}")
    return folder


def conclude(folder: Path, ending: Ending | None = None) -> Analysis:
    """Analyse a run that has just ended, and write its results beside it."""
    try:
        with announcing_end(folder, ending) as announce:
            with StoreReader.open(folder) as store:
                analysis = analyse_run(store)
            if ending and ending.status != "complete":  # a full disk may keep it from the store
                about = replace(analysis.about, status=ending.status, reason=ending.reason)
                analysis = replace(analysis, about=about)
            analysis.write(folder)
            announce(analysis)
    except Exception as error:
        with logging_to(folder):
            log.exception("the analysis failed")
        causes = [*ending.unsafe, ending.reason] if ending else []
        causes.append(str(error) if isinstance(error, ThermobenchError) else repr(error))
        causes.append(f"Every record is kept in {folder}; 'thermobench analyze' reads them again.")
        raise AnalysisError("\n".join(filter(None, causes))) from error
    return analysis


def analyse_source(
    source: Path,
    recipe: PathLike | None,
    bench: PathLike | None,
    out: Path | None,
    trials: int | None,
    options: TableOptions,
) -> tuple[Analysis, Path]:
    """Analyse a run's folder or a raw table, write the results, and say where."""
    if not source.exists():
        raise InputError(f"{source} does not exist")
    source = folder_of(source)
    if out:
        refuse_unfit(out, source)
    recipe_file = None if recipe is None else load_recipe(recipe)
    bench_file = None if bench is None else load_bench(bench)
    if source.is_dir():
        if options != TableOptions():
            raise InputError("--column, --unit, --encoding and --decimal belong to a table")
        with StoreReader.open(source) as store:
            analysis, folder = analyse_run(store, recipe_file, bench_file, trials), out or source
    elif recipe_file is None:
        raise InputError(f"say what {source} holds with --recipe, such as --recipe tem-paper")
    else:
        analysis = analyse_table(source, recipe_file, bench_file, options, trials)
        folder = out or new_folder(source)
    analysis.write(folder)
    return analysis, folder
