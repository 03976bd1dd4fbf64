"""What joins a method's procedure, model, plant and report section to the application."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from bench.report import declared
from bench.report.blocks import Figure, Section, Table
from bench.report.certificate.statement import Statement
from bench.report.recorded import recorded_sections
from bench.tables import TableOptions
from metrology.arrays import Array
from metrology.compared import Compared
from metrology.module_model.model import ModuleModel
from metrology.outputs import Flag, Output, Sources
from metrology.records import Record
from metrology.results import Results
from sequences.equipment import Equipment
from sequences.recipe import Recipe

R = TypeVar("R", bound=Recipe)

Truths = Mapping[str, Mapping[str, Any]]
"""By step: what the plant said of that step's records, later ones winning."""


@dataclass(frozen=True)
class Evidence(Generic[R]):
    """All that an analysis may know."""

    records: Sequence[Record]
    recipe: R
    wiring: Any = None
    """The method's section of the bench file. A method that never measures has none."""
    trials: int | None = None
    """Monte Carlo trials, if the user overrides the method's own number."""
    telemetry: Mapping[str, Array] = field(default_factory=dict)
    """For plots only: `time` and the levels, thinned, NaN where absent. Empty for a table."""

    def trials_or(self, own: int) -> int:
        return own if self.trials is None else self.trials


@dataclass(frozen=True)
class RawTable:
    """A table from other software, and the bench that it is taken to come from."""

    path: Path
    options: TableOptions
    wiring: Any = None
    equipment: Equipment | None = None
    """Never connected: ask it only for data-sheet figures."""


class Method(ABC, Generic[R]):
    """A method that analyses tables."""

    name: ClassVar[str]
    title: ClassVar[str]
    Recipe: type[R]
    outputs: ClassVar[Mapping[str, Output]] = {}
    """Every result by its name, whether of each point or of the whole run."""
    flags: ClassVar[Mapping[str, Flag]] = {}
    sources: ClassVar[Sources] = Sources()
    compared_type: ClassVar[type[Compared]] = Compared

    @abstractmethod
    def read(self, table: RawTable, recipe: R) -> tuple[list[Record], list[str]]:
        """The table as records, and the reader's notes on it."""

    def attachments(self, recipe: R, folder: Path) -> list[Record]:
        """What the files that the recipe names hold, as records. Paths start from `folder`."""
        return []

    @abstractmethod
    def analyse(self, evidence: Evidence[R]) -> Results:
        """A pure function. It makes what it can of an unfinished run, or raises AnalysisError."""

    def module(self, results: Results) -> ModuleModel | None:
        """The thermoelectric module that it measured, if it is such a method.

        `predict` and the SPICE export use it, and so does `compare` between two methods.
        """
        return None

    def headline(self, results: Results) -> Table:
        """The short table that the terminal ends with, and the live page shows."""
        return declared.headline(self.outputs, results)

    def preview(self, evidence: Evidence[R]) -> list[Figure]:
        """What the live page draws while there are records, but no results yet."""
        return []

    def sections(self, evidence: Evidence[R], results: Results) -> list[Section]:
        """The method's part of the report, the result first."""
        units = getattr(self, "level_units", {})  # only a method that measures has levels
        return [
            *declared.result_sections(self.outputs, self.flags, self.sources, results),
            *recorded_sections(evidence.records, evidence.telemetry, units),
        ]

    def statement(self, evidence: Evidence[R], results: Results) -> Statement:
        """What a certificate states. By default the class's docstring describes the procedure."""
        described = inspect.cleandoc(type(self).__doc__ or self.title).split("\n\n")
        paragraphs = [" ".join(paragraph.split()).removesuffix(".") for paragraph in described]
        found = [point.quantities for point in (*results.points, results.whole)]
        names = [n for n, o in declared.present(self.outputs, found).items() if not o.detail]
        # An instrument that is a line of a budget needs its calibration, even if it is a source.
        standards = [source for each in found for q in each.values() for source in q.budget]
        return Statement(f"{'. '.join(paragraphs)}.", "", names, standards=standards)
