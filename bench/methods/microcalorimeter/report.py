"""The microcalorimeter's part of the report."""

from collections.abc import Sequence
from typing import Any

from bench.methods.microcalorimeter import figures
from bench.methods.microcalorimeter.report_parts import (
    contributions,
    joint_section,
    where,
)
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import budget_bars
from bench.report.numbers import interval, plus_minus
from metrology.microcalorimeter.analysis import Calorimetry
from metrology.microcalorimeter.estimators import NAMES
from metrology.microcalorimeter.joint.efficiency import JOINT, Joint
from metrology.microcalorimeter.remarks import Remarks
from metrology.microcalorimeter.stretches import OWN
from metrology.results import Point, Results
from metrology.rounding import format_quantity

_WAYS = {
    "fit": "I: fit of every step",
    "end": "II: end of each step",
    "single-cycle": "III: fit of one cycle",
}
_BOUNDS = {"recipe": "recipe", "long_run": "long run", "fit": "linear fit", "seen": "change seen"}


def headline(results: Results) -> Table:
    """Without a joint fit, SVM is the result."""
    caption = "The effective efficiency η, with its standard uncertainty u, by the paper's SVM."
    columns = {"svm.efficiency": "η ± u, SVM"}
    if any(JOINT in point.quantities for point in results.points):
        columns = {JOINT: "η ± u, joint fit", "calibration_factor": "K ± u"} | columns
        caption = (
            "The effective efficiency η and the calibration factor K; u is the standard "
            "uncertainty. The joint fit is the result, and SVM is the paper's method."
        )
    rows = []
    for point in results.points:
        found = [point.quantities.get(name) for name in columns]
        first, *others = (plus_minus(q.value, q.u) if q else "n/a" for q in found)
        limits = interval(q.low, q.high, q.u) if (q := found[0]) else "n/a"
        rows.append([where(point), first, limits, *others, " ".join(point.flags)])
    first, *others = columns.values()
    return Table(["Frequency", first, "95 % interval", *others, "Flags"], rows, caption)


def sections(calorimetry: Calorimetry, results: Results) -> list[Section]:
    points, way = results.points, results.details["asymptotes"]
    whole = [point for point in points if "svm.efficiency" in point.quantities]
    fitted = [point for point in points if JOINT in point.quantities]
    model = (
        "η = e2/(e1 − e1_short): the thermopile's asymptotes under LF, under HF, and under half "
        f"that HF with the short, each less the bias. They were found in way {_WAYS[way]}. "
        "Neither method corrects for the sensor's reflection or the short's loss."
    )
    result: list[Table | Figure] = [
        headline(results),
        *([figures.efficiency(whole)] if whole else []),
    ]
    found = [Section("Result", result)]
    if fitted and isinstance(joint := calorimetry.joint, Joint):
        found.append(joint_section(joint, fitted, results.details["joint"]))
    compared = [_stated(whole), _methods(whole), _ways(whole)] if whole else []
    found.append(
        Section("The paper's methods, SVM and MVM", [model, _asymptotes(points), *compared])
    )
    if whole:
        budgets = {where(p): p.quantities["svm.efficiency"].budget for p in whole}
        found += [
            Section(
                "Uncertainty budget of SVM",
                [
                    budget_bars("SVM's η. MVM's has one source: the cycles' scatter.", budgets),
                    contributions(whole, "svm.efficiency", "Contributions to SVM's u(η)."),
                    _checks(whole),
                ],
            ),
        ]
    stretches = calorimetry.runs[OWN].stretches
    cycles = [c for c in calorimetry.cycles(way, Remarks()) if c.hf.stretch.origin == OWN]
    trace: list[str | Figure] = [_conditions(results.details), *figures.traces(stretches, cycles)]
    drift: list[Table | Figure] = [_drift(points), *figures.asymptotes(points, stretches)]
    return [
        *found,
        Section("Drift of the asymptotes", drift),
        Section("Single exponentials", trace),
    ]


def _stated(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        cells = [where(point), str(len(point.details["asymptotes"]["e1"]["value"]))]
        for q in (point.quantities[f"{method}.efficiency"] for method in ("svm", "mvm")):
            cells += [plus_minus(q.value, q.u), interval(q.low, q.high, q.u)]
        rows.append(cells)
    headings = ["Frequency", "Cycles", "η ± u, SVM", "95 % interval", "η ± u, MVM", "95 % interval"]
    return Table(headings, rows, "MVM leaves out every error that the cycles share.")


def _asymptotes(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        cells = [where(point)]
        for name in NAMES:
            q = point.quantities.get(name)
            stored = q and point.details["asymptotes"][name]["origin"] != OWN
            text = format_quantity(q.value, q.u, q.unit) if q else "n/a"
            cells.append(f"{text} (earlier run)" if stored else text)
        rows.append(cells)
    return Table(["Frequency", *NAMES], rows, "Mean asymptotes ± u, drift included.")


def _methods(points: Sequence[Point]) -> Table:
    columns = [(m, w) for m in ("svm", "mvm") for w in ("unweighted", "weighted")]
    rows = []
    for point in points:
        extras = [(point.quantities[f"{m}.efficiency"].extra, w) for m, w in columns]
        cells = [plus_minus(**e[w]) + (" *" if e["weighting"] == w else "") for e, w in extras]
        rows.append([where(point), *cells])
    caption = (
        "η ± u. * marks the one stated: weighted where the cycles' uncertainties differ twofold."
    )
    return Table(["Frequency", *(f"{m.upper()}, {w}" for m, w in columns)], rows, caption)


def _ways(points: Sequence[Point]) -> Table:
    rows = [
        [
            where(p),
            *("n/a" if v is None else f"{v:.5f}" for v in map(p.details["ways"].get, _WAYS)),
        ]
        for p in points
    ]
    caption = "η by each way to the asymptotes. Way II needs steps of ten time constants."
    return Table(["Frequency", *_WAYS.values()], rows, caption)


def _checks(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        q = point.quantities["svm.efficiency"]
        drawn, correlation = q.extra["monte_carlo"], q.extra["correlation"]
        limits = interval(drawn["low"], drawn["high"], drawn["u"])
        rows.append(
            [
                where(point),
                *(f"{q.u:.5f}", f"{drawn['u']:.5f}", limits),
                f"{correlation['coefficients']['e1,e2']:+.2f}",
                f"{100 * correlation['variance'] / q.u**2:+.0f} %",
                f"{correlation['u']:.5f}",
            ]
        )
    headings = ["Frequency", "u, SVM", "u, Monte Carlo", "95 %, Monte Carlo", "r(e1, e2)"]
    caption = (
        "The stated u leaves out the correlation term, given here as a share of u². "
        "It is negative when e1 and e2 drift together."
    )
    return Table([*headings, "Correlation term", "u with it"], rows, caption)


def _drift(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        for name, found in point.details["asymptotes"].items():
            rate, bounds = found["drift_rate"], found["drift_bounds"]
            largest = max(bounds, key=bounds.get)
            shown = "n/a" if rate is None else plus_minus(rate, found["u_drift_rate"], 6e10)
            limits = (f"{1e9 * bounds[key]:.0f}" for key in ("fit", "seen", largest))
            rows.append([where(point), name, shown, *limits, _BOUNDS[largest]])
    headings = ["Frequency", "Asymptote", "Rate, nV/min", "Since the zero, nV", "Change seen, nV"]
    caption = "Drift by a linear fit, and the half-width that SVM allows for."
    return Table([*headings, "Bound, nV", "Bound from"], rows, caption)


def _conditions(details: dict[str, Any]) -> str:
    sentences = [f"The time constant is {details['time_constant'] / 60:.1f} min."]
    for origin, check in details["lf_check"].items():
        shift = plus_minus(check["shift"], check["u"], 1e9)
        whose = "The LF check" if origin == OWN else "The earlier run's LF check"
        verdict = "passed" if check["passed"] else "failed"
        sentences.append(f"{whose} {verdict}: with the short, LF moves the thermopile {shift} nV.")
    return " ".join(sentences)
