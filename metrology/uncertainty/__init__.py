"""The uncertainty engine: first-order propagation, Monte Carlo and budgets, in one call.

    def power(voltage, resistance):
        return voltage**2 / resistance

    inputs = {
        "voltage": normal(5.0, 0.01, source="voltmeter"),
        "resistance": rectangular(100.0, 0.5, source="resistor", shared="R1"),
    }
    evaluate(power, inputs, trials=100_000, seed=1).quantity(unit="W")

docs/reference/uncertainty.md is the manual.
"""

from metrology.uncertainty.distributions import (
    arcsine,
    correlated,
    normal,
    rectangular,
    samples,
    student_t,
    triangular,
)
from metrology.uncertainty.engine import evaluate
from metrology.uncertainty.evaluation import Evaluation
from metrology.uncertainty.inputs import Input
from metrology.uncertainty.problem import UncertaintyWarning
from metrology.uncertainty.readings import type_a, type_b
from metrology.uncertainty.student import coverage_factor
from metrology.uncertainty.sums import line_sums

__all__ = [
    "Evaluation",
    "Input",
    "UncertaintyWarning",
    "arcsine",
    "correlated",
    "coverage_factor",
    "evaluate",
    "line_sums",
    "normal",
    "rectangular",
    "samples",
    "student_t",
    "triangular",
    "type_a",
    "type_b",
]
