"""What a thermopile's certificate states."""

from bench.methods.contract import Evidence
from bench.report.certificate.statement import Statement
from metrology.results import Results
from sequences.thermopile.recipe import ThermopileRecipe

_JOINT = "joint.sensitivity"


def statement(evidence: Evidence[ThermopileRecipe], results: Results) -> Statement:
    joint = any(_JOINT in point.quantities for point in results.points)
    found = (
        "from one fit to the voltages at all steps, in which the thermometers' offsets cancel"
        if joint
        else "as the voltage over the temperature difference"
    )
    return Statement(
        "The two sets of junctions stood in two stirred baths, each with a platinum resistance "
        "thermometer (Exp. Therm. Fluid Sci. (2015), doi:10.1016/j.expthermflusci.2015.01.018). "
        f"The sensitivity was found {found}.",
        "S is the slope dV/dT of the whole thermopile's voltage V at the mean temperature T of its "
        "junctions. A small temperature difference about T is V/S.",
        ["t_mean", _JOINT if joint else "sensitivity"],
        {"Pairs of junctions": str(evidence.wiring.pairs)},
    )
