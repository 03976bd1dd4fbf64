"""What a module's certificate states."""

from bench.methods.contract import Evidence
from bench.methods.tem.outputs import MAIN
from bench.report.certificate.statement import Statement
from metrology.results import Results
from metrology.tem.mounting import Mounting
from sequences.tem.recipe import TemRecipe

_PROCEDURE = (
    "The Unified Method (Measurement 131 (2019) 751). The module was clamped between two heat-flow "
    "sensors in a climatic chamber, and a steady current held each temperature difference. A short "
    "sweep of the current then separated the Seebeck voltage from the resistive drop, and the "
    "energy balance of the faces gave the thermal resistance."
)
_PHYSICAL = (
    "The values are those of the whole module as one lump, between the inner faces of its two "
    "ceramics, where the temperatures also apply. They leave out ceramics and grease. α and Θ are "
    "means over the temperature difference, Θ with no current. R is the resistance at 100 Hz, less "
    "{:.3g} mΩ of leads. ZT is α²ΘT/R at the mean temperature of the faces. Θ and ZT include the "
    "heat that gas, radiation and any sealant carry between the ceramics."
)
_PAPER = (
    "The values are those of the whole module as one lump. Values and uncertainties follow the "
    "published error model, which leaves out the effects of the mounting."
)


def statement(evidence: Evidence[TemRecipe], results: Results) -> Statement:
    wiring = evidence.wiring
    physical = evidence.recipe.analysis.error_model == "physical"
    return Statement(
        _PROCEDURE,
        _PHYSICAL.format(1e3 * Mounting.of(wiring).leads.value) if physical else _PAPER,
        ["t_cold", "delta_t", "current", *(f"cs.{name}" for name in MAIN)],
        {"Thermometers": f"Type {wiring.thermocouples.type} thermocouples"},
        # The thermocouples take their scale from one of the two.
        standards=[wiring.reference_thermometer or wiring.chamber] if physical else [],
    )
