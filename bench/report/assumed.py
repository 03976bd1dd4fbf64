"""The report's table of what each line of the budgets rests on."""

from collections import defaultdict
from collections.abc import Mapping

from bench.report.blocks import Section, Table
from metrology.outputs import Output, Sources
from metrology.results import Results

_HEADINGS = ["Source", "Basis", "Largest share", "Keys to fill in"]
_CAPTION = (
    "A measured line comes from this run's readings. A stated line comes from the bench file, the "
    "recipe or a data sheet. A default is thermobench's guess, which may not suit your bench. "
    "The share is that of a result's variance, at the point where it is largest."
)


def assumed_sections(
    outputs: Mapping[str, Output], sources: Sources, results: Results
) -> list[Section]:
    shares: dict[tuple[str, str, str], list[tuple[float, str]]] = defaultdict(list)
    for point in (*results.points, results.whole):
        for name, quantity in point.quantities.items():
            if name not in outputs or outputs[name].detail:
                continue
            for line, share in quantity.budget.items():
                keys = ", ".join(quantity.extra["missing_keys"].get(line, ()))
                basis = quantity.extra["basis"][line]
                shares[line, basis, keys].append((share, outputs[name].label))
    largest = sorted(((max(found), row) for row, found in shares.items()), reverse=True)
    rows = [
        [
            sources.words.get(line, line.replace("_", " ")),
            basis,
            f"{100 * share:.0f} % of {result}",
            keys,
        ]
        for (share, result), (line, basis, keys) in largest
    ]
    return [Section("What was assumed", [Table(_HEADINGS, rows, _CAPTION)])] if rows else []
