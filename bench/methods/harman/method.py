"""The class that joins the parts of `harman`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bench.methods.contract import Evidence, RawTable
from bench.methods.experiment import Experiment
from bench.methods.experiment.data import Data
from bench.methods.harman import life, lot
from bench.methods.harman.evaluating import evaluate_life, evaluate_test
from bench.methods.harman.measuring import quick_test
from bench.methods.harman.outputs import FLAGS, OUTPUTS, SOURCES
from bench.methods.harman.settings import HarmanRecipe, HarmanWiring
from bench.methods.harman.table import read_logs
from bench.report.blocks import Section
from bench.report.figures import plot, series
from metrology.errors import AnalysisError
from metrology.records import Record
from metrology.results import Point, Results
from metrology.settings import SettingError
from sequences.equipment import Archive, Equipment, Finding
from sequences.experiment.measurement import Measurement
from sequences.experiment.signals import Instruments, Signal
from sequences.plan import Procedure
from sequences.wiring import WiringError
from sim.harman.plant import ALONE, ClippedModule
from sim.harman.settings import HarmanPlantSettings
from sim.world import Plant, Twin, World


class Harman(Experiment[HarmanRecipe, HarmanWiring, HarmanPlantSettings]):
    """Quick test of a thermoelectric module

    A small current was stepped through the module, and the whole course of its voltage was fitted
    with a sum of exponentials (Harman's method). The fit gives the resistance at 100 Hz, the figure
    of merit in air and the time constant. The figure of merit in vacuum is corrected for the heat
    that the air, radiation and the leads carry, from the module's sizes.
    """

    name = "harman"
    Recipe = HarmanRecipe
    Wiring = HarmanWiring
    Simulation = HarmanPlantSettings
    outputs, flags, sources = OUTPUTS, FLAGS, SOURCES
    trials = 20_000  # a lot is evaluated between two parts, and the model is nearly linear
    signals = {  # noqa: RUF012
        "voltage": Signal("V", watched=False),
        "current": Signal("A", watched=False),
        "temperature": Signal(
            "K",
            lambda rig: rig.thermometer and rig.thermometer.read_temperature(),
            absolute=True,
        ),
        "face": Signal(
            "K",
            lambda rig: rig.face and rig.face.read_temperature(),
            limit="max_face_temperature",
            absolute=True,
        ),
        "aperture": Signal("s", watched=False),
        "timing": Signal("s", watched=False),
        "settling": Signal("s", watched=False),
        "cycles": Signal("1", watched=False),
    }
    _fitted = ""
    """The serial number that the operator has just given."""

    def points(self, recipe: HarmanRecipe) -> Any:
        return self.replan(recipe, {}) or {ALONE: None}

    def replan(self, recipe: HarmanRecipe, memory: Mapping[str, Any]) -> Any:
        if recipe.lot:
            return list(lot.plan(recipe.lot, memory))
        return life.plan(recipe.life, memory) if recipe.life else None

    def is_lot(self, recipe: HarmanRecipe) -> bool:
        return recipe.lot is not None

    def is_repeatable(self, recipe: HarmanRecipe) -> bool:
        return not (recipe.lot or recipe.life)

    def procedure(
        self, recipe: HarmanRecipe, wiring: HarmanWiring, equipment: Equipment, archive: Archive
    ) -> Procedure:
        if recipe.lot:
            listed = recipe.lot.with_file_read(archive.recipe_folder)
            recipe = recipe.model_copy(update={"lot": listed})
        return super().procedure(recipe, wiring, equipment, archive)

    def check(self, recipe: HarmanRecipe, rig: Instruments) -> Iterator[Finding]:
        lowest, highest = rig.source.current_limits
        currents = {
            ("current",): recipe.current,
            ("life", "current"): recipe.life and recipe.life.current,
        }
        for key, amperes in currents.items():
            if amperes and amperes > highest:
                raise SettingError(key, f"the source gives at most {highest:g} A")
        for needed in ("thermometer", "face", "max_face_temperature") if recipe.life else ():
            if getattr(rig.wiring, needed) is None:
                raise WiringError((), f"a life test needs `{needed}` here, to guard the module")
        if recipe.lot and recipe.lot.changed_by == "switch":
            if rig.switch is None:
                raise WiringError((), "the recipe's lot is changed by a `switch`, so name one here")
            if not 1 <= len(recipe.lot.serials) <= rig.switch.positions:
                cause = (
                    f"list 1 to {rig.switch.positions} serial numbers, by the switch's positions"
                )
                raise SettingError(("lot",), cause)
        if not getattr(rig.source.settings, "four_wire", True):
            cause = "with two wires, R would hold the cables and clips: set `four_wire: true`"
            yield Finding(rig.wiring.source, "fail", cause)
        if lowest >= 0:
            yield Finding("source", "warn", "it cannot reverse, so ZT will be less certain")

    def measure(self, run: Measurement, setting: Any) -> None:
        if run.switch:  # all but a lot on its positions is tested on the first
            run.switch_off()
            run.switch.select_position(getattr(setting, "position", None) or 1)
        if isinstance(setting, lot.Change):
            self._fitted = lot.ask_which(run, setting)
        elif isinstance(setting, lot.Part):
            lot.see_fitted(run, setting, self._fitted)
            self._fitted = ""
            quick_test(run)
        elif run.recipe.life:
            life.age_and_test(run, run.recipe.life, setting)
        else:
            quick_test(run)

    def evaluate_point(self, data: Data) -> Any:
        if cause := data.records[0].meta.get("unreadable"):
            raise AnalysisError(cause)
        return evaluate_test(data)

    def evaluate(self, data: Data) -> Any:
        return evaluate_life(data) if data.recipe.life else None

    def analyse(self, evidence: Evidence[HarmanRecipe]) -> Results:
        results = super().analyse(evidence)
        results.lot |= any(record.meta.get("of_lot") for record in evidence.records)
        return results

    def read(self, table: RawTable, recipe: HarmanRecipe) -> tuple[list[Record], list[str]]:
        return read_logs(table) or super().read(table, recipe)

    def lend(self, wiring: HarmanWiring) -> HarmanWiring:
        return HarmanWiring(source=wiring.source)

    def sections(self, evidence: Evidence[HarmanRecipe], results: Results) -> list[Section]:
        sections = super().sections(replace(evidence, records=[]), results)
        sections[1:1] = [_trace(p) for p in results.points[:1] if "trace" in p.details]
        return sections

    def plant(
        self,
        settings: HarmanPlantSettings,
        wiring: HarmanWiring,
        twins: Mapping[str, Twin],
        world: World,
    ) -> Plant:
        air, face, switch = (
            twins.get(n or "") for n in (wiring.thermometer, wiring.face, wiring.switch)
        )
        source = twins[wiring.source]
        return ClippedModule(settings, world, source, (air, face), wiring.probe_tolerance, switch)

    def draw_device(self, settings: HarmanPlantSettings, world: World) -> HarmanPlantSettings:
        return settings.drawn(world.errors("harman/device"))

    def truth(self, point: Point, truths: Mapping[str, Mapping[str, Any]]) -> Mapping[str, float]:
        true = dict(truths.get(point.step or "", {}))
        if not (true and "z" in point.quantities):
            return true
        kelvin, zt = true["temperature"], true["zt" if "zt" in point.quantities else "zt_air"]
        to_reference = true["coefficient"] * (point.details["reference"] - kelvin)
        return true | {
            "resistance_referred": true["resistance"] * math.exp(to_reference),
            "z": zt / kelvin,
            "delta_t_max": kelvin * (1 - (math.sqrt(1 + 2 * zt) - 1) / zt),
        }


def _trace(point: Point) -> Section:
    trace = {name: np.array(column) for name, column in point.details["trace"].items()}
    times, volts, residuals = trace["time"], trace["voltage"], trace["residual"]
    read = series("read", times, 1e3 * volts, "markers")
    fitted = series("fitted", times, 1e3 * (volts - residuals))
    left = series("", times, 1e6 * residuals, "markers")
    figures = [
        plot("The voltage, and its fit.", [read, fitted], "time, s", "V, mV"),
        plot("What the fit leaves. Its own bias does not show here.", [left], "time, s", "µV"),
    ]
    return Section("The trace", figures)
