"""`microcalorimeter`: the effective efficiency of an RF power sensor."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from bench.methods.contract import Evidence, RawTable
from bench.methods.experiment import Experiment
from bench.methods.microcalorimeter import certificate, report
from bench.methods.microcalorimeter import table as microcalorimeter_table
from bench.methods.microcalorimeter.outputs import OUTPUTS, SOURCES
from bench.methods.microcalorimeter.reflection import read_reflection
from bench.report.blocks import Section, Table
from bench.report.certificate.statement import Statement
from metrology.errors import InputError
from metrology.microcalorimeter.analysis import Calorimetry
from metrology.microcalorimeter.assumptions import Assumptions
from metrology.microcalorimeter.corrections import Corrections, covers, last_reflection
from metrology.microcalorimeter.flags import FLAGS
from metrology.microcalorimeter.stretches import name_frequency
from metrology.records import Record
from metrology.results import Results
from metrology.settings import SettingError, Settings
from sequences.equipment import Archive, Equipment, Finding
from sequences.microcalorimeter.chain import Chain
from sequences.microcalorimeter.limits import check_readings
from sequences.microcalorimeter.procedure import MicrocalorimeterProcedure
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe
from sequences.microcalorimeter.wiring import MicrocalorimeterWiring
from sequences.plan import Procedure
from sim.microcalorimeter.plant import Connections, MicrocalorimeterPlant
from sim.microcalorimeter.settings import PlantSettings
from sim.twins.bases.scpi_generator import GeneratorTwin
from sim.world import Plant, Twin, World

_TRIALS = 100_000
_MILLIWATT = 1e-3
_U_GAMMA = 0.005

S = TypeVar("S", bound=Settings)


class Microcalorimeter(Experiment[MicrocalorimeterRecipe, MicrocalorimeterWiring, PlantSettings]):
    name = "microcalorimeter"
    title = "Effective efficiency of an RF power sensor"
    Recipe = MicrocalorimeterRecipe
    Wiring = MicrocalorimeterWiring
    Simulation = PlantSettings
    outputs = OUTPUTS
    flags = FLAGS
    sources = SOURCES
    level_units: ClassVar[Mapping[str, str]] = {
        "thermopile": "V",
        "sensor_output": "V",
        "power": "W",
        "thermostat": "K",
    }

    def procedure(
        self,
        recipe: MicrocalorimeterRecipe,
        wiring: MicrocalorimeterWiring,
        equipment: Equipment,
        archive: Archive,
    ) -> Procedure:
        try:
            attachments = self.attachments(recipe, archive.recipe_folder)
        except InputError as error:
            raise SettingError(("reflection",), str(error)) from None
        for record, hertz in product(attachments, recipe.frequencies):
            if not covers(record, hertz):
                low, high = map(name_frequency, record.columns["frequency"][[0, -1]].tolist())
                cause = f"it runs from {low} to {high}, and leaves out {name_frequency(hertz)}"
                raise SettingError(("reflection",), cause)
        return MicrocalorimeterProcedure(recipe, wiring, equipment, archive, attachments)

    def attachments(self, recipe: MicrocalorimeterRecipe, folder: Path) -> list[Record]:
        if not recipe.reflection:
            return []
        return [read_reflection(folder / recipe.reflection, recipe.reflection_uncertainty)]

    def lend(self, wiring: MicrocalorimeterWiring) -> MicrocalorimeterWiring:
        return wiring.model_copy(update={"short": None})

    def is_repeatable(self, recipe: MicrocalorimeterRecipe) -> bool:
        return False  # a frequency takes two stages, with a change of load between

    def preflight(self, wiring: MicrocalorimeterWiring, equipment: Equipment) -> Iterable[Finding]:
        return check_readings(wiring, Chain(wiring, equipment))

    def plant(
        self,
        settings: PlantSettings,
        wiring: MicrocalorimeterWiring,
        twins: Mapping[str, Twin],
        world: World,
    ) -> Plant:
        hf, lf = twins[wiring.hf_source], twins[wiring.lf_source]
        if not (isinstance(hf, GeneratorTwin) and isinstance(lf, GeneratorTwin)):
            raise InputError("the twins of hf_source and lf_source must extend GeneratorTwin")
        connections = Connections(
            thermopile=twins[wiring.thermopile],
            sensor=twins[wiring.sensor],
            thermostat=twins[wiring.thermostat],
            hf_source=hf,
            lf_source=lf,
            switch=twins[wiring.switch],
            hf_when_closed=wiring.hf_position == "closed",
            sensor_sensitivity=wiring.sensor_sensitivity,
            time_constant=wiring.time_constant,
        )
        return MicrocalorimeterPlant(settings, connections, world)

    def draw_device(self, settings: PlantSettings, world: World) -> PlantSettings:
        """Another sensor, line and short, in a thermostat that may creep either way.

        What the bundled files state of the short and the reflection is off by their uncertainty.
        """
        draw = world.errors("microcalorimeter/device")
        sensor, line, tau, ramp, short, bend, lag, tail, slow, walk = draw.uniform(
            -1, 1, 10
        ).tolist()
        modes, floor = settings.modes, settings.reflection.floor
        return _changed(
            settings,
            sensor_loss=settings.sensor_loss * (1 + 0.2 * sensor),
            line_loss=settings.line_loss * (1 + 0.2 * line),
            short_loss=settings.short_loss * (1 + 0.2 * short),
            nonlinearity=2 * bend * settings.nonlinearity,
            time_constant_ratio=settings.time_constant_ratio * (1 + 0.1 * tau),
            thermostat=_changed(settings.thermostat, ramp=2 * ramp * settings.thermostat.ramp),
            reflection=_changed(settings.reflection, floor=floor and draw.normal(floor, _U_GAMMA)),
            wander=_changed(settings.wander, walk=settings.wander.walk * (1 + 0.5 * walk)),
            modes=_changed(
                modes,
                sensor_lag=modes.sensor_lag * (1 + 0.5 * lag),
                tail=modes.tail * (0.5 + 1.5 * tail),
                tail_lag=modes.tail_lag * 1.5**slow,
            ),
        )

    def read(
        self, table: RawTable, recipe: MicrocalorimeterRecipe
    ) -> tuple[list[Record], list[str]]:
        return microcalorimeter_table.read(table, recipe)

    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        return microcalorimeter_table.raw_table(records)

    def analyse(self, evidence: Evidence[MicrocalorimeterRecipe]) -> Results:
        return _calorimetry(evidence).results(evidence.trials_or(_TRIALS))

    def headline(self, results: Results) -> Table:
        return report.headline(results)

    def sections(
        self, evidence: Evidence[MicrocalorimeterRecipe], results: Results
    ) -> list[Section]:
        return report.sections(_calorimetry(evidence), results)

    def statement(self, evidence: Evidence[MicrocalorimeterRecipe], results: Results) -> Statement:
        return certificate.statement(evidence, results)


def _changed(settings: S, **keys: Any) -> S:
    return settings.model_copy(update=keys)


def _calorimetry(evidence: Evidence[MicrocalorimeterRecipe]) -> Calorimetry:
    recipe, wiring = evidence.recipe, evidence.wiring
    assumptions = Assumptions(
        way=recipe.asymptotes,
        time_constant=wiring.time_constant,
        zero_duration=recipe.zero.duration,
        drift_bound=recipe.drift_bound,
        levelling_tolerance=recipe.levelling.tolerance,
        half_power_tolerance=wiring.half_power_tolerance,
        lf_tolerance=recipe.lf_tolerance,
        nonlinearity=wiring.nonlinearity * recipe.power / _MILLIWATT,
        corrections=Corrections(
            last_reflection(evidence.records), recipe.max_reflection, wiring.short
        ),
    )
    return Calorimetry(evidence.records, assumptions)
