"""The Python API: start a run, resume it, open it, analyse a table, predict, compare."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Literal

import numpy as np

from bench.config.plugins import use
from bench.files.document import Given
from bench.files.environment import named_plugins
from bench.files.writing import WriteError
from bench.lab.assembly import prepare_lab
from bench.report.result_files import REPORT
from bench.results.analysis import Analysis, Request, analyse_folder, analyse_source
from bench.results.comparison import compare_folders
from bench.results.predicting import open_model as open_stored_model
from bench.running.concluding import conclude
from bench.running.following import Follower, Progress
from bench.running.measuring import carry_on, start
from bench.running.resuming import lab_to_resume
from bench.safety.recent_stop import heeding_recent_stop
from bench.store.location import new_folder
from bench.tables import TableOptions
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.module_model.model import ModuleModel
from metrology.records import Record
from metrology.results import Point, Results


class Run:
    """A run or a table, analysed. The functions of this module return it."""

    def __init__(self, folder: Path, analysis: Analysis) -> None:
        self.folder = folder
        self._analysis = analysis

    @property
    def method(self) -> str:
        return self._analysis.about.method

    @property
    def status(self) -> str:
        """`complete`, `incomplete`, `failed`, `interrupted` or `running`."""
        return self._analysis.about.status

    @property
    def verdict(self) -> str | None:
        """`pass`, `fail` or `undecided`, if the recipe has a `specification`."""
        return self.results.verdict

    @property
    def simulated(self) -> bool:
        return self._analysis.about.simulated

    @property
    def revision(self) -> int | None:
        """1 until a run is amended. None for a trial, which is not stored with its run."""
        return self._analysis.about.revision

    @property
    def unwritten(self) -> str:
        """Why a result file could not be written, as when Excel holds it. Usually empty."""
        return self._analysis.unwritten

    @property
    def results(self) -> Results:
        return self._analysis.results

    @property
    def records(self) -> list[Record]:
        return list(self._analysis.evidence.records)

    @property
    def report(self) -> Path:
        return self.folder / REPORT

    def values(self, quantity: str) -> Array:
        """One value for each point, in SI; NaN where a point lacks the quantity."""
        return self._column(quantity, "value")

    def uncertainties(self, quantity: str) -> Array:
        """The standard uncertainties that go with `values`."""
        return self._column(quantity, "u")

    def _column(self, quantity: str, part: str) -> Array:
        points = self.results.points
        known = dict.fromkeys(name for point in points for name in point.quantities)
        if points and quantity not in known:
            raise InputError(f"there is no quantity '{quantity}'; there are {', '.join(known)}")
        return np.array([getattr(p.quantities.get(quantity), part, np.nan) for p in points])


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
) -> Run:
    """Measure, analyse and report. A run that fails or is stopped returns too: see its status.

    `progress` is called, from another thread, at each step and about once a second. Setting `stop`
    switches off and ends the run. `device` and `operator` take the place of the recipe's.
    The recipe and the bench may each be a dict, which the run keeps as YAML.
    """
    use(*named_plugins())
    with heeding_recent_stop():
        lab = prepare_lab(recipe, bench, sim, seed, device=device, operator=operator, noise=noise)
        name = lab.method.name if isinstance(recipe, Mapping) else recipe
        folder = Path(out) if out else new_folder(name)
        return Run(folder, conclude(folder, start(lab, folder, Follower(progress, stop))))


def resume(
    folder: str | Path,
    *,
    bench: str | Path | None = None,
    redo: str | Iterable[str] = (),
    reason: str = "",
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
) -> Run:
    """Measure what a run lacks, what its analysis rejected, and the steps in `redo`."""
    use(*named_plugins())
    with heeding_recent_stop():
        folder = Path(folder)
        lab = lab_to_resume(folder, bench, None, _listed(redo), reason)
        ending = carry_on(lab, folder, Follower(progress, stop)) if lab else None
        return Run(folder, conclude(folder, ending))


def open_run(folder: str | Path, *, trials: int | None = None, revision: int | None = None) -> Run:
    """Analyse a stored run as its latest revision has it, or an earlier one. Writes nothing."""
    use(*named_plugins())
    return Run(Path(folder), analyse_folder(Path(folder), trials, revision))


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
