"""From the records of a run to S, ρ and the power factor at each temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from metrology.errors import AnalysisError, OutOfRangeError
from metrology.records import Record, by_step, of_kind
from metrology.results import Point, Results
from metrology.seebeck import comparisons, loosening
from metrology.seebeck.apparatus import PAIR_NAMES, Apparatus
from metrology.seebeck.budget import Electrical, quantities, sample_temperature
from metrology.seebeck.defects import (
    Defect,
    contact_defects,
    intercept_limit,
    resistance_defects,
    seebeck_by,
    sweep_defects,
)
from metrology.seebeck.probes import least_conductivity
from metrology.seebeck.resistance import fit_contacts, fit_reversal, voltage_column
from metrology.seebeck.sample import Sample
from metrology.seebeck.signals import ENDS, kelvins
from metrology.seebeck.sweep import Sweep, fit_sweep
from metrology.seebeck.thermal import ThermalTable

STAGES = (
    "heater_test",
    "contacts",
    "sweep",
    "resistance",
    "slow_resistance",
    "thermometers",
    "unheated",
)


@dataclass(frozen=True)
class Measured:
    """One step's records, fitted and judged. Of a repeated stage, the last counts."""

    sweep: Sweep
    defects: list[Defect]
    electrical: Electrical | None = None
    """None also if the resistance is of no use."""
    no_resistance: str = ""


def examine(records: Sequence[Record], apparatus: Apparatus) -> Measured:
    last, both = {record.kind: record for record in records}, apparatus.thermometers
    if "sweep" not in last:
        raise AnalysisError("it has no sweep")
    sweep = fit_sweep(last["sweep"], both)
    contacts = {c.column: c for c in map(fit_contacts, of_kind(records, "contacts"))}
    defects = [defect for each in contacts.values() for defect in contact_defects(each)]
    defects += sweep_defects(sweep, apparatus)
    if "resistance" not in last:
        return Measured(sweep, defects)
    try:
        fast = fit_reversal(last["resistance"])
        slow = fit_reversal(last["slow_resistance"]) if "slow_resistance" in last else None
    except AnalysisError as error:
        return Measured(sweep, defects, no_resistance=str(error))
    found = resistance_defects(fast, slow, contacts.get(voltage_column(fast.record)))
    if found and found[0].fatal:
        return Measured(sweep, defects, no_resistance=found[0].why)
    kelvin = float(sweep.mean.mean())
    if beside := last.get("thermometers"):
        kelvin = fmean(float(kelvins(beside.columns, end, both).mean()) for end in ENDS)
    return Measured(sweep, defects + found, Electrical(fast, slow, kelvin))


def analyse(
    records: Sequence[Record], apparatus: Apparatus, sample: Sample, trials: int
) -> Results:
    results = Results(details={"material": sample.material})
    doubts: list[comparisons.Finding] = []
    table = ThermalTable.among(records, sample.thermal)
    for step, own in by_step(of_kind(records, *STAGES)).items():
        try:
            measured = examine(own, apparatus)
            electrical = measured.electrical if sample.area else None
            conductivity = (
                table.at(sample_temperature(measured.sweep, apparatus)) if table else None
            )
            found = quantities(measured.sweep, electrical, apparatus, sample, trials, conductivity)
            witnesses = loosening.witnesses(measured.sweep, own, apparatus)
        except (AnalysisError, OutOfRangeError) as error:
            results.reject(step, str(error))
            continue
        point = Point(found, [], step, _details(measured, apparatus) | witnesses)
        results.points.append(point)
        if fatal := next((defect for defect in measured.defects if defect.fatal), None):
            results.withhold(point, fatal.flag)
            results.reject(step, fatal.why)
            continue
        doubts += [(point, defect) for defect in measured.defects]
        if measured.no_resistance:
            why = f"there is no resistivity, as {measured.no_resistance}"
            doubts.append((point, Defect("no_resistance", why)))
            results.incomplete = True
    _warn(results, [*doubts, *_compare(results.points, records, sample)])
    results.notes += _notes(results.points, records, sample)
    probes = apparatus.probes
    if probes.wire.diameter and not (apparatus.thermometers.letter or probes.wire.metal):
        results.notes.append("The probes' wires are taken for copper: give probes.wire.metal.")
    if table:
        _say_of_table(results, table)
    elif any(_below_carriers(point, sample.conductivity) for point in results.points):
        results.notes.append(
            "sample.conductivity is below the electronic part that the resistivity implies, "
            "so it was not used."
        )
    return results


def _details(measured: Measured, apparatus: Apparatus) -> dict[str, Any]:
    sweep = measured.sweep
    details = {
        "span": sweep.span,
        "readings": len(sweep.time),
        "lever": sweep.lever.value,
        "lever_u": sweep.lever.u,
        "drift": sweep.drift.value,
        "slope_u": fmean(line.slope.u for line in sweep.lines.values()),
        "lines": {
            PAIR_NAMES[pair]: {
                "seebeck": seebeck_by(sweep, pair, apparatus),
                "slope": line.slope.value,
                "intercept": line.intercept,
                "intercept_limit": intercept_limit(sweep, pair, apparatus),
                "bend": line.bend.value,
                "gap": line.gap.value,
                "scatter": float(line.residuals.std()),
            }
            for pair, line in sweep.lines.items()
        },
    }
    if electrical := measured.electrical:
        details["resistance"] = electrical.fast.resistance.value
        if electrical.slow:
            details["slow_resistance"] = electrical.slow.resistance.value
    return details


def _compare(
    points: Sequence[Point], records: Sequence[Record], sample: Sample
) -> Iterator[comparisons.Finding]:
    yield from loosening.findings(points, any("heaters" in r.meta for r in records))
    yield from comparisons.hysteresis(points)
    if sample.certificate:
        yield from comparisons.against_certificate(points, sample.certificate)
    for point in points:
        seebeck = point.quantities["seebeck"]
        if (sample.type == "n" and seebeck.low > 0) or (sample.type == "p" and seebeck.high < 0):
            why = f"S has the wrong sign for {sample.type}-type material"
            yield point, Defect("wrong_sign", f"{why}: are the leads or thermometers swapped?")
        kappa = point.quantities.get("thermal_conductivity")
        if kappa and _below_carriers(point, kappa.high):
            why = f"the table gives {kappa.value:.3g} W/(m·K), and the carriers alone conduct more"
            advice = "check its units, and that it is this sample's total conductivity"
            yield point, Defect("conductivity_too_low", f"{why}: {advice}")


def _below_carriers(point: Point, conductivity: float | None) -> bool:
    found = point.quantities
    if not conductivity or "resistivity" not in found:
        return False
    return conductivity < least_conductivity(found["resistivity"].value, found["temperature"].value)


def _say_of_table(results: Results, table: ThermalTable) -> None:
    low, high = table.range
    results.details["thermal_table"] = {"file": table.name, "from": low, "to": high}
    results.warnings += table.record.meta["notes"]
    kelvins = [point.quantities["temperature"].value for point in results.points]
    if beyond := [f"{kelvin:.1f} K" for kelvin in kelvins if not low <= kelvin <= high]:
        results.notes.append(
            f"There is no zT at {', '.join(beyond)}, as {table.name} runs only from {low:.1f} to "
            f"{high:.1f} K."
        )
    if not any("resistivity" in point.quantities for point in results.points):
        results.notes.append("There is no zT, as there is no resistivity.")


def _warn(results: Results, doubts: Sequence[comparisons.Finding]) -> None:
    """One sentence for each flag, with the figures of the first point that has it."""
    by_flag: dict[str, list[comparisons.Finding]] = {}
    for point, defect in doubts:
        if defect.flag not in point.flags:
            point.flags.append(defect.flag)
            by_flag.setdefault(defect.flag, []).append((point, defect))
    for found in by_flag.values():
        first, *others = (f"{p.quantities['temperature'].value:.1f} K" for p, _ in found)
        why = found[0][1].why
        likewise = f" Likewise at {', '.join(others)}." if others else ""
        results.warnings.append(f"At {first}, {why}{'' if why[-1] == '?' else '.'}{likewise}")


def _notes(points: Sequence[Point], records: Sequence[Record], sample: Sample) -> Iterator[str]:
    if not points:
        return
    if any(record.meta.get("target", 0) is None for record in records):
        yield "No controller held the base, so the sample was measured at room temperature."
    if not of_kind(records, "contacts"):
        yield "No current was passed to check that the contacts are ohmic."
        if len(points[0].details["lines"]) == 1 and not (sample.type or sample.certificate):
            yield (
                "Nothing here could show swapped leads: S has the right sign only if the voltage "
                "is the hot lead's less the cold lead's. Give sample.type to have it checked."
            )
    if any("resistance" in point.details for point in points):
        if not sample.area:
            yield "There is no resistivity, as the recipe does not give the sample's size."
        elif not of_kind(records, "slow_resistance"):
            yield "With one speed of reversal, the budget of ρ leaves out the Peltier error."
    if sample.certificate and not any("certificate" in point.details for point in points):
        yield f"No point lies within the range of {sample.certificate.name}, so there is no E_n."
