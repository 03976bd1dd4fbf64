"""Runs in memory, on the bundled bench with changes."""

from bench.analysis import join_truth
from bench.config.bench_file import parse_bench
from bench.config.document import parse_document
from bench.config.recipe_file import parse_recipe
from bench.methods.contract import Evidence
from bench.running.lab import Lab, Twins
from bench.running.rehearsal import rehearse
from tests.support import bundled_text, edited

BENCH = bundled_text("benches", "microcalorimeter")
INSTRUMENTS = parse_document(BENCH, "bench.yaml").data["instruments"]
STILL = (("ramp: 0.05 mK/h", "ramp: 0 mK/h"), ("daily_swing: 0.5 mK", "daily_swing: 0 mK"))
HOUR = 3600


def recipe(**keys):
    """Two cycles at 18 GHz, unless the keys say otherwise."""
    keys = {"frequencies": "[18 GHz]", "cycles": 2, "interval": "8 min", **keys}
    return "method: microcalorimeter\n" + "".join(f"{k}: {v}\n" for k, v in keys.items())


def simulating(line):
    return "    line_loss: 4 %\n", f"    line_loss: 4 %\n    {line}\n"


def scheduling(*faults):
    return "simulation:\n", f"simulation:\n  faults: [{', '.join(faults)}]\n"


def lab_for(text, *changes, seed=0):
    bench = parse_bench(parse_document(edited(BENCH, *changes), "bench.yaml"))
    return Lab(parse_recipe(parse_document(text, "recipe.yaml")), bench, Twins(seed))


class Rehearsed:
    def __init__(self, lab):
        self.ending, store = rehearse(lab)
        with store:
            self.records, self.events = store.records(), store.events()
            self.attempts = store.attempts()
            evidence = Evidence(self.records, lab.recipe.recipe, lab.wiring, 1000)
            self.results = lab.method.analyse(evidence)
            join_truth(lab.method, self.results, store.truths())

    @property
    def point(self):
        assert self.ending.status == "complete", self.ending
        return self.results.points[0]

    @property
    def error(self):
        found = self.point.quantities["svm.efficiency"]
        return abs(found.value - found.truth)

    @property
    def broken(self):
        return [attempt for attempt in self.attempts if attempt.outcome == "broken"]


def rehearsed(text, *changes, seed=0):
    return Rehearsed(lab_for(text, *changes, seed=seed))
