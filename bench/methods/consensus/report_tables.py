"""The tables of a round robin, for the report and the terminal."""

import math
from collections.abc import Sequence

import numpy as np

from bench.methods.consensus.source import CurveSource
from bench.report.blocks import Table
from bench.report.numbers import interval, plus_minus
from metrology.consensus.curve import Curve
from metrology.consensus.pooled import FEWEST_CURVES
from metrology.consensus.screening import listing
from metrology.consensus.study import Group, Study
from metrology.results import Point, Results
from metrology.rounding import round_to_uncertainty

FACTOR_TITLES = {"lab": "Laboratory", "sample": "Sample", "technique": "Technique"}
_COLUMNS = 5


def display_unit(curve: Curve) -> tuple[float, str]:
    """The factor from V/K, and the unit's name."""
    return (1e3, "mV/K") if curve.module else (1e6, "µV/K")


def consensus_table(group: Group, results: Results) -> Table:
    """The reference value, with the pooled fit beside it."""
    scale, unit = display_unit(group.curves[0])
    rows = []
    for point in _points(group, results):
        found, new, pooled = (point.quantities[n] for n in ("reference", "prediction", "seebeck"))
        if math.isnan(found.u):
            cells = [f"{scale * found.value:.4g}", "unknown", "–", "–"]
        else:
            cells = [*round_to_uncertainty(scale * found.value, scale * found.u)]
            cells += [interval(each.low, each.high, each.u, scale) for each in (found, new)]
        beside = round_to_uncertainty(scale * pooled.value, scale * pooled.u)[0]
        rows.append([_kelvin(point), *cells, str(found.extra["labs"]), beside])
    aside = [group.labs.names[row] for row in group.labs.outliers.aside]
    caption = (
        f"In {unit}. Laboratories: {len(group.labs.names)}"
        + (f" ({listing(aside)} set aside)" if aside else "")
        + f". Data sets: {len(group.curves)}. The interval is the reference value's own; the band "
        "is where one more laboratory would lie."
    )
    headings = ["T, K", "Reference", "u", "95 % interval", "Prediction band", "Labs", "Pooled"]
    return Table(headings, rows, caption)


def pooled_table(group: Group, results: Results) -> Table:
    scale, unit = display_unit(group.curves[0])
    rows = []
    for point in _points(group, results):
        seebeck = point.quantities["seebeck"]
        value, u = round_to_uncertainty(scale * seebeck.value, scale * seebeck.u)
        band = interval(seebeck.low, seebeck.high, seebeck.u, scale)
        count = seebeck.extra["curves"]
        curves = f"{count} (too few)" if count < FEWEST_CURVES else str(count)
        rows.append([_kelvin(point), value, u, band, _percent(seebeck.extra["cv"]), curves])
    caption = f"Points outside the band: {_percent(group.outside_share)}."
    return Table(["T, K", f"S, {unit}", "√v", "Band (k = 2)", "CV", "Curves"], rows, caption)


def equivalence_tables(group: Group, results: Results) -> list[Table]:
    """A row for each laboratory, and a few temperatures to a table."""
    scale, unit = display_unit(group.curves[0])

    def cell(found: dict[str, float] | None) -> str:
        if found is None or math.isnan(found["U"]):
            return "–"
        return f"{plus_minus(found['d'], found['U'], scale)} ({found['en']:+.1f})"

    points, tables = _points(group, results), []
    for start in range(0, len(points), _COLUMNS):
        some = points[start : start + _COLUMNS]
        rows = [
            [name, *(cell(point.details["equivalence"].get(name)) for point in some)]
            for name in group.labs.names
        ]
        headings = ["Laboratory", *(f"{_kelvin(point)} K" for point in some)]
        tables.append(Table(headings, rows, f"d ± U in {unit}, and E_n in brackets."))
    return tables


def _points(group: Group, results: Results) -> list[Point]:
    return [point for point in results.points if point.details["material"] == group.name]


def _kelvin(point: Point) -> str:
    return f"{point.quantities['temperature'].value:.6g}"


def bias_table(group: Group, factor: str) -> Table:
    outlying = group.outlying_labs if factor == "lab" else {}
    rows = [
        [
            *(bias.label, str(bias.sets), _percent(bias.relative, "+")),
            *(_percent(bias.outside_share), "outlying" if bias.label in outlying else ""),
        ]
        for bias in group.biases[factor]
    ]
    headings = [FACTOR_TITLES[factor], "Sets", "Bias", "Points outside the pooled band", ""]
    return Table(headings, rows, "A positive bias is larger in magnitude than the reference value.")


def sets_table(group: Group) -> Table:
    scale, unit = display_unit(group.curves[0])
    rows = []
    for each in group.consensus.sets:
        curve, fit = each.curve, each.fit
        stated = np.empty(0) if curve.u is None else curve.u[np.isfinite(curve.u)]
        rows.append(
            [
                *(curve.dataset, curve.lab, curve.sample, curve.technique),
                str(len(curve.seebeck)),
                f"{fit.low:.4g} to {fit.high:.4g}",
                f"{fit.k:.1e}" if fit.k else "0",
                _two_digits(scale * each.scatter),
                _two_digits(scale * float(np.median(stated))) if len(stated) else "–",
                _percent(each.lowess_gap) + (" (bad fit)" if each.fits_badly else ""),
            ]
        )
    headings = ["Data set", *FACTOR_TITLES.values(), "Points", "Range, K", "Ridge k"]
    headings += [f"Scatter, {unit}", f"Stated u, {unit}", "Fit from LOWESS"]
    return Table(headings, rows, "Scatter and the distance from LOWESS are root mean squares.")


def materials_table(groups: Sequence[Group]) -> Table:
    """CV is compared over the range that all share, if there is one."""
    low = max(group.consensus.fit.low for group in groups)
    high = min(group.consensus.fit.high for group in groups)
    rows = []
    for group in groups:
        consensus, fit = group.consensus, group.consensus.fit
        where = np.linspace(low, high, 101) if low < high else consensus.grid
        where = where[(consensus.count(where) > 1) & (fit(where) != 0)]
        cv = np.median(consensus.spread(where) / np.abs(fit(where))) if len(where) else None
        rows.append(
            [
                *(group.name, str(len(group.curves)), f"{fit.low:.4g} to {fit.high:.4g}"),
                *(_percent(cv), _percent(group.outside_share), ", ".join(group.outlying_labs)),
            ]
        )
    headings = ["Material", "Sets", "Range, K", "Median CV", "Outside the band", "Outlying"]
    over = f"{low:.4g} to {high:.4g} K" if low < high else "each one's own range"
    return Table(headings, rows, f"The median CV is taken over {over}.")


def reference_table(study: Study) -> Table:
    assert study.reference is not None
    scale, unit = display_unit(study.comparisons[0].curve)
    rows = [
        [
            *(each.curve.dataset, str(each.points), _percent(each.relative, "+")),
            *(_two_digits(scale * each.rms), _percent(each.outside_share)),
        ]
        for each in study.comparisons
    ]
    headings = ["Data set", "Points", "Bias", f"RMS deviation, {unit}", "Outside its band"]
    if not study.reference.banded:
        headings, rows = headings[:-1], [row[:-1] for row in rows]
    caption = f"Against {study.reference.name}. A positive bias is larger in magnitude."
    return Table(headings, rows, caption)


def sources_table(sources: Sequence[CurveSource]) -> Table:
    rows = [
        [s.name, str(len(s.curves)), str(len(s.owners))]
        + [s.origins[role] for role in ("temperature", "seebeck")]
        for s in sources
    ]
    return Table(["File", "Sets", "Points", "Temperature from", "Seebeck coefficient from"], rows)


def _percent(share: float | None, sign: str = "") -> str:
    return "–" if share is None else f"{100 * share:{sign}.1f} %"


def _two_digits(size: float) -> str:
    return round_to_uncertainty(0.0, round(size, 6))[1]
