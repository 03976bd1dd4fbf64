"""Thermopile runs in memory, on the bundled bench with changes."""

from functools import cached_property

from bench.analysis import join_truth
from bench.config.bench_file import parse_bench
from bench.config.document import parse_document
from bench.config.recipe_file import parse_recipe
from bench.methods.contract import Evidence
from bench.running.lab import Lab, Twins
from bench.running.rehearsal import rehearse
from tests.support import bundled_text, edited

BENCH = bundled_text("benches", "thermopile")
RECIPE = bundled_text("recipes", "thermopile")
SMALL = """method: thermopile
t_mean: [10 °C, 15 °C]
curve: {lowest: 0 °C, highest: 24 °C, step: 6 K, reference: 12 °C}
offset_check: 20 °C
repeats: 2
readings: 2
settling: {slope: 0.02 K/min, window: 2 min, timeout: 20 min}
analysis: {curve_order: 3, trials: 2000}
"""
ONE_PROBE = (
    ("thermometer: thermometer_b", "thermometer: thermometer_a"),
    ("probe: {tolerance: 0.21 K}", "probe: {tolerance: 0.15 K, slope: 0.2 %}"),
)


def device(keys):
    return "device: {", f"device: {{{keys}, "


def scheduling(*faults):
    return "simulation:\n", f"simulation:\n  faults: [{', '.join(faults)}]\n"


def lab_for(recipe, *changes, seed=0):
    bench = parse_bench(parse_document(edited(BENCH, *changes), "bench.yaml"))
    return Lab(parse_recipe(parse_document(recipe, "recipe.yaml")), bench, Twins(seed))


class Rehearsed:
    def __init__(self, recipe, *changes, seed=0):
        self.lab = lab_for(recipe, *changes, seed=seed)
        self.ending, store = rehearse(self.lab)
        with store:
            self.records, self.events = store.records(), store.events()
            self.attempts, self._truths = store.attempts(), store.truths()

    @cached_property
    def results(self):
        lab = self.lab
        results = lab.method.analyse(Evidence(self.records, lab.recipe.recipe, lab.wiring))
        join_truth(lab.method, results, self._truths)
        return results

    def each(self, name):
        assert self.ending.status == "complete", self.ending
        return [point.quantities[name] for point in self.results.points]

    def assert_holds_the_truth(self):
        for plain in self.each("sensitivity"):
            assert abs(plain.value - plain.truth) < plain.extra["limit"]
        for name in ("t_mean", "span", "sensitivity_corrected"):
            assert all(abs(q.value - q.truth) < 3.5 * q.u for q in self.each(name))

    def targets(self, stage):
        """In °C, one pair for each step."""
        found = {r.step: r.meta["targets"] for r in self.records if r.kind == stage}
        return [tuple(round(kelvin - 273.15, 3) for kelvin in pair) for pair in found.values()]
