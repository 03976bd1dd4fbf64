"""Joins the generator's sequence, model and plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bench.methods.contract import Evidence, Truths
from bench.methods.experiment import Experiment
from bench.methods.experiment.data import Data
from bench.methods.generator import sequence
from bench.methods.generator.evaluation import BLANK, NO_LOSS, check_point, evaluate_run
from bench.methods.generator.holding import PERIOD, Seated, heaters, highest_current
from bench.methods.generator.outputs import FLAGS, OUTPUTS, SOURCES
from bench.methods.generator.settings import GeneratorRecipe, GeneratorWiring
from bench.methods.generator.signals import SIGNALS
from bench.report.blocks import Section
from bench.report.figures import plot, series
from metrology.errors import InputError
from metrology.module_model.model import ModuleModel
from metrology.results import Results
from metrology.settings import SettingError
from metrology.units import celsius
from sequences.equipment import Finding
from sequences.experiment.measurement import Measurement
from sequences.experiment.procedure import Stage
from sequences.experiment.signals import Instruments
from sequences.interlocks import Limit, Unchanging
from sequences.wiring import WiringError
from sim.generator.plant import GeneratorPlant
from sim.generator.settings import GeneratorPlantSettings
from sim.world import Plant, Twin, World

_HEADROOM = 5.0  # K from a set point to its interlock
_FROZEN_AFTER = 300.0  # s
_TRIALS = 10_000
_CURVES = {"power": ("Power, W", 1.0), "efficiency": ("Efficiency, %", 100.0)}


class Generator(Experiment[GeneratorRecipe, GeneratorWiring, GeneratorPlantSettings]):
    """Thermoelectric generator: power and efficiency

    The module lies between two blocks that are held at their temperatures, while its load is
    stepped from open circuit towards a short. After each step has settled, the current is
    interrupted and the Seebeck voltage read. One fit takes all rows, with the heater's power where
    that is measured. The results hold for the blocks' temperatures, with the joints as mounted.
    """

    name = "generator"
    Recipe = GeneratorRecipe
    Wiring = GeneratorWiring
    Simulation = GeneratorPlantSettings
    outputs = OUTPUTS
    flags = FLAGS
    sources = SOURCES
    period = PERIOD
    trials = _TRIALS
    signals = SIGNALS

    def points(self, recipe: GeneratorRecipe) -> list[tuple[str, Any]]:
        """The cold block goes to and fro, since a bath is slow."""
        pairs = [
            (f"{celsius(hot, 0)} to {celsius(cold, 0)}", (hot, cold))
            for number, hot in enumerate(recipe.t_hot)
            for cold in (recipe.t_cold[::-1] if number % 2 else recipe.t_cold)
        ]
        return [(BLANK, Stage(sequence.blank)), *pairs, ("cool down", Stage(sequence.cool_down))]

    def is_repeatable(self, recipe: GeneratorRecipe) -> bool:
        return False  # one fit takes all points, so a repeat would be no independent result

    def check(self, recipe: GeneratorRecipe, rig: Instruments) -> Iterator[Finding]:
        wiring = rig.wiring
        _check_range("t_hot", recipe.t_hot, wiring.max_hot, rig.hot_controller)
        _check_range("t_cold", recipe.t_cold, wiring.max_cold, rig.cooler)
        parking = getattr(rig.cooler.settings, "safe", None)
        if parking is None or parking >= wiring.cool:
            raise WiringError(
                ("cooler",),
                f"the cooling must stay on when a run ends or dies: give '{wiring.cooler}' a "
                f"parking temperature under {celsius(wiring.cool, 0)}, such as `safe: 20 °C`",
            )
        for key in ("heater", "guard"):
            if heater := getattr(wiring, key):
                supply = getattr(rig, f"{key}_supply")
                if heater.output not in supply.outputs:
                    raise WiringError((key, "output"), f"'{supply.name}' has no such output")
                if (needed := highest_current(heater)) > supply.current_limits[1]:
                    cause = f"it takes {needed:.3g} A, which is over the limit of '{supply.name}'"
                    raise WiringError((key, "max_power"), cause)
        if wiring.heater and not (wiring.guard or recipe.blank.enabled):
            yield Finding("heater's loss", "warn", NO_LOSS)
        if not (wiring.voltmeter or getattr(rig.load.settings, "four_wire", True)):
            yield Finding(wiring.load, "warn", "with two wires, its leads count as the module's")

    def interlocks(self, wiring: GeneratorWiring) -> Iterator[Any]:
        yield from (Unchanging(signal, _FROZEN_AFTER) for signal in ("t_hot", "t_cold"))
        currents = {"t_hot": "heater_current", "t_guard": "guard_current"}
        for signal, heater in heaters(wiring).items():
            yield Seated(signal, currents[signal], heater)
        if wiring.guard:
            yield Limit("temperature", "t_guard", "K", high=wiring.max_hot)

    def measure(self, run: Measurement, setting: tuple[float, float]) -> None:
        sequence.setting(run, *setting)

    def evaluate_point(self, data: Data) -> None:
        check_point(data)

    def evaluate(self, data: Data) -> dict[str, Any]:
        return evaluate_run(data)

    def module(self, results: Results) -> ModuleModel:
        if "model" not in results.details:
            raise InputError("these results hold no model of the module: it needs a heater's power")
        return ModuleModel.from_stored(results.details["model"])

    def sections(self, evidence: Evidence[GeneratorRecipe], results: Results) -> list[Section]:
        result, *others = super().sections(evidence, results)
        figures = []
        for name, (title, scale) in _CURVES.items():
            traces = []
            for number, point in enumerate(results.points):
                curves, rows = point.details["curves"], point.details["rows"]
                if name in curves:
                    fitted, read = (scale * np.array(each[name]) for each in (curves, rows))
                    traces += [
                        series(point.step or "", curves["current"], fitted, colour=number),
                        series("", rows["current"], read, "markers", colour=number),
                    ]
            if traces:
                caption = f"The fitted {name} with both blocks held, and the rows as measured."
                figures.append(plot(caption, traces, "Current, A", title))
        return [result, Section("Load curves", figures), *others]

    def lend(self, wiring: GeneratorWiring) -> GeneratorWiring:
        return wiring.model_copy(update={"bypass": 0.0})

    def plant(
        self,
        settings: GeneratorPlantSettings,
        wiring: GeneratorWiring,
        twins: Mapping[str, Twin],
        world: World,
    ) -> Plant:
        return GeneratorPlant(settings, wiring, twins, world)

    def whole_truth(self, results: Results, truths: Truths) -> Mapping[str, float]:
        """The joints' resistance is the mean over the settings that the fit used."""
        used = [self.truth(point, truths) for point in results.points if point.step in truths]
        if not used:
            return {}
        return {"joint_resistance": float(np.mean([each["joint_resistance"] for each in used]))}

    def draw_device(self, settings: GeneratorPlantSettings, world: World) -> GeneratorPlantSettings:
        return settings.drawn(world.errors("generator/device"))


def _check_range(key: str, kelvins: Sequence[float], interlock: float, thermostat: Any) -> None:
    low, high = thermostat.limits if thermostat else (0.0, interlock)
    high = min(high, interlock - _HEADROOM)
    for number, kelvin in enumerate(kelvins):
        if not low <= kelvin <= high:
            limit = f"under {celsius(low, 0)}" if kelvin < low else f"over {celsius(high, 0)}"
            raise SettingError((key, number), f"the bench's limits allow nothing {limit}")
