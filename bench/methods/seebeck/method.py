"""A material's Seebeck coefficient and resistivity."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from bench.methods.contract import Evidence, RawTable
from bench.methods.experiment import Experiment
from bench.methods.seebeck import certificate, report
from bench.methods.seebeck import table as seebeck_table
from bench.methods.seebeck.outputs import OUTPUTS, SOURCES
from bench.methods.seebeck.thermal_table import read_thermal_table
from bench.report.blocks import Section, Table
from bench.report.certificate.statement import Statement
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record
from metrology.results import Results
from metrology.seebeck.analysis import analyse
from metrology.seebeck.apparatus import LEADS, POSITIVE, HotFinger, Probes
from metrology.seebeck.flags import FLAGS
from metrology.seebeck.signals import ENDS, column_of, kelvins
from metrology.settings import SettingError
from sequences.equipment import Archive, Equipment, Finding
from sequences.plan import Procedure
from sequences.seebeck.procedure import SeebeckProcedure
from sequences.seebeck.recipe import SeebeckRecipe
from sequences.seebeck.rig import SeebeckRig
from sequences.seebeck.wiring import MeterWiring, SeebeckWiring
from sim.seebeck.plant import Layout, SeebeckPlant, Terminal
from sim.seebeck.sensors import DataSheet
from sim.seebeck.settings import SeebeckPlantSettings
from sim.world import Plant, Twin, World

_DEPARTURE = 0.2  # half-width of a drawn bar's Seebeck coefficient, as doping varies


class Seebeck(Experiment[SeebeckRecipe, SeebeckWiring, SeebeckPlantSettings]):
    name = "seebeck"
    title = "Seebeck coefficient and resistivity"
    Recipe = SeebeckRecipe
    Wiring = SeebeckWiring
    Simulation = SeebeckPlantSettings
    outputs = OUTPUTS
    flags = FLAGS
    sources = SOURCES
    level_units: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("stage", "sample", "hot", "cold", "delta_t"), "K"),
        "voltage": "V",
    }

    def procedure(
        self, recipe: SeebeckRecipe, wiring: SeebeckWiring, equipment: Equipment, archive: Archive
    ) -> Procedure:
        try:
            tables = self.attachments(recipe, archive.recipe_folder)
        except InputError as error:
            raise SettingError(("sample", "thermal", "table"), str(error)) from None
        return SeebeckProcedure(recipe, wiring, equipment, tables)

    def attachments(self, recipe: SeebeckRecipe, folder: Path) -> list[Record]:
        thermal = recipe.sample.thermal
        return [read_thermal_table(folder / thermal.table, thermal)] if thermal else []

    def lend(self, wiring: SeebeckWiring) -> SeebeckWiring:
        """Another laboratory's values are not corrected for our probes, which only set limits."""
        when_hot = HotFinger(temperature=380.0, limit=0.039)
        probes = Probes(placement=0.015, cold_finger=0.028, cold_finger_hot=when_hot)
        return wiring.model_copy(update={"probes": probes})

    def preflight(self, wiring: SeebeckWiring, equipment: Equipment) -> Iterable[Finding]:
        return SeebeckRig(wiring, equipment).findings()

    def plant(
        self,
        settings: SeebeckPlantSettings,
        wiring: SeebeckWiring,
        twins: Mapping[str, Twin],
        world: World,
    ) -> Plant:
        return SeebeckPlant(settings, _data_sheet(wiring), _layout(wiring, twins), world)

    def read(self, table: RawTable, recipe: SeebeckRecipe) -> tuple[list[Record], list[str]]:
        return seebeck_table.read(table, recipe.temperatures)

    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        return seebeck_table.write(records)

    def temperatures(self, columns: Mapping[str, Array], wiring: SeebeckWiring) -> dict[str, Array]:
        read = [place for place in (*ENDS, "junction") if column_of(columns, place)]
        return {f"t_{place}": kelvins(columns, place, wiring.thermometers) for place in read}

    def analyse(self, evidence: Evidence[SeebeckRecipe]) -> Results:
        recipe = evidence.recipe
        trials = evidence.trials_or(recipe.trials)
        return analyse(evidence.records, evidence.wiring, recipe.sample, trials)

    def headline(self, results: Results) -> Table:
        return report.headline(results)

    def sections(self, evidence: Evidence[SeebeckRecipe], results: Results) -> list[Section]:
        return report.sections(evidence, results)

    def statement(self, evidence: Evidence[SeebeckRecipe], results: Results) -> Statement:
        return certificate.statement(evidence, results)

    def draw_device(self, settings: SeebeckPlantSettings, world: World) -> SeebeckPlantSettings:
        drawn = {"departure": world.errors("seebeck/bar").uniform(-_DEPARTURE, _DEPARTURE)}
        return settings.model_copy(update={"bar": settings.bar.model_copy(update=drawn)})


def _data_sheet(wiring: SeebeckWiring) -> DataSheet:
    both = wiring.thermometers
    return DataSheet(
        both.letter,
        both.tolerance,
        both.slope,
        both.offset_between,
        both.slope_between,
        both.cold_junction.temperature,
        both.cold_junction.tolerance,
        wiring.wires.leads,
        wiring.wire_tolerance(LEADS),
        wiring.wire_tolerance(POSITIVE),
    )


def _layout(wiring: SeebeckWiring, twins: Mapping[str, Twin]) -> Layout:
    def terminal(signal: MeterWiring) -> Terminal:
        return Terminal(twins[signal.meter], signal.channel, signal.input)

    heaters, stage = wiring.heaters.by_end, wiring.stage
    return Layout(
        {place: terminal(signal) for place, _, signal in wiring.thermometer_signals()},
        {path[-1]: terminal(signal) for _, path, signal in wiring.voltage_signals()},
        {end: (twins[each.supply], each.output, each.resistance) for end, each in heaters.items()},
        twins[wiring.current.source] if wiring.current else None,
        twins[stage.controller] if stage and stage.controller else None,
        stage.rate if stage else 0.0,
        twins[wiring.current.relay] if wiring.current and wiring.current.relay else None,
    )
