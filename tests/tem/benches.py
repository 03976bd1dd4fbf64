"""Module runs in memory, on the bundled bench with changes."""

from bench.analysis import join_truth
from bench.config.bench_file import parse_bench
from bench.config.document import parse_document
from bench.config.recipe_file import parse_recipe
from bench.methods.contract import Evidence
from bench.running.lab import Lab, Twins
from bench.running.rehearsal import rehearse
from tests.support import bundled_text, edited

BENCH = bundled_text("benches", "tem")
MATCHED = "method: tem\nt_cold: [300 K]\ndelta_t: [12 K]\nanalysis: {trials: 2000}\n"
UNMATCHED = MATCHED + "matching: {enabled: false}\n"


def simulating(*lines):
    """A change that adds these lines to the plant's settings."""
    return "simulation:\n  tem:\n", "simulation:\n  tem:\n" + "".join(f"    {x}\n" for x in lines)


def scheduling(*faults):
    return "simulation:\n", f"simulation:\n  faults: [{', '.join(faults)}]\n"


def lab_for(recipe, *changes, seed=0):
    bench = parse_bench(parse_document(edited(BENCH, *changes), "bench.yaml"))
    return Lab(parse_recipe(parse_document(recipe, "recipe.yaml")), bench, Twins(seed))


class Rehearsed:
    def __init__(self, recipe, *changes, seed=0):
        lab = lab_for(recipe, *changes, seed=seed)
        self.ending, store = rehearse(lab)
        with store:
            self.records, self.events = store.records(), store.events()
            self.results = lab.method.analyse(Evidence(self.records, lab.recipe.recipe, lab.wiring))
            join_truth(lab.method, self.results, store.truths())

    @property
    def quantities(self):
        assert self.ending.status == "complete", self.ending
        return self.results.points[0].quantities


def worst_score(quantities):
    return max(abs(q.value - q.truth) / q.u for q in quantities.values())
