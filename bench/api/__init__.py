"""The Python API: start a run, resume it, open it, analyse a table, predict, compare."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Literal

from bench.api.notebook import progress_bar
from bench.api.opened import Run as Run
from bench.api.opened import Runs as Runs
from bench.api.queues import resume_queue
from bench.config.plugins import use
from bench.files.document import Given
from bench.files.environment import named_plugins
from bench.files.writing import WriteError
from bench.lab.assembly import prepare_lab
from bench.monitor.beside import page_beside
from bench.queueing.ledger import holds_queue, not_begun
from bench.queueing.members import ask_for_its_device
from bench.report.result_files import REPORT as REPORT
from bench.results.analysis import Analysis as Analysis
from bench.results.analysis import Request, analyse_source
from bench.results.analysis import analyse_folder as analyse_folder
from bench.results.collection import holds_many as holds_many
from bench.results.collection import open_all
from bench.results.comparison import compare_folders
from bench.results.opening import open_folder
from bench.results.predicting import open_model as open_stored_model
from bench.running.concluding import conclude
from bench.running.following import Follower, Progress
from bench.running.measuring import carry_on, start
from bench.running.resuming import lab_to_resume
from bench.safety.recent_stop import heeding_recent_stop
from bench.store.location import new_folder
from bench.tables import TableOptions
from metrology.arrays import Array as Array
from metrology.errors import InputError
from metrology.module_model.model import ModuleModel
from metrology.records import Record as Record
from metrology.results import Point, Results


def run(
    recipe: Given,
    *,
    bench: Given | None = None,
    sim: bool = False,
    out: str | Path | None = None,
    seed: int | None = None,
    noise: int = 0,
    device: str | None = None,
    operator: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
    monitor: bool = False,
    speed: float | None = None,
) -> Run:
    """Measure, analyse and report. A run that fails or is stopped returns too: see its status.

    `progress` is called, from another thread, at each step and about once a second. Setting `stop`
    switches off and ends the run. `device` and `operator` take the place of the recipe's.
    The recipe and the bench may each be a dict, which the run keeps as YAML. `monitor` serves the
    live page and prints its link, and `speed` slows a simulation to so many times real time.
    """
    use(*named_plugins())
    with heeding_recent_stop():
        lab = prepare_lab(recipe, bench, sim, seed, speed, device, operator, noise)
        name = lab.method.name if isinstance(recipe, Mapping) else recipe
        folder = Path(out) if out else new_folder(name)
        with _live_page(folder, monitor):
            ending = start(lab, folder, Follower(progress or progress_bar(), stop))
            return Run(folder, conclude(folder, ending))


def resume(
    folder: str | Path,
    *,
    bench: str | Path | None = None,
    redo: str | Iterable[str] = (),
    reason: str = "",
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
    monitor: bool = False,
) -> Run | Runs:
    """Measure what a run lacks, what its analysis rejected, and the steps in `redo`.

    Given a queue's folder, it goes on with the queue and returns its `Runs`.
    """
    use(*named_plugins())
    with heeding_recent_stop():
        folder, follower = Path(folder), Follower(progress or progress_bar(), stop)
        if holds_queue(folder):
            if redo or reason:
                raise InputError("redo mends one run: give that run's folder, not its queue's")
            troubles = resume_queue(folder, bench, follower, _live_page(folder, monitor))
            return _open_runs([folder], troubles)
        lab = lab_to_resume(folder, bench, None, _listed(redo), reason)
        ask_for_its_device(lab, folder)
        with _live_page(folder, monitor):
            ending = carry_on(lab, folder, follower) if lab else None
            return Run(folder, conclude(folder, ending))


@contextmanager
def _live_page(folder: Path, wanted: bool) -> Iterator[None]:
    if not wanted:
        yield
        return
    with page_beside(folder) as link:
        print(f"Live page: {link}", flush=True)
        yield


def open_run(folder: str | Path, *, trials: int | None = None, revision: int | None = None) -> Run:
    """Analyse a stored run as its latest revision has it, or an earlier one. Writes nothing.

    If the run's plug-in is not loaded, its results are those that it stored.
    """
    use(*named_plugins())
    if holds_queue(Path(folder)):
        raise InputError(f"{folder} holds a queue: open_runs opens all of its runs")
    opened = open_folder(Path(folder), revision, trials)
    return Run(opened.folder, opened)


def open_runs(*folders: str | Path | Iterable[str | Path]) -> Runs:
    """Every run in or below these folders, such as a queue's. It warns of any that is left out."""
    use(*named_plugins())
    groups = [[each] if isinstance(each, str | Path) else each for each in folders]
    return _open_runs([Path(folder) for group in groups for folder in group], [])


def _open_runs(folders: list[Path], troubles: list[str]) -> Runs:
    try:
        runs, left_out = open_all(folders)
    except InputError as error:
        raise InputError("\n".join([*troubles, str(error)])) from None
    told = [*troubles, *left_out, *(text for folder in folders for text in not_begun(folder))]
    for sentence in told:
        warnings.warn(sentence, stacklevel=3)
    return Runs(runs, told)


def analyze(
    source: str | Path,
    *,
    recipe: Given | None = None,
    bench: Given | None = None,
    out: str | Path | None = None,
    trials: int | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    where: Mapping[str, str] | None = None,
    heading_row: int | None = None,
    cells: str | None = None,
    exclude: str | Iterable[str] = (),
    include: str | Iterable[str] = (),
    reason: str = "",
    revision: int | None = None,
    device: str | None = None,
    operator: str | None = None,
) -> Run:
    """Analyse a stored run or a raw table, and write results and report.

    Other settings or exclusions make a new revision of a run, unless `out` is another folder.
    """
    use(*named_plugins())
    options = TableOptions(columns or {}, units or {}, encoding, decimal, where=where or {})
    options = replace(options, heading_row=heading_row, cells=cells)
    steps = _listed(exclude), _listed(include)
    asked = Request(recipe, bench, trials, options, *steps, reason, revision, device, operator)
    analysis, folder = analyse_source(Path(source), Path(out) if out else None, asked)
    if analysis.unwritten:
        raise WriteError(analysis.unwritten)
    return Run(folder, analysis)


def open_model(folder: str | Path, *, revision: int | None = None) -> ModuleModel:
    """The module that a run or an analysed table measured. Open it once for many predictions."""
    return open_stored_model(Path(folder), revision).model


def predict(folder: str | Path, *, t_hot: float, t_cold: float, current: float) -> Point:
    """`cooling`, `heating`, `voltage`, `power` and `cop`, with these outer faces and current."""
    return open_model(folder).predict(t_hot=t_hot, t_cold=t_cold, current=current)


def compare(
    *folders: str | Path, shared: str | None = None, out: str | Path | None = None
) -> Results:
    """Each later run less the first. Results and report are written only if `out` is given."""
    use(*named_plugins())
    comparison = compare_folders([Path(folder) for folder in folders], shared)
    if out:
        comparison.write(Path(out))
    return comparison.results


def _listed(steps: str | Iterable[str]) -> list[str]:
    return [steps] if isinstance(steps, str) else list(steps)
