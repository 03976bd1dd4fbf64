"""What a method states on a certificate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from metrology.results import Quantity

PROBABILITY = 0.95


@dataclass(frozen=True)
class Statement:
    procedure: str
    """How it was measured, for the customer."""
    measurand: str
    """What exactly the values are."""
    outputs: Sequence[str]
    """The names of those that it states, where the run has them."""
    conditions: Mapping[str, str] = field(default_factory=dict)
    standards: Sequence[str] = ()
    """Instruments other than meters on whose calibration the results rest, by name."""


def expanded(quantity: Quantity) -> tuple[float, float]:
    """U and k."""
    if not quantity.u:
        return 0.0, 1.0
    return quantity.expanded, quantity.expanded / quantity.u
