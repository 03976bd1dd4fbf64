"""What each line of a budget rests on: a measurement, something stated, or a default."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from metrology.outputs import Output, Sources
from metrology.results import Quantity, Results

Basis = Literal["measured", "stated", "default"]

MUCH = 0.25  # of a result's variance: defaults that hold more are warned of
_WORTH_NAMING = 0.02  # of a result's variance


def say_what_was_assumed(
    results: Results,
    outputs: Mapping[str, Output],
    sources: Sources,
    settings: Sequence[BaseModel | None],
) -> None:
    """Give each quantity its `basis`, and warn where defaults hold much of a result's variance.

    `settings` are the method's section of the user's own bench file, if any, and the recipe.
    """
    for point in (*results.points, *results.withheld, results.whole):
        for name, quantity in point.quantities.items():
            if quantity.budget:
                point.quantities[name] = _with_basis(quantity, sources, settings)
    main = {name: each for name, each in outputs.items() if not (each.place or each.detail)}
    worst = {name: max(_found(results, name), key=default_share, default=None) for name in main}
    assumed = {n: q for n, q in worst.items() if q is not None and default_share(q) > MUCH}
    if not assumed:
        return
    shares = (f"{main[n].label} ({100 * default_share(q):.0f} %)" for n, q in assumed.items())
    sentence = (
        f"Defaults, which may not suit your bench, hold much of the variance of {_listed(shares)}."
    )
    if keys := _keys_to_fill_in(list(assumed.values())):
        sentence += f" Fill in {_listed(keys)}."
    results.warnings.append(sentence)


def default_share(quantity: Quantity) -> float:
    """The share of its variance that rests on defaults."""
    basis = quantity.extra.get("basis", {})
    held = sum(share for line, share in quantity.budget.items() if basis.get(line) == "default")
    return min(held, 1.0)  # correlated lines may have negative shares


def _with_basis(
    quantity: Quantity, sources: Sources, settings: Sequence[BaseModel | None]
) -> Quantity:
    """Add each line's basis and missing keys to `extra`. A basis that is there already stays."""
    basis = {line: _basis_of(line, sources, settings) for line in quantity.budget}
    basis |= quantity.extra.get("basis", {})
    missing = {
        line: _unwritten(sources.stated_by.get(line, ()), settings)
        for line in quantity.budget
        if basis[line] == "default"
    }
    return replace(quantity, extra={**quantity.extra, "basis": basis, "missing_keys": missing})


def _basis_of(line: str, sources: Sources, settings: Sequence[BaseModel | None]) -> Basis:
    if line not in sources.stated_by:
        measured = "scatter" in line or line.startswith(sources.noise) or line in sources.measured
        return "measured" if measured else "stated"
    for keys in (sources.stated_by[line], sources.overridden_by.get(line, ())):
        if keys and not _unwritten(keys, settings):
            return "stated"
    return "default"


def _unwritten(keys: Sequence[str], settings: Sequence[BaseModel | None]) -> list[str]:
    return [key for key in keys if not any(is_written(key, each) for each in settings)]


def is_written(key: str, settings: object) -> bool:
    """Whether its file gave a value to a key such as `probes.wire.diameter`."""
    for name in key.split("."):
        if not (isinstance(settings, BaseModel) and name in settings.model_fields_set):
            return False
        settings = getattr(settings, name)
    return settings is not None


def _found(results: Results, name: str) -> Iterator[Quantity]:
    for point in (*results.points, results.whole):
        if name in point.quantities:
            yield point.quantities[name]


def _keys_to_fill_in(quantities: Sequence[Quantity]) -> list[str]:
    """The keys whose defaults weigh on these quantities, the heaviest first."""
    lines = [
        (quantity.budget[line], keys)
        for quantity in quantities
        for line, keys in quantity.extra["missing_keys"].items()
        if quantity.budget[line] >= _WORTH_NAMING
    ]
    return list(dict.fromkeys(key for _, keys in sorted(lines, reverse=True) for key in keys))


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
