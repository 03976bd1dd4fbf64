"""The uncertainties to expect of a recipe on a bench, from its rehearsal on twins."""

from collections.abc import Sequence
from statistics import fmean, median

from bench.lab.assembly import Lab
from bench.methods.contract import Evidence
from bench.results.targets import heed_target
from drivers.plugins import describe_mistake
from metrology.errors import ThermobenchError
from metrology.outputs import Output, Sources
from metrology.records import Record
from metrology.results import Quantity
from metrology.rounding import with_prefix
from sequences.equipment import Finding

_TRIALS = 5000  # enough for u to 1 %
_NAMED = 2  # lines of each budget
_NEAR_ZERO = 0.5  # of u over the value; past it, a per cent says nothing


def expected_uncertainties(lab: Lab, records: Sequence[Record]) -> list[Finding]:
    """One line for each main result: its median u over the points, and what limits it."""
    method, recipe = lab.method, lab.recipe.recipe
    try:
        results = method.analyse(Evidence(records, recipe, lab.wiring, _TRIALS))
    except Exception as error:
        cause = describe_mistake(error)
        if not (cause or isinstance(error, ThermobenchError)):
            raise
        return [Finding("uncertainty", "warn", f"the rehearsal gave no result: {cause or error}")]
    missed = heed_target(results, method, recipe, records)
    findings = []
    for name, output in method.outputs.items():
        points = (*results.points, results.whole)
        found = [point.quantities[name] for point in points if name in point.quantities]
        if any(each.u for each in found) and not (output.place or output.detail):
            expected = _expected(found, output, method.sources)
            findings.append(Finding(f"u({output.label})", "ok", expected))
    return [*findings, *(Finding("target", "warn", sentence) for sentence in missed)]


def _expected(found: Sequence[Quantity], output: Output, sources: Sources) -> str:
    if all(each.u < _NEAR_ZERO * abs(each.value) for each in found):
        size = f"{100 * median(each.u / abs(each.value) for each in found):.2g} %"
    else:
        size = with_prefix(median(each.u for each in found), output.unit)
    lines = dict.fromkeys(source for each in found for source in each.budget)
    shares = {line: fmean(each.budget.get(line, 0.0) for each in found) for line in lines}
    largest = sorted(sources.in_words(shares).items(), key=lambda line: -line[1])[:_NAMED]
    limits = ", ".join(f"{words.replace('_', ' ')} {100 * share:.0f} %" for words, share in largest)
    return f"{size}; of its variance: {limits}" if limits else size
