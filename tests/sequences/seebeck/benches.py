"""Seebeck runs in memory, on either bundled bench with changes."""

from bench.config.bench_file import parse_bench
from bench.config.recipe_file import parse_recipe
from bench.files.document import parse_document
from bench.lab.assembly import Lab, Twins
from tests.rehearsing import Rehearsal
from tests.support import bundled_text, edited

FOUR_PROBE, CRYOSTAT = (bundled_text("benches", name) for name in ("seebeck", "seebeck-cryostat"))
SMALL = """method: seebeck
temperatures: [300 K]
sample: {width: 3.5 mm, thickness: 2.5 mm, spacing: 4 mm, current_contacts: whole_face}
sweep: {cycles: 1, scans: 20}
resistance: {readings: 8}
settling: {slope: 0.3 K/min, window: 1 min, timeout: 10 min}
faults: {retries: 0, max_suspension: 3 min}
trials: 2000
"""
NO_SOURCE = ("  current: {source: sourcemeter}", "  #")
NO_STAGE = ("  stage: {controller: stage_controller", "  # ")


def twin(line):
    """A change that adds a line to the twin's settings."""
    return "simulation:\n  seebeck:\n", f"simulation:\n  seebeck:\n    {line}\n"


def lab(*changes, bench=FOUR_PROBE, recipe=SMALL, seed=0):
    bench = parse_bench(parse_document(edited(bench, *changes), "bench.yaml"))
    return Lab(parse_recipe(parse_document(recipe, "recipe.yaml")), bench, Twins(seed))


class Rehearsed(Rehearsal):
    def __init__(self, *changes, **choices):
        super().__init__(lab(*changes, **choices))

    def assert_holds_the_truth(self, points=1):
        assert self.ending.status == "complete", self.ending
        assert len(self.results.points) == points and not self.results.warnings
        for point in self.results.points:
            assert all(abs(q.value - q.truth) < 3 * q.u for q in point.quantities.values())
