"""The CPU time of the whole analysis, for a trace and for one ten times as long."""

import time

from bench.methods.contract import Evidence
from tests.rehearsing import Rehearsal
from tests.support import bundled_text, edited


def cost(cycles: int) -> tuple[int, float]:
    """The readings, and the least of three times."""
    recipe = edited(bundled_text("recipes", "microcalorimeter"), ("cycles: 4", f"cycles: {cycles}"))
    run = Rehearsal(recipe)
    lab = run.lab
    evidence = Evidence(run.records, lab.recipe.recipe, lab.wiring)
    times = []
    for _ in range(3):
        began = time.process_time()
        results = lab.method.analyse(evidence)
        times.append(time.process_time() - began)
    return results.details["joint"]["readings"], min(times)


if __name__ == "__main__":
    (few, quick), (many, slow) = cost(4), cost(45)
    print(f"{few} readings in {quick:.2f} s, {many} in {slow:.2f} s")
    print(f"{many / few:.1f} times the readings take {slow / quick:.1f} times as long")
