"""What a power sensor's certificate states."""

from bench.methods.contract import Evidence
from bench.report.certificate.statement import Statement
from metrology.microcalorimeter.joint.efficiency import JOINT
from metrology.microcalorimeter.stretches import name_frequency
from metrology.results import Results
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe


def statement(evidence: Evidence[MicrocalorimeterRecipe], results: Results) -> Statement:
    recipe, reference = evidence.recipe, name_frequency(evidence.recipe.reference_frequency)
    fitted = [point for point in results.points if JOINT in point.quantities]
    conditions = {"Power": f"{1e3 * recipe.power:g} mW at {reference}"}
    if fitted:
        found = "one fit to the whole trace"
        for key, name, unstated in (
            ("reflection", "Sensor's reflection", f"|Γ| up to {recipe.max_reflection:g}"),
            ("short_loss", "Short's loss", "it"),
        ):
            lacking = [p.quantities["frequency"].value for p in fitted if not p.details[key]]
            where = ", ".join(map(name_frequency, lacking))
            allowed = f"Not corrected for at {where}; the uncertainty allows for {unstated}"
            conditions[name] = allowed if lacking else "Corrected for"
    else:
        found = "the asymptotes of its steps, with no correction for reflection or the short's loss"
    meaning = (
        f"η is the power at {reference} over the absorbed RF power that gives the same output."
    )
    if fitted:
        meaning += " K = η·(1 − |Γ|²) refers it to the incident power."
    return Statement(
        f"Power at {reference} was substituted for RF power in a twin-line coaxial "
        "microcalorimeter, at equal output of the sensor. The line's loss was measured with a "
        "short in the sensor's place. The results come from the calorimeter's thermopile, by "
        f"{found}.",
        meaning,
        ["frequency", JOINT if fitted else "svm.efficiency", "calibration_factor"],
        conditions,
    )
