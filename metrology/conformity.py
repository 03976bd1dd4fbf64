"""Whether a value meets its limits, given its uncertainty: ILAC G8 and JCGM 106."""

import math
from collections.abc import Callable, Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array
from metrology.results import Quantity, Rule, Verdict

RULES: dict[Rule, str] = {
    "guarded": "guarded acceptance (ILAC G8): a value passes if it is inside each limit by its "
    "expanded uncertainty U, fails if it is outside one by U, and is otherwise undecided",
    "simple": "simple acceptance (ILAC G8): a value passes if it is within the limits, "
    "whatever its uncertainty",
}

_NORMAL = NormalDist()
_K_95 = _NORMAL.inv_cdf(0.975)
_CELLS = 20_000  # of the integral over a process


class Tolerance(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def narrowed(self, by: float) -> "Tolerance":
        return Tolerance(self.low + by, self.high - by)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


def guard_band(quantity: Quantity, rule: Rule) -> float:
    return quantity.expanded if rule == "guarded" else 0.0


def decide(quantity: Quantity, tolerance: Tolerance, rule: Rule) -> Verdict:
    band = guard_band(quantity, rule)
    if not all(map(math.isfinite, (quantity.value, quantity.u, band))):
        return "undecided"
    if tolerance.narrowed(band).holds(quantity.value):
        return "pass"
    return "undecided" if tolerance.narrowed(-band).holds(quantity.value) else "fail"


def probability_of_conformity(quantity: Quantity, tolerance: Tolerance) -> float:
    """Each side of the distribution is taken as normal, with the width of the 95 % interval."""

    def share_below(limit: float) -> float:
        side = quantity.high if limit > quantity.value else quantity.low
        sigma = abs(side - quantity.value) / _K_95 or quantity.u
        return _NORMAL.cdf((limit - quantity.value) / sigma)

    if not quantity.u:
        return float(tolerance.holds(quantity.value))
    return share_below(tolerance.high) - share_below(tolerance.low)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    order: tuple[Verdict, ...] = ("pass", "undecided", "fail")
    return max(verdicts, key=order.index, default="undecided")


class Risks(NamedTuple):
    """Shares of all the parts that a process makes."""

    consumer: float
    """Bad, and accepted."""
    producer: float
    """Good, and not accepted."""


def process_risks(
    density: Callable[[Array], Array],
    span: tuple[float, float],
    tolerance: Tolerance,
    acceptance: Tolerance,
    u: float,
) -> Risks:
    """JCGM 106, 9.5, for a process whose true values have this density within `span`."""
    edges = np.linspace(*span, _CELLS + 1)
    true = (edges[:-1] + edges[1:]) / 2
    share = density(true) * np.diff(edges)
    below = np.vectorize(_NORMAL.cdf)
    accepted = below((acceptance.high - true) / u) - below((acceptance.low - true) / u)
    accepted = np.maximum(accepted, 0.0)  # the guard bands may overlap
    good = (tolerance.low <= true) & (true <= tolerance.high)
    return Risks(float(share[~good] @ accepted[~good]), float(share[good] @ (1 - accepted[good])))
