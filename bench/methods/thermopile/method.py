"""Thermopile calibration at the optimal temperature difference."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from bench.methods.contract import Evidence, RawTable
from bench.methods.experiment import Experiment
from bench.methods.thermopile import certificate, figures, report
from bench.methods.thermopile import table as thermopile_table
from bench.methods.thermopile.outputs import OUTPUTS, SOURCES
from bench.report.blocks import Figure, Section, Table
from bench.report.certificate.statement import Statement
from metrology.records import Record
from metrology.results import Results
from metrology.thermopile.analysis import analyse
from metrology.thermopile.flags import FLAGS
from sequences.equipment import Archive, Equipment, Finding
from sequences.plan import Procedure
from sequences.thermopile.procedure import ThermopileProcedure
from sequences.thermopile.recipe import ThermopileRecipe
from sequences.thermopile.rig import ThermopileRig
from sequences.thermopile.wiring import ThermopileWiring
from sim.thermopile.plant import Side, ThermopilePlant
from sim.thermopile.settings import ThermopilePlantSettings
from sim.world import Plant, Twin, World

# Half-widths for a drawn device. Standard-grade wire is within 0.75 %.
_DEPARTURES = {"gain": 0.0075, "tilt": 0.003, "bow": 0.003}


class Thermopile(Experiment[ThermopileRecipe, ThermopileWiring, ThermopilePlantSettings]):
    name = "thermopile"
    title = "Thermopile calibration"
    Recipe = ThermopileRecipe
    Wiring = ThermopileWiring
    Simulation = ThermopilePlantSettings
    outputs = OUTPUTS
    flags = FLAGS
    sources = SOURCES
    level_units: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("bath_a", "bath_b", "probe_a", "probe_b", "probe"), "K"),
        "voltage": "V",
    }

    def procedure(
        self,
        recipe: ThermopileRecipe,
        wiring: ThermopileWiring,
        equipment: Equipment,
        archive: Archive,
    ) -> Procedure:
        return ThermopileProcedure(recipe, wiring, equipment)

    def is_repeatable(self, recipe: ThermopileRecipe) -> bool:
        return False  # its own `repeats` do that, within one stop

    def preflight(self, wiring: ThermopileWiring, equipment: Equipment) -> Iterable[Finding]:
        return ThermopileRig(wiring, equipment).findings()

    def plant(
        self,
        settings: ThermopilePlantSettings,
        wiring: ThermopileWiring,
        twins: Mapping[str, Twin],
        world: World,
    ) -> Plant:
        sides = [
            Side(
                twins[end.bath],
                twins[end.thermometer],
                (end.heating, end.cooling),
                end.probe.tolerance,
                end.probe.slope,
                end.uniformity,
            )
            for end in wiring.ends
        ]
        described = (wiring.pairs, wiring.type)
        return ThermopilePlant(settings, described, sides, twins[wiring.voltmeter], world)

    def read(self, table: RawTable, recipe: ThermopileRecipe) -> tuple[list[Record], list[str]]:
        return thermopile_table.read(table)

    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        return thermopile_table.write(records)

    def analyse(self, evidence: Evidence[ThermopileRecipe]) -> Results:
        options = evidence.recipe.analysis
        options = options.model_copy(update={"trials": evidence.trials_or(options.trials)})
        return analyse(evidence.records, evidence.wiring, options, evidence.recipe.t_mean)

    def headline(self, results: Results) -> Table:
        return report.headline(results)

    def preview(self, evidence: Evidence[ThermopileRecipe]) -> list[Figure]:
        return figures.curve_so_far(evidence.records)

    def sections(self, evidence: Evidence[ThermopileRecipe], results: Results) -> list[Section]:
        return report.sections(evidence, results)

    def statement(self, evidence: Evidence[ThermopileRecipe], results: Results) -> Statement:
        return certificate.statement(evidence, results)

    def draw_device(
        self, settings: ThermopilePlantSettings, world: World
    ) -> ThermopilePlantSettings:
        draw = world.errors("thermopile/device")
        drawn = {name: draw.uniform(-limit, limit) for name, limit in _DEPARTURES.items()}
        return settings.model_copy(update={"device": settings.device.model_copy(update=drawn)})
