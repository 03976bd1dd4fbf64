"""`tem-steady`: a module's parameters from a table of steady points."""

from pydantic import Field

from bench.methods.contract import Evidence, Method, RawTable
from bench.methods.tem_steady.figures import fit_figures, generator_figures
from bench.methods.tem_steady.outputs import OUTPUTS, SOURCES
from bench.methods.tem_steady.table import modules_of, read_points
from bench.report.blocks import Section, Table
from bench.report.figures import budget_bars
from bench.report.numbers import shown_interval, shown_value
from bench.tables.grid import TableError
from metrology.lots import LOT_FLAGS, as_lot
from metrology.records import Record
from metrology.results import Quantity, Results
from metrology.settings import Duration
from metrology.steady.analysis import FLAGS, SteadyPoints, Tolerances, analyse_steady, as_counted
from metrology.steady.lag import LONGEST_LAG
from sequences.recipe import Recipe

_TRIALS = 100_000
_TRIALS_IN_A_LOT = 20_000
_PART = "part"  # the kind of record of one module among several
_ONE_OF_A_LOT = "Each module is fitted by itself. For one module's plots, give --where module=NAME."
_OF_A_LOAD_LINE = ("open_circuit_voltage", "resistance", "max_power", "max_efficiency")
_MODEL = (
    "U = R·I + α·ΔT, and (q_hot + q_cold)/2 = α·I·T̄ − ΔT/Θ where heat flows are given. "
    "R, α and Θ are taken as constant: a pattern in the residuals shows that they are not. The "
    "values are those of least squares. The intervals also hold the fits that put all the noise "
    "in the current or in ΔT, so they may lie to one side."
)
_GENERATOR = (
    "Each voltage is brought to the mean ΔT of its sweep, so the resistance is the module's own, "
    "whatever the load did to the faces. The greatest power is that into a load equal to it."
)


class SteadyRecipe(Recipe):
    tolerances: Tolerances = Tolerances()
    open_circuit: bool = False
    """No current flowed, whatever the table's other columns suggest."""
    thermometer_lag: Duration = Field(default=LONGEST_LAG, ge=0)
    """The most by which the thermometers lag the faces. It matters in a log that is settling."""


class TemSteady(Method[SteadyRecipe]):
    name = "tem-steady"
    title = "Thermoelectric module, from steady points"
    Recipe = SteadyRecipe
    outputs = OUTPUTS
    flags = FLAGS | LOT_FLAGS
    sources = SOURCES

    def read(self, table: RawTable, recipe: SteadyRecipe) -> tuple[list[Record], list[str]]:
        """A table of several modules is a lot, with a record for each."""
        try:
            columns, notes = read_points(table, recipe.open_circuit)
        except TableError as error:
            if len(error.options) != 2 or not error.options[1].startswith("module="):
                raise
            modules = modules_of(table, recipe.open_circuit).items()
            read = {name: read_points(rows, recipe.open_circuit) for name, rows in modules}
            records = [Record(name, _PART, 0.0, columns) for name, (columns, _) in read.items()]
            return records, list(dict.fromkeys(n for _, notes in read.values() for n in notes))
        return [Record("table", "steady", 0.0, columns)], notes

    def analyse(self, evidence: Evidence[SteadyRecipe]) -> Results:
        recipe, is_lot = evidence.recipe, evidence.records[0].kind == _PART
        trials = evidence.trials_or(_TRIALS_IN_A_LOT if is_lot else _TRIALS)

        def analyse(record: Record) -> Results:
            points = SteadyPoints(**record.columns)
            return analyse_steady(points, recipe.tolerances, trials, recipe.thermometer_lag)

        return as_lot(evidence.records, analyse) if is_lot else analyse(evidence.records[0])

    def headline(self, results: Results) -> Table:
        if results.lot:
            return super().headline(results)
        of_the_whole = [] if results.summary.keys() & {"max_power"} else results.summary
        rows = [_row(_title(name), name, results.summary) for name in of_the_whole]
        for point in results.points:
            delta = point.quantities.get("delta_t")
            level = f" at ΔT = {delta.value:.1f} K" if delta else ""
            for name in (name for name in _OF_A_LOAD_LINE if name in point.quantities):
                title = "Internal resistance" if name == "resistance" else OUTPUTS[name].words
                beyond = " (extrapolated)" if name.startswith("max_") and point.flags else ""
                rows.append(_row(f"{title}{level}{beyond}", name, point.quantities))
        count, mean = results.details["points"], results.details.get("t_mean")
        faces = "" if mean is None else f" at a mean face temperature of {mean:.1f} K"
        headings = ["Quantity", "Value ± u", "95 % interval", "Unit"]
        return Table(headings, rows, f"From {count} points{faces}.")

    def sections(self, evidence: Evidence[SteadyRecipe], results: Results) -> list[Section]:
        if results.lot:
            return [Section("Fit", [_MODEL, _ONE_OF_A_LOT])]
        points = as_counted(_points(evidence), results)
        budgets = {_title(name): quantity.budget for name, quantity in results.summary.items()}
        sections = [Section("Result", [self.headline(results)])]
        if not points.has_temperatures:
            return [*sections, Section("Generator", [*generator_figures(points, results)])]
        if results.points:
            sections.append(Section("Generator", [_GENERATOR, *generator_figures(points, results)]))
        return [
            *sections,
            Section("Fit", [_MODEL, *fit_figures(points, results)]),
            Section("Uncertainty budget", [budget_bars("Shares by source.", budgets)]),
        ]


def _points(evidence: Evidence[SteadyRecipe]) -> SteadyPoints:
    return SteadyPoints(**evidence.records[0].columns)


def _title(name: str) -> str:
    return f"{OUTPUTS[name].words} {OUTPUTS[name].symbol}"


def _row(title: str, name: str, quantities: dict[str, Quantity]) -> list[str]:
    found, output = quantities[name], OUTPUTS[name]
    return [title, shown_value(found, output), shown_interval(found, output), output.shown_unit]
