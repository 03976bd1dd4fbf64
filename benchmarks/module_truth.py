"""Simulated module benches, and what the twin's module really does between its outer faces."""

import re
from dataclasses import replace

from bench.config.bench_file import BenchFile, bundled_bench
from bench.config.bundled import bundled_document
from bench.config.recipe_file import RecipeFile, parse_recipe
from bench.files.document import parse_document
from bench.methods.tem.method import Tem
from drivers.clock import VirtualClock
from sim.tem.air import Air
from sim.tem.as_built import AsBuilt
from sim.tem.stack import PLATE_1, PLATE_2, PLATE_3, PLATE_4, StackNetwork
from sim.world import World

NINE_POINTS = "283 K, 303 K, 323 K", "10 K, 25 K, 45 K"
_CLAMPED = 1e-6  # K/W from each outer face to its air


def on_grid(name: str, **grid: str) -> str:
    """The text of a bundled recipe at other points."""
    text = bundled_document("recipes", name).text
    for key, values in grid.items():
        text = re.sub(rf"(?m)^{key}:.*$", f"{key}: [{values}]", text)
    return text


def grid(name: str, t_cold: str, delta_t: str) -> RecipeFile:
    return parse_recipe(parse_document(on_grid(name, t_cold=t_cold, delta_t=delta_t), name))


def drawn_bench(seed: int, resistance_factor: float = 1.0) -> BenchFile:
    """As `thermobench verify` draws it, with the module's R multiplied."""
    bench = bundled_bench("tem")
    plant = Tem().draw_device(bench.plants["tem"], World(VirtualClock(), seed))
    aged = plant.module.model_copy(
        update={"resistance": plant.module.resistance * resistance_factor}
    )
    return replace(bench, plants={"tem": plant.model_copy(update={"module": aged})})


class BareModule:
    """A seed's module, off its bench: the twin's network with each outer face held."""

    def __init__(self, bench: BenchFile, seed: int) -> None:
        plant, wiring, world = bench.plants["tem"], bench.wiring("tem"), World(VirtualClock(), seed)
        built = AsBuilt(wiring, plant.effects.scaled(1.0), world.errors("tem/build"))
        of_the_bench = ("side_loss", "lead_loss", "grease", "pigtails", "glass_change", "bypass")
        effects = built.effects.model_copy(update=dict.fromkeys(of_the_bench, 0))
        mounting = plant.mounting.model_copy(update={"sink_resistance": _CLAMPED})
        stack = built.stack.model_copy(update={"glass": 100 * _CLAMPED, "grease": 0.0})
        draw = world.errors("tem")
        Air(plant, wiring.gradient, draw)  # it draws first, and the ceramics then are the run's
        held = plant.model_copy(update={"mounting": mounting})
        self._stack = StackNetwork(held, effects, stack, draw, world.errors("tem/mounting"))

    def steady(self, t_hot: float, t_cold: float, current: float) -> dict[str, float]:
        stack, air = self._stack, [t_cold, t_hot]
        for _ in range(25):
            stack.step(1e9, (air[0], air[1]), current)
            nodes, held = stack.nodes, air
            air = [air[0] + t_cold - nodes[PLATE_2], air[1] + t_hot - nodes[PLATE_3]]
        cooling, heating = (
            (held[0] - nodes[PLATE_1]) / _CLAMPED,
            (nodes[PLATE_4] - held[1]) / _CLAMPED,
        )
        voltage = stack.resistance * current + stack.emf
        cop = cooling / (voltage * current) if current else float("nan")
        return {"cooling": cooling, "heating": heating, "voltage": voltage, "cop": cop}
