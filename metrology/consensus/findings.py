"""What a reader must be told about the consensus of one material."""

from collections.abc import Iterator

import numpy as np

from metrology.arrays import Numeric
from metrology.consensus.bases import MADE_FOR
from metrology.consensus.bias import Bias
from metrology.consensus.combining import median
from metrology.consensus.laboratories import Laboratories
from metrology.consensus.outliers import FEWEST_TO_SET_ASIDE
from metrology.consensus.pooled import FEWEST_CURVES, Consensus
from metrology.consensus.screening import listing

_POOLED_MISFIT = 0.05
_LEAST_GAP = 0.01  # between the two curves, of the coefficient's usual size
_GAP_RANGE = 0.1  # the share of the range over which they must differ


def findings(labs: Laboratories, by_lab: list[Bias]) -> Iterator[str]:
    yield from _laboratories_apart(labs, by_lab)
    yield from _curves_differ(labs, by_lab)
    yield from _unlinked(labs.consensus)
    yield from _misfits(labs.consensus)
    if thin := _thin_ranges(labs.consensus):
        yield f"Fewer than {FEWEST_CURVES} curves cover {thin}: the band there says little."
    if np.isnan(labs.curve.u).any():
        yield (
            "The reference value has no uncertainty where one laboratory stands alone and states "
            "none. Name the laboratories, or give the file a column of uncertainties."
        )


def not_equivalent(labs: Laboratories) -> list[int]:
    """Rows of those whose |E_n| passes 1 over most of the range where they state a u."""
    judged = np.isfinite(labs.curve.en) & np.isfinite(labs.stated)
    beyond = judged & (np.abs(labs.curve.en) > 1)
    return [int(row) for row in np.flatnonzero(2 * beyond.sum(axis=1) > judged.sum(axis=1))]


def _laboratories_apart(labs: Laboratories, by_lab: list[Bias]) -> Iterator[str]:
    for row in labs.outliers.named:
        bias = by_lab[row].relative
        fate = "It is still in the pooled fit, and widens the reference value's uncertainty."
        if row in labs.outliers.aside:
            fate = "The reference value sets it aside; it is still in the pooled fit."
        how = f"its bias is {100 * bias:+.1f} %, so it reads {_side(bias)} in magnitude"
        if row in labs.outliers.halves:
            half, offset = labs.outliers.halves[row]
            how = (
                f"it reads {100 * abs(offset):.0f} % {_side(offset)} in magnitude over the {half} "
                f"half of the range, although its bias is {100 * bias:+.1f} % overall"
            )
        yield f"Laboratory {labs.names[row]} is outlying: {how}. {fate}"
    if rest := [by_lab[row] for row in not_equivalent(labs) if row not in labs.outliers.named]:
        few = (
            f" With fewer than {FEWEST_TO_SET_ASIDE} laboratories the data cannot show who is "
            "right; if you know, use --exclude."
        )
        yield (
            "Further from the reference value than their stated uncertainties allow (|E_n| > 1): "
            f"{listing(f'{each.label} (bias {100 * each.relative:+.1f} %)' for each in rest)}. "
            "The reference value's uncertainty includes that disagreement."
            + (few if len(by_lab) < FEWEST_TO_SET_ASIDE else "")
        )


def _side(bias: float) -> str:
    return "high" if bias > 0 else "low"


def _curves_differ(labs: Laboratories, by_lab: list[Bias]) -> Iterator[str]:
    """Judged by the scatter of the majority, since a wild laboratory may inflate u itself."""
    curve, pooled = labs.curve, labs.consensus.fit(labs.grid)
    error = 1.4826 * median(np.abs(curve.deviation)) / np.sqrt(curve.labs)
    gap, usual = np.abs(pooled - curve.value), np.abs(curve.value).mean()
    differ: Numeric = gap > np.maximum(2 * error, _LEAST_GAP * usual)
    if differ.mean() < _GAP_RANGE:
        return
    worst = int(np.argmax(gap * differ))
    size = max(abs(curve.value[worst]), usual)
    points = {name: sum(len(s.curve.seebeck) for s in sets) for name, sets in labs.sets.items()}
    most = max(points, key=points.__getitem__)
    share = points[most] / sum(points.values())
    dominates = 1 > share > max(1.5 / len(points), 0.3)
    holds = f", and {most} holds {100 * share:.0f} % of them" if dominates else ""
    far = max(by_lab, key=lambda each: abs(each.relative))
    furthest = ""
    if len(by_lab) > 2 and not labs.outliers.named and abs(far.relative) > _LEAST_GAP:
        furthest = f" {far.label} has the largest bias, {100 * far.relative:+.1f} %."
    yield (
        f"The pooled fit differs from the reference value by up to {100 * gap[worst] / size:.1f} % "
        f"(at {labs.grid[worst]:.4g} K). Quote the reference value: the pooled fit weighs all "
        f"points alike{holds}.{furthest}"
    )


def _unlinked(consensus: Consensus) -> Iterator[str]:
    groups: list[list[float]] = []
    for low, high in sorted((each.fit.low, each.fit.high) for each in consensus.sets):
        if groups and low <= groups[-1][1] + 1e-6:
            groups[-1][1] = max(groups[-1][1], high)
        else:
            groups.append([low, high])
    if len(groups) > 1:
        yield (
            f"The curves fall into {len(groups)} groups that share no temperature "
            f"({listing(f'{low:.4g} to {high:.4g} K' for low, high in groups)}), so nothing links "
            "them. An offset between the groups cannot be seen, and no uncertainty includes it."
        )


def _misfits(consensus: Consensus) -> Iterator[str]:
    fit = consensus.fit
    advice = "Look for wild points, or try the other basis or a narrower range."
    if fit.low < MADE_FOR[0] or fit.high > MADE_FOR[1]:
        advice = f"Both bases were made for {MADE_FOR[0]:g} to {MADE_FOR[1]:g} K. {advice}"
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


def _thin_ranges(consensus: Consensus) -> str:
    ends = np.unique([(each.fit.low, each.fit.high) for each in consensus.sets])
    if len(ends) == 1:
        return f"{ends[0]:.4g} K" if len(consensus.sets) < FEWEST_CURVES else ""
    thin = consensus.count((ends[1:] + ends[:-1]) / 2) < FEWEST_CURVES
    edges = ends[np.flatnonzero(np.diff(thin, prepend=False, append=False))]
    return listing(f"{low:.4g} to {high:.4g} K" for low, high in edges.reshape(-1, 2))
