"""The report of a thermopile calibration."""

import math
from collections.abc import Sequence

from bench.methods.contract import Evidence
from bench.methods.thermopile import figures
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import budget_bars
from bench.report.numbers import interval, plus_minus
from metrology.results import Point, Quantity, Results
from metrology.rounding import format_quantity
from metrology.thermopile.analysis import LINEAR_TO
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.calibration import PileCalibration
from metrology.thermopile.curve import fit_curve
from metrology.thermopile.optimum import ErrorModel
from metrology.thermopile.readings import readings_of
from metrology.units import celsius
from sequences.thermopile.recipe import ThermopileRecipe

_LIMITED_BY = {"bath": "a bath's limit", "curve": "the curve's end", None: "nothing"}


def headline(results: Results) -> Table:
    if not _joint(results.points):
        return _papers(results)
    rows = []
    for point in results.points:
        joint, plain = (point.quantities[name] for name in ("joint.sensitivity", "sensitivity"))
        rows.append(
            [
                _mean(point),
                _micro(joint),
                interval(joint.low, joint.high, joint.u, 1e6),
                _micro(plain),
                f"{100 * plain.extra['limit'] / plain.value:.2f} %",
                " ".join(point.flags),
            ]
        )
    return Table(
        ["T mean", "S ± u, joint fit", "95 % interval", "S ± u, paper", "E_S/S", "Flags"],
        rows,
        "In µV/K. The joint fit is the result. u is the standard uncertainty; E_S is the paper's "
        "worst-case limit, added linearly.",
    )


def _joint(points: Sequence[Point]) -> bool:
    return any("joint.sensitivity" in point.quantities for point in points)


def _papers(results: Results) -> Table:
    rows = []
    for point in results.points:
        found = point.quantities
        plain, limit = found["sensitivity"], found["sensitivity"].extra["limit"]
        rows.append(
            [
                _mean(point),
                f"{found['span'].value:.2f} K",
                _micro(plain),
                interval(plain.low, plain.high, plain.u, 1e6),
                f"{1e6 * limit:.2f}",
                f"{100 * limit / plain.value:.2f} %",
                _micro(found["sensitivity_corrected"]),
                " ".join(point.flags),
            ]
        )
    return Table(
        [
            "T mean",
            "2h",
            "S ± u",
            "95 % interval",
            "limit E_S",
            "E_S/S",
            "S corrected ± u",
            "Flags",
        ],
        rows,
        "In µV/K. u is the standard uncertainty; E_S is the worst-case limit, added linearly.",
    )


def sections(evidence: Evidence[ThermopileRecipe], results: Results) -> list[Section]:
    calibration = PileCalibration.model_validate(results.details["calibration"])
    records = [record for record in evidence.records if record.step not in results.rejected]
    curve = fit_curve(readings_of(records, "curve"), evidence.recipe.analysis.curve_order)
    model = ErrorModel(curve, evidence.wiring, readings_of(records, "sensitivity")[0])
    points = results.points
    absolute: list[str | Table | Figure] = [
        f"A polynomial of order {curve.order} through {len(curve.readings)} points, which "
        f"scatter about it by {1e6 * curve.scatter:.2g} µV. {_offset(results)}",
        *figures.absolute_curve(curve),
    ]
    if telemetry := evidence.telemetry:
        absolute.append(figures.baths(telemetry))
    return [
        *([_joint_section(results, calibration, evidence.wiring)] if _joint(points) else []),
        Section(
            "Sensitivity by the paper's method",
            [
                _papers(results),
                figures.sensitivity(points, calibration, evidence.wiring),
                _equation(calibration),
            ],
        ),
        Section("Measuring small differences", _use(results, calibration)),
        Section("The choice of 2h", [_spans(points), *(figures.errors(p, model) for p in points)]),
        Section(
            "Uncertainty budget of the paper's method", _budget(points, evidence.wiring.one_probe)
        ),
        Section("Absolute curve and offset", absolute),
    ]


def _joint_section(results: Results, calibration: PileCalibration, apparatus: Apparatus) -> Section:
    found, points = results.details["joint"], results.points
    budgets = {_mean(point): point.quantities["joint.sensitivity"].budget for point in points}
    return Section(
        "Sensitivity",
        [
            headline(results),
            figures.joint(points, calibration, apparatus),
            f"One fit to all {found['stops']} steps, which scatter about it by "
            f"{1e3 * found['scatter']:.1f} mK. The probes' offsets cancel in it. A slope error "
            "that both probes share does not, and only calibrating them makes that smaller.",
            budget_bars("The variance of the joint S, by source.", budgets),
        ],
    )


def _mean(point: Point) -> str:
    return celsius(point.quantities["t_mean"].value, 2)


def _micro(quantity: Quantity) -> str:
    return plus_minus(quantity.value, quantity.u, 1e6)


def _equation(calibration: PileCalibration) -> str:
    first, *rest = (1e6 * c for c in calibration.coefficients)
    powers = ("", "²", "³", "⁴", "⁵")
    terms = "".join(
        f" {'+' if c >= 0 else '−'} {abs(c):.5g}·x{powers[n]}" for n, c in enumerate(rest)
    )
    low, high = (celsius(kelvin, 2) for kelvin in calibration.mean_range)
    return (
        f"S = ({first:.3f}{terms}) µV/K, with x = (T − {calibration.centre:.3f} K)/K, "
        f"from {low} to {high}."
    )


def _use(results: Results, calibration: PileCalibration) -> list[str | Table]:
    rows = [
        [f"{row['delta_t']:g} K", f"±{1e3 * row['limit']:.1f} mK"]
        for row in results.details["difference_limits"]
    ]
    linear = math.floor(10 * min(node.linear_up_to for node in calibration.nodes)) / 10
    return [
        "ΔT = U/S(T mean), within E_ΔT = (E_S/S)·ΔT + E_U/S; 'thermobench differential' works it "
        f"out, beside the joint fit's ΔT and u. Up to {linear:g} K the linear rule is itself "
        f"good to {1e3 * LINEAR_TO:g} mK. "
        "The table is for this voltmeter, at the worst mean temperature.",
        Table(["ΔT", "limit E_ΔT"], rows),
    ]


def _spans(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        details, plain = point.details, point.quantities["sensitivity"]
        limits = (
            details["measurement_limit"],
            details["linearisation_limit"],
            plain.extra["limit"],
            details["limit_at_10_k"],
        )
        best = details["optimal_span"]
        rows.append(
            [
                _mean(point),
                "none" if best is None else f"{best:.1f} K",
                _LIMITED_BY[details["limited_by"]],
                f"{point.quantities['span'].value:.2f} K",
                *(f"{100 * limit / plain.value:.2f} %" for limit in limits),
                f"{details['gain']:.1f} ×",
            ]
        )
    headings = ["T mean", "Best 2h", "Held back by", "Measured 2h", "E_m/S", "E_lin/S", "E_S/S"]
    return Table([*headings, "E_S/S at 10 K", "Gain"], rows, "Worst-case limits, added linearly.")


def _budget(points: Sequence[Point], one_probe: bool) -> list[str | Figure]:
    probes = (
        "One probe read both baths, so its offset cancels in u; the limit E_S still counts it."
        if one_probe
        else "The thermometers' errors are the same at every point, and do not average out."
    )
    return [
        "Both sensitivities estimate dU/dT at the mean temperature. The plain one's u holds its "
        f"whole linearisation error, and the corrected one's only what is left of it. {probes}",
        *(
            budget_bars(
                f"The variance of {symbol}, by source.",
                {_mean(point): point.quantities[name].budget for point in points},
            )
            for symbol, name in (("S", "sensitivity"), ("S corrected", "sensitivity_corrected"))
        ),
    ]


def _offset(results: Results) -> str:
    offset = results.summary.get("offset")
    if offset is None:
        return "There is no offset check."
    return (
        "With both ends at one temperature the offset is "
        f"{format_quantity(offset.value, offset.u, 'V')}; the meters' limits explain up to "
        f"{1e6 * offset.extra['limit']:.0f} µV."
    )
