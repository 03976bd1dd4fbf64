"""What a Seebeck sample's certificate states."""

from bench.methods.contract import Evidence
from bench.methods.seebeck.outputs import OUTPUTS
from bench.methods.seebeck.report import treatment_of_probes
from bench.report.certificate.statement import Statement
from metrology.results import Results
from sequences.seebeck.recipe import SeebeckRecipe


def statement(evidence: Evidence[SeebeckRecipe], results: Results) -> Statement:
    sample, wiring = evidence.recipe.sample, evidence.wiring
    resistive = any("resistivity" in point.quantities for point in results.points)
    sizes = {key: getattr(sample, key) for key in ("width", "thickness", "diameter", "spacing")}
    conditions = {"Material": sample.material} if sample.material else {}
    conditions["Sweep of ΔT"] = f"{evidence.recipe.sweep.span:g} K, nominal"
    if wiring.atmosphere:
        conditions["Atmosphere"] = wiring.atmosphere
    procedure = (
        "The differential method: at each temperature a small temperature difference was swept "
        "along the sample, and the slope of the voltage against it was corrected for the wires."
    )
    if resistive:
        procedure += " The resistance was read with four wires and a reversing current."
        conditions["Dimensions"] = ", ".join(
            f"{key} {1e3 * m:g} mm" for key, m in sizes.items() if m
        )
    meaning = (
        "S is the absolute Seebeck coefficient at the temperature T, in the order of measurement. "
        + treatment_of_probes(results.points)
    )
    if any("zt" in point.quantities for point in results.points):
        table = results.details["thermal_table"]["file"]
        meaning += f" κ was not measured here: it is read from {table}, and zT rests on it."
    standards = [wiring.current.source] if resistive and wiring.current else []
    return Statement(procedure, meaning, list(OUTPUTS), conditions, standards=standards)
