"""All that a certificate says, in the words that both of its forms share."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version

from bench.report.about import About
from bench.report.amendments import every_amendment
from bench.report.certificate.form import Calibrated, Form
from bench.report.certificate.statement import Statement
from bench.report.declared import present
from bench.report.verdict import conformity_statement
from metrology.outputs import Output
from metrology.results import Point, Results

MISSING = "[not given]"
DRAFT = "DRAFT: not a valid certificate"
SIMULATED = "SIMULATED: nothing here was measured on hardware"
REVISION = "Revision of the run"
CHECKSUM = "SHA-256 of the records"
UNCERTAINTY = (
    "Each result is stated as value ± U. The expanded uncertainty U is the standard uncertainty "
    "times the coverage factor k, and was evaluated by the GUM (JCGM 100 and 101). k follows from "
    "each result's distribution, for a coverage probability of about 95 %. Where the 95 % interval "
    "is lopsided, U is its longer side, which covers more. The results share errors, so their "
    "uncertainties do not average out."
)
_SCOPE = (
    "The results relate only to the item named, as it was during the measurement. It was not "
    "adjusted{}. This certificate may be reproduced only in full."
)


@dataclass(frozen=True)
class Standard:
    """An instrument on whose calibration the results rest, or whose calibration is known."""

    name: str
    model: str
    serial: str
    calibration: Calibrated


@dataclass(frozen=True)
class Certificate:
    about: About
    results: Results
    statement: Statement
    form: Form
    standards: Sequence[Standard]
    draft: bool = False
    objections: Sequence[str] = ()
    """What keeps it from being issued."""

    @property
    def marks(self) -> list[str]:
        """For every page."""
        marks = {DRAFT: self.draft, SIMULATED: self.about.simulated}
        return [mark for mark, applies in marks.items() if applies]

    @property
    def conformity(self) -> str:
        """Empty if the recipe has no specification."""
        return conformity_statement(self.about, self.results) if self.results.verdict else ""

    @property
    def scope(self) -> str:
        unstated = ", and no conformity with a specification is stated"
        return _SCOPE.format("" if self.conformity else unstated)

    @property
    def issued(self) -> datetime.date:
        return self.form.issued or datetime.datetime.now().astimezone().date()

    @property
    def points(self) -> list[Point]:
        """Those with something to state. The summary, if it has, is the last."""
        every = [*self.results.points, self.results.whole]
        return [point for point in every if point.quantities.keys() & set(self.statement.outputs)]

    def columns(self, points: Sequence[Point]) -> dict[str, Output]:
        """What is stated of these points."""
        found = present(self.about.outputs, [point.quantities for point in points])
        return {name: found[name] for name in self.statement.outputs if name in found}

    def name_of(self, point: Point) -> str:
        return point.step or ("the summary" if self.is_summary(point) else "point")

    def is_summary(self, point: Point) -> bool:
        return point.quantities is self.results.summary

    @property
    def conditions(self) -> Mapping[str, str]:
        return {"Environment": self.form.environment or MISSING, **self.statement.conditions}

    @property
    def records(self) -> Mapping[str, str]:
        return {
            REVISION: str(self.about.revision),
            CHECKSUM: self.about.checksum,
            "Software": f"Measured with thermobench {self.about.measured_with}, "
            f"analysed with {version('thermobench')}",
        }

    def remarks(self) -> Iterator[str]:
        """The laboratory's own, and every departure from the method."""
        if self.form.replaces:
            yield f"This certificate replaces certificate {self.form.replaces}."
        yield from filter(None, [self.form.remarks, *every_amendment(self.about)])
        for step, why in self.about.excluded.items():
            yield f"Left out: {step}: {why}"
        for standard in self.standards:
            then = self.about.instruments[standard.name]["calibration"]
            if then and then["due"] != str(standard.calibration.due):
                yield (
                    f"The calibration of {standard.name} was entered after the run, at which it "
                    f"was recorded as due on {then['due']}."
                )
        yield from self.results.warnings
