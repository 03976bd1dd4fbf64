"""What a Seebeck sample's certificate states."""

from bench.methods.contract import Evidence
from bench.methods.seebeck.outputs import OUTPUTS
from bench.report.certificate.statement import Statement
from metrology.results import Results
from sequences.seebeck.recipe import SeebeckRecipe


def statement(evidence: Evidence[SeebeckRecipe], results: Results) -> Statement:
    sample, wiring = evidence.recipe.sample, evidence.wiring
    resistive = any("resistivity" in point.quantities for point in results.points)
    sizes = {key: getattr(sample, key) for key in ("width", "thickness", "diameter", "spacing")}
    conditions = {
        "Material": sample.material,
        "Sweep of ΔT": f"{evidence.recipe.sweep.span:g} K, nominal",
        "Dimensions": ", ".join(f"{key} {1e3 * m:g} mm" for key, m in sizes.items() if m)
        * resistive,
    }
    return Statement(
        "The differential method: at each temperature a small temperature difference was swept "
        "along the sample, and the slope of the voltage against it was corrected for the wires."
        + " The resistance was read with four wires and a reversing current."
        * resistive,
        "S is the absolute Seebeck coefficient at the temperature T, in the order of measurement. "
        + (
            "It is corrected for the probes' thermal contact."
            if wiring.probes.correct
            else "It is not corrected for the probes' thermal contact; U allows for that bias."
        ),
        list(OUTPUTS),
        {name: text for name, text in conditions.items() if text},
        standards=[wiring.current.source] if resistive and wiring.current else [],
    )
