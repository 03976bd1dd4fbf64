"""Module characterisation by the Unified Method."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any, ClassVar

import numpy as np

from bench.methods.contract import Evidence, RawTable, Truths
from bench.methods.experiment import Experiment
from bench.methods.tem import certificate, model_report, report
from bench.methods.tem import table as tem_table
from bench.methods.tem.compared import ComparedModule
from bench.methods.tem.outputs import OUTPUTS, SOURCES
from bench.report.blocks import Section, Table
from bench.report.certificate.statement import Statement
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.module_model.model import ModuleModel
from metrology.module_model.of_run import add_model, model_of
from metrology.records import Record
from metrology.results import Point, Results
from metrology.sensors import lm35
from metrology.tem.analysis import analyse
from metrology.tem.apparatus import PAPERS_CERAMIC
from metrology.tem.build import Build
from metrology.tem.equations import PARAMETERS
from metrology.tem.flags import FLAGS
from metrology.tem.matching import raw_plates
from metrology.tem.readings import PLATES
from sequences.equipment import Archive, Equipment, Finding
from sequences.plan import Procedure
from sequences.tem.checks import at_rest
from sequences.tem.procedure import TemProcedure
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig
from sequences.tem.wiring import TemWiring
from sim.tem.plant import Connections, TemPlant
from sim.tem.settings import TemPlantSettings
from sim.twins.daq.amplifier import AmplifierTwin
from sim.world import Plant, Twin, World


class Tem(Experiment[TemRecipe, TemWiring, TemPlantSettings]):
    name = "tem"
    title = "Thermoelectric module characterisation"
    Recipe = TemRecipe
    Wiring = TemWiring
    Simulation = TemPlantSettings
    outputs = OUTPUTS
    flags = FLAGS
    sources = SOURCES
    compared_type = ComparedModule
    level_units: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("t_cold", "ambient", "cold_junction", *PLATES, "delta_t"), "K"),
        "current": "A",
        "voltage": "V",
    }

    def procedure(
        self, recipe: TemRecipe, wiring: TemWiring, equipment: Equipment, archive: Archive
    ) -> Procedure:
        return TemProcedure(recipe, wiring, equipment, archive)

    def preflight(self, wiring: TemWiring, equipment: Equipment) -> Iterable[Finding]:
        return at_rest(TemRig(wiring, equipment))

    def lend(self, wiring: TemWiring) -> TemWiring:
        """Nothing is known of another lab's mounting, so its ceramic is the paper's, or alumina."""
        stack = wiring.stack.model_copy(update={"ceramic": PAPERS_CERAMIC, "ceramic_tolerance": 1})
        return wiring.model_copy(update={"build": Build(), "stack": stack})

    def plant(
        self, settings: TemPlantSettings, wiring: TemWiring, twins: Mapping[str, Twin], world: World
    ) -> Plant:
        amplifier = twins[wiring.amplifier]
        if not isinstance(amplifier, AmplifierTwin):
            raise InputError(f"the twin of '{wiring.amplifier}' must extend AmplifierTwin")
        meters = (
            twins.get(name or "") for name in (wiring.multimeter, wiring.reference_thermometer)
        )
        connections = Connections(twins[wiring.daq], amplifier, twins[wiring.chamber], *meters)
        return TemPlant(settings, wiring, connections, world)

    def read(self, table: RawTable, recipe: TemRecipe) -> tuple[list[Record], list[str]]:
        return tem_table.read(table)

    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        return tem_table.write(records)

    def temperatures(self, columns: Mapping[str, Array], wiring: TemWiring) -> dict[str, Array]:
        """By the sensors' standard laws, before the thermocouples are matched."""
        volts = {name.removeprefix("v_"): cells for name, cells in columns.items()}
        lm35s = volts.keys() & {"ambient", "cold_junction"}
        found = {name: lm35.temperature(volts[name]) for name in sorted(lm35s)}
        if volts.keys() >= {*PLATES, "cold_junction"}:
            found |= zip(PLATES, raw_plates(volts, wiring.thermocouples.type), strict=True)
        return {f"t_{name}": np.asarray(kelvin) for name, kelvin in found.items()}

    def analyse(self, evidence: Evidence[TemRecipe]) -> Results:
        options = evidence.recipe.analysis
        options = options.model_copy(update={"trials": evidence.trials_or(options.trials)})
        drift = evidence.recipe.settling.slope
        return analyse(evidence.records, evidence.wiring, options, drift, then=add_model)

    def headline(self, results: Results) -> Table:
        return report.headline(results)

    def module(self, results: Results) -> ModuleModel:
        return model_of(results)

    def sections(self, evidence: Evidence[TemRecipe], results: Results) -> list[Section]:
        found = report.sections(evidence, results)
        return [*found[:2], *model_report.sections(results), *found[2:]]

    def statement(self, evidence: Evidence[TemRecipe], results: Results) -> Statement:
        return certificate.statement(evidence, results)

    def truth(self, point: Point, truths: Truths) -> Mapping[str, float]:
        """V_th is the one quantity that wanders visibly, so each stimulus has its own."""
        states = truths[point.step or ""]
        truth = dict(states["steady"])
        for stimulus in ("ss", "cs"):
            truth |= {f"{stimulus}.{name}": truth[name] for name in PARAMETERS}
            during = [state for key, state in states.items() if key.startswith(stimulus)]
            truth[f"{stimulus}.seebeck_voltage"] = fmean(s["seebeck_voltage"] for s in during)
        return truth

    def draw_device(self, settings: TemPlantSettings, world: World) -> TemPlantSettings:
        module, draw = settings.module, world.errors("tem/device")
        drawn = {
            name: getattr(module, name) * (1 + module.tolerance * draw.uniform(-1, 1))
            for name in ("seebeck", "resistance", "thermal_resistance", "face_capacity")
        }
        effects = settings.effects.drawn(draw)
        drawn["seebeck_change"] = module.seebeck_change * draw.uniform(0, 2)  # the Thomson heat
        changes = {"module": module.model_copy(update=drawn), "effects": effects}
        return settings.model_copy(update=changes)
