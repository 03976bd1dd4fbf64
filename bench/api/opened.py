"""What the API returns: a run, or several."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bench.api.notebook import run_html, runs_html
from bench.report.result_files import REPORT
from bench.results.analysis import Analysis
from bench.results.export.dataset import dataset
from bench.results.export.drawing import figures
from bench.results.export.frames import raw_frame, results_frame, telemetry_frame
from bench.results.opening import Opened
from bench.store.database import holds_run
from bench.store.reader import StoreReader
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record
from metrology.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


class Run:
    """A run or a table, analysed. The functions of the API return it."""

    def __init__(self, folder: Path, analysis: Analysis | Opened) -> None:
        self.folder = folder
        self._unwritten = analysis.unwritten if isinstance(analysis, Analysis) else ""
        self._opened = Opened(folder, analysis.about, analysis.results, analysis.evidence)
        self._about = analysis.about

    @property
    def method(self) -> str:
        return self._about.method

    @property
    def status(self) -> str:
        """`complete`, `incomplete`, `failed`, `interrupted` or `running`."""
        return self._about.status

    @property
    def verdict(self) -> str | None:
        """`pass`, `fail` or `undecided`, if the recipe has a `specification`."""
        return self.results.verdict

    @property
    def simulated(self) -> bool:
        return self._about.simulated

    @property
    def revision(self) -> int | None:
        """1 until a run is amended. None for a trial, which is not stored with its run."""
        return self._about.revision

    @property
    def unwritten(self) -> str:
        """Why a result file could not be written, as when Excel holds it. Usually empty."""
        return self._unwritten

    @property
    def device(self) -> str:
        return self._about.device

    @property
    def operator(self) -> str:
        return self._about.operator

    @property
    def started(self) -> datetime | None:
        """In UTC. A table has none."""
        return datetime.fromisoformat(self._about.started) if self._about.started else None

    @property
    def ended(self) -> datetime | None:
        return datetime.fromisoformat(self._about.ended) if self._about.ended else None

    @property
    def results(self) -> Results:
        return self._opened.results

    @property
    def records(self) -> list[Record]:
        if self._opened.evidence:
            return list(self._opened.evidence.records)
        if not holds_run(self.folder):
            return []
        with StoreReader.open(self.folder) as store:
            return self._about.revisions[-1].records(store)

    @property
    def report(self) -> Path:
        return self.folder / REPORT

    def values(self, quantity: str) -> Array:
        """One value for each point, in SI; NaN where a point lacks the quantity.

        A result of the whole run stands at each point, or once if there are none.
        """
        return self._column(quantity, "value")

    def uncertainties(self, quantity: str) -> Array:
        """The standard uncertainties that go with `values`."""
        return self._column(quantity, "u")

    def _column(self, quantity: str, part: str) -> Array:
        points = self.results.points
        known = dict.fromkeys(name for point in points for name in point.quantities)
        summary = self.results.summary
        if quantity in summary and quantity not in known:
            return np.full(len(points) or 1, getattr(summary[quantity], part))
        if points and quantity not in known:
            names = ", ".join(known | dict.fromkeys(summary))
            raise InputError(f"there is no quantity '{quantity}'; there are {names}")
        return np.array([getattr(p.quantities.get(quantity), part, np.nan) for p in points])

    def to_pandas(self) -> "DataFrame":
        """A row for each point. Each result NAME has `u_NAME`, `low_NAME` and `high_NAME` too."""
        return results_frame([self._opened])

    def to_xarray(self) -> "Dataset":
        """The same along `point`, with units, and with each source's part of each uncertainty."""
        return dataset([self._opened], many=False)

    def raw(self) -> "DataFrame":
        """The readings that count, with temperatures in kelvin beside a thermometer's volts."""
        return raw_frame(self._opened)

    def telemetry(self) -> "DataFrame":
        """Every look at the watched levels, against `time` in bench seconds."""
        return telemetry_frame(self._opened)

    def plot(self, *results: str) -> "Figure":
        """A panel for each of these results, or for the first four main ones."""
        return figures([self._opened], results)[0]

    def __repr__(self) -> str:
        facts = [self.method, self.device, self.status, self.verdict]
        facts += ["simulated"] if self.simulated else []
        return f"<Run {self.folder}: {', '.join(filter(None, facts))}>"

    def _repr_html_(self) -> str:
        return run_html(self._opened)


class Runs:
    """The runs of a queue or of some folders. Index it, or loop over it, for each `Run`."""

    def __init__(self, runs: Sequence[Opened], warnings: Sequence[str] = ()) -> None:
        self._opened = list(runs)
        self.warnings = list(warnings)
        """Which runs are missing from these, and why a queue stopped."""

    @property
    def status(self) -> str:
        """That of the first run that is not complete. `incomplete` if there is a warning."""
        others = (run.status for run in self if run.status != "complete")
        return next(others, "incomplete" if self.warnings else "complete")

    def to_pandas(self) -> "DataFrame":
        """A row for each point of each run."""
        return results_frame(self._opened)

    def to_xarray(self) -> "Dataset":
        """Along `run` and `point`."""
        return dataset(self._opened, many=True)

    def plot(self, *results: str) -> "Figure":
        """As a run's, with a marker for each sample."""
        return figures(self._opened, results)[0]

    def __len__(self) -> int:
        return len(self._opened)

    def __iter__(self) -> Iterator[Run]:
        return (Run(run.folder, run) for run in self._opened)

    def __getitem__(self, index: int) -> Run:
        return list(self)[index]

    def __repr__(self) -> str:
        return f"<Runs: {len(self)}, {self.status}>"

    def _repr_html_(self) -> str:
        return runs_html(self._opened, self.warnings)
