"""A round robin from its data sets to a consensus for each material."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metrology.consensus.bases import MADE_FOR, Basis
from metrology.consensus.bias import Bias, biases, outlying_labs
from metrology.consensus.curve import FACTORS, Curve
from metrology.consensus.pooled import FEWEST_CURVES, Consensus, find_consensus
from metrology.consensus.reference import Comparison, Reference, compare
from metrology.consensus.screening import listing, screen
from metrology.errors import AnalysisError

FEWEST_POINTS = 5
_POOLED_MISFIT = 0.05


@dataclass(frozen=True, eq=False)
class Group:
    """The sets of one material, or of one type of module."""

    name: str
    """Empty if no material is named."""
    consensus: Consensus
    biases: dict[str, list[Bias]]
    outlying_labs: dict[str, float]

    @property
    def curves(self) -> list[Curve]:
        return [each.curve for each in self.consensus.sets]

    @property
    def outside_share(self) -> float:
        points = sum(len(curve.seebeck) for curve in self.curves)
        return sum(map(self.consensus.outside_band, self.curves)) / points


@dataclass(frozen=True, eq=False)
class Study:
    groups: list[Group]
    left_out: list[str]
    """The sets with too few points."""
    reference: Reference | None
    comparisons: list[Comparison]
    warnings: list[str]


def analyse_study(
    curves: Sequence[Curve],
    basis: Basis = Basis.LOG_SINE,
    span: tuple[float, float] = (0.0, np.inf),
    reference: Reference | None = None,
) -> Study:
    """`span` is the range of interest in kelvin; points outside it are not used."""
    curves = [_within(curve, *span) for curve in curves]
    short = [curve for curve in curves if len(curve.seebeck) < FEWEST_POINTS]
    pools: dict[tuple[str, bool], list[Curve]] = {}
    for curve in curves:
        if len(curve.seebeck) >= FEWEST_POINTS:
            pools.setdefault((curve.material, curve.module), []).append(curve)
    counts = listing(f"{curve.dataset} ({len(curve.seebeck)})" for curve in short)
    too_few = f"fewer than {FEWEST_POINTS} points in the range of interest: {counts}"
    if not pools:
        raise AnalysisError(f"Every data set has {too_few}")

    warnings = list(_why_apart(list(pools)))
    names = [_name(*key, several=len(pools) > 1) for key in pools]
    for name, pool in zip(names, pools.values(), strict=True):
        warnings += _prefixed(name, screen(pool))
    if short:
        warnings.append(f"Left out, with {too_few}.")
    groups = [_group(name, pool, basis) for name, pool in zip(names, pools.values(), strict=True)]
    for group in groups:
        warnings += _prefixed(group.name, _findings(group))
    comparisons = _compare(curves, reference, warnings) if reference else []
    return Study(groups, [curve.dataset for curve in short], reference, comparisons, warnings)


def _within(curve: Curve, low: float, high: float) -> Curve:
    kept = (curve.temperature >= low) & (curve.temperature <= high)
    u = None if curve.u is None else curve.u[kept]
    return replace(curve, temperature=curve.temperature[kept], seebeck=curve.seebeck[kept], u=u)


def _name(material: str, module: bool, several: bool) -> str:
    if module:
        return f"{material} module".strip()
    return material or ("unnamed material" if several else "")


def _prefixed(name: str, warnings: Iterator[str]) -> list[str]:
    return [f"{name}: {warning}" if name else warning for warning in warnings]


def _why_apart(pools: list[tuple[str, bool]]) -> Iterator[str]:
    if len({module for _, module in pools}) > 1:
        yield "Module and material coefficients were not pooled: each has its own consensus."
    materials = {material for material, module in pools if not module}
    if "" in materials and len(materials) > 1:
        yield "Sets that name no material were not pooled with those that do. A manifest names it."


def _group(name: str, curves: list[Curve], basis: Basis) -> Group:
    consensus = find_consensus(curves, basis)
    by_factor = {factor: biases(consensus, factor) for factor in FACTORS}
    return Group(name, consensus, by_factor, outlying_labs(consensus, by_factor["lab"]))


def _findings(group: Group) -> Iterator[str]:
    consensus, fit = group.consensus, group.consensus.fit
    for lab, bias in group.outlying_labs.items():
        yield (
            f"Laboratory {lab} is outlying: it reads {100 * abs(bias):.1f} % "
            f"{'high' if bias > 0 else 'low'} in magnitude against the median laboratory. "
            "It is still in the consensus."
        )
    beyond = fit.low < MADE_FOR[0] or fit.high > MADE_FOR[1]
    advice = beyond * f"Both bases were made for {MADE_FOR[0]:g} to {MADE_FOR[1]:g} K. "
    advice += "Look for wild points, or try the other basis or a narrower range."
    where, misfit = consensus.worst_misfit()
    if misfit > _POOLED_MISFIT:
        yield (
            f"The {fit.basis} basis fits the pooled points badly: {100 * misfit:.1f} % from "
            f"LOWESS at {where:.4g} K. {advice}"
        )
    if bad := [each for each in consensus.sets if each.fits_badly]:
        yield (
            f"The {fit.basis} basis fits {listing(each.curve.dataset for each in bad)} badly: up "
            f"to {100 * max(each.lowess_gap for each in bad):.1f} % from LOWESS. {advice}"
        )
    if thin := _thin_ranges(consensus):
        yield f"Fewer than {FEWEST_CURVES} curves cover {thin}: the band there says little."


def _thin_ranges(consensus: Consensus) -> str:
    ends = np.unique([(each.fit.low, each.fit.high) for each in consensus.sets])
    if len(ends) == 1:
        return f"{ends[0]:.4g} K" * (len(consensus.sets) < FEWEST_CURVES)
    thin = consensus.count((ends[1:] + ends[:-1]) / 2) < FEWEST_CURVES
    edges = ends[np.flatnonzero(np.diff(thin, prepend=False, append=False))]
    return listing(f"{low:.4g} to {high:.4g} K" for low, high in edges.reshape(-1, 2))


def _compare(curves: list[Curve], reference: Reference, warnings: list[str]) -> list[Comparison]:
    module = bool(reference.consensus and reference.consensus.sets[0].curve.module)
    found = {c.dataset: compare(c, reference) if c.module == module else None for c in curves}
    if missed := [name for name, comparison in found.items() if comparison is None]:
        warnings.append(
            f"Not compared with {reference.name}: {listing(missed)}. A set must reach into "
            f"{reference.fit.low:.4g} to {reference.fit.high:.4g} K and be a "
            f"{'module' if module else 'material'}'s."
        )
    return [comparison for comparison in found.values() if comparison]
