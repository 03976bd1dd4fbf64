"""The report of a Seebeck run."""

from collections.abc import Sequence

from bench.methods.contract import Evidence
from bench.methods.seebeck import figures
from bench.methods.seebeck.outputs import OUTPUTS
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import budget_bars
from bench.report.numbers import plus_minus, shown_interval, shown_value
from metrology.records import of_kind
from metrology.results import Point, Results
from metrology.seebeck.sample import ReferenceCertificate
from metrology.seebeck.sweep import fit_sweep
from sequences.seebeck.recipe import SeebeckRecipe

_MOST_SWEEPS = 6  # that are plotted

Blocks = list[str | Table | Figure]


def headline(results: Results) -> Table:
    names = _present(results.points) or ["seebeck"]
    rows = []
    for point in results.points:
        found, seebeck = point.quantities, point.quantities["seebeck"]
        cells = [shown_value(found[n], OUTPUTS[n]) if n in found else "" for n in names]
        cells.insert(1, shown_interval(seebeck, OUTPUTS["seebeck"]))
        kelvin = plus_minus(found["temperature"].value, found["temperature"].u)
        rows.append([kelvin, *cells, " ".join(point.flags)])
    headings = [f"{OUTPUTS[name].symbol} ± u" for name in names]
    headings.insert(1, "S, 95 % interval")
    shown = (OUTPUTS[name] for name in names)
    units = ", ".join(f"{each.symbol} in {each.shown}" for each in shown if each.shown)
    caption = f"T in K, {units}. u is the standard uncertainty. S is absolute."
    return Table(["T ± u", *headings, "Flags"], rows, caption)


def sections(evidence: Evidence[SeebeckRecipe], results: Results) -> list[Section]:
    points, certificate = results.points, evidence.recipe.sample.certificate
    if not points:
        return []
    first, *others = _present(points)
    with_zt = "zt" in others
    result: Blocks = [headline(results)]
    result.append(figures.against_temperature(first, results, certificate, wide=not with_zt))
    result += [figures.against_temperature(name, results) for name in others]
    if with_zt:
        result.append(
            f"zT = S²T/(ρκ). κ was not measured in this run: it is read from "
            f"{results.details['thermal_table']['file']}, of which the run keeps the values."
        )
    found = [Section("Result", result)]
    if certificate and (compared := [p for p in points if "certificate" in p.details]):
        found.append(Section(f"Against {certificate.name}", [_certified(compared, certificate)]))
    if again := [point for point in points if "hysteresis" in point.details]:
        found.append(Section("Hysteresis", [_hysteresis(again)]))
    found.append(Section("Uncertainty budget", _budget(points)))
    if others:
        found.append(Section("Resistance", [_resistances(points)]))
    return [*found, Section("The sweeps", _sweeps(evidence, points))]


def _present(points: Sequence[Point]) -> list[str]:
    names = (name for name, output in OUTPUTS.items() if not output.place)
    return [name for name in names if any(name in point.quantities for point in points)]


def _at(point: Point) -> str:
    kelvin = f"{point.quantities['temperature'].value:.1f} K"
    return f"{kelvin} again" if "hysteresis" in point.details else kelvin


def _certified(points: Sequence[Point], certificate: ReferenceCertificate) -> Table:
    rows = []
    for point in points:
        seebeck, stated = point.quantities["seebeck"], point.details["certificate"]
        rows.append(
            [
                _at(point),
                plus_minus(seebeck.value, seebeck.u, 1e6),
                plus_minus(stated["seebeck"], stated["u"], 1e6),
                f"{stated['e_n']:+.2f}",
                "yes" if abs(stated["e_n"]) <= 1 else "no",
            ]
        )
    caption = (
        "In µV/K. E_n is the difference over its expanded uncertainty (k = 2), which includes that "
        f"of the temperature. The figures of {certificate.name} are as entered in the recipe."
    )
    return Table(["T", "S ± u", "Certificate ± u", "E_n", "Agrees"], rows, caption)


def _hysteresis(points: Sequence[Point]) -> Table:
    rows = []
    for point in points:
        found = point.details["hysteresis"]
        share = found["change"] / (point.quantities["seebeck"].value - found["change"])
        rows.append([_at(point), plus_minus(found["change"], found["u"], 1e6), f"{share:+.2%}"])
    caption = "Later less earlier. The rig's lasting errors cancel, so u is the scatter alone."
    return Table(["T", "Change of S ± u, µV/K", "Share of S"], rows, caption)


def treatment_of_probes(points: Sequence[Point]) -> str:
    """What was done about the errors of one sign, in a sentence or two."""
    found = [point.quantities["seebeck"].extra for point in points]
    sentences = []
    if corrections := [1e6 * extra["correction"] for extra in found if "correction" in extra]:
        sentences.append(
            "S is corrected for the probes' thermal contact, by up to "
            f"{max(corrections, key=abs):+.1f} µV/K."
        )
    if any("bias" in extra for extra in found):
        subject = "A further part of that error" if corrections else "The probes' thermal contact"
        sentences.append(
            f"{subject} is not corrected for: the uncertainty holds its bias, and the interval is "
            "lopsided."
        )
    return " ".join(sentences)


def _budget(points: Sequence[Point]) -> Blocks:
    blocks: Blocks = [
        "The errors of probes, thermometers and wires are much the same at every temperature, and "
        "do not average out. Heat that leaves through the probes makes |S| too large, and a drop "
        f"between thermometer and sample makes it too small. {treatment_of_probes(points)}"
    ]
    for name in (name for name in _present(points) if name in ("seebeck", "resistivity", "zt")):
        budgets = {_at(p): p.quantities[name].budget for p in points if name in p.quantities}
        blocks.append(budget_bars(f"The variance of {OUTPUTS[name].symbol}, by source.", budgets))
    return blocks


def _resistances(points: Sequence[Point]) -> Table:
    rows = []
    for point in (point for point in points if "resistivity" in point.quantities):
        fast, slow = point.details["resistance"], point.details.get("slow_resistance")
        cells = [f"{1e3 * fast:.5g}", "" if slow is None else f"{slow / fast - 1:+.2%}"]
        for name in ("resistivity", "power_factor"):
            cells.append(shown_interval(point.quantities[name], OUTPUTS[name]))
        rows.append([_at(point), *cells])
    headings = ["T", "R, mΩ", "Slower reversal", "ρ, 95 % interval", "S²/ρ, 95 % interval"]
    return Table(headings, rows, "What reversing four times slower adds bounds the Peltier error.")


def _sweeps(evidence: Evidence[SeebeckRecipe], points: Sequence[Point]) -> Blocks:
    rows = [
        [
            _at(point),
            pair,
            f"{point.details['span']:.2f} K",
            f"{point.details['drift']:+.3f} K",
            f"{1e6 * line['seebeck']:.2f}",
            f"{1e6 * line['bend']:+.2f}",
            f"{1e6 * line['gap']:+.2f}",
            f"{1e6 * line['intercept']:+.1f} µV",
            f"{1e6 * line['scatter']:.2f} µV",
        ]
        for point in points
        for pair, line in point.details["lines"].items()
    ]
    headings = ["T", "Wires", "Span", "Drift", "S", "Bend", "Gap", "Intercept", "Scatter"]
    caption = (
        "S, bend and gap in µV/K. The bend is the change of slope along the line, and the gap is "
        "the rising slope less the falling one."
    )
    blocks: Blocks = [Table(headings, rows, caption)]
    records = {record.step: record for record in of_kind(evidence.records, "sweep")}
    sample = [points[0], points[len(points) // 2], points[-1]]
    steps = dict.fromkeys(p.step or "" for p in [*(p for p in points if p.flags), *sample])
    for step in list(steps)[:_MOST_SWEEPS]:
        blocks += figures.line_and_residuals(fit_sweep(records[step], evidence.wiring.thermometers))
    return blocks + ([figures.through_the_run(evidence.telemetry)] if evidence.telemetry else [])
