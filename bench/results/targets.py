"""What a recipe's target uncertainty does to its results."""

from collections.abc import Sequence
from typing import Any

from bench.methods.contract import Method
from metrology.records import Record
from metrology.repeats import first_of, in_words, merge_repeats, shortfalls
from metrology.results import Results


def heed_target(
    results: Results, method: Method[Any], recipe: Any, records: Sequence[Record]
) -> list[str]:
    """Make each point one with its repeats. Returns a sentence for each target that is missed."""
    merge_repeats(results, method.sources)
    if not recipe.target:
        return []
    steps = [first_of(step) for step in {record.step for record in records}]
    rounds = max(map(steps.count, steps), default=1)
    short = shortfalls(results, recipe.target.wanted(method.outputs), method.sources, rounds)
    worst = {each.name: each for each in sorted(short, key=lambda each: (each.repeats, each.floor))}
    return [in_words(each, method.outputs, method.sources) for each in worst.values()]
