"""Which bath goes where, and in what order, so that the least time is spent waiting.

The same end stays the warmer wherever the limits allow, since exchanging the ends turns the sign
of the thermometers' error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from metrology.thermopile.optimum import allows
from metrology.thermopile.readings import BathLimits
from sequences.thermopile.wiring import BathEnd

Targets = tuple[float, float]
"""Of end A and of end B."""


@dataclass(frozen=True)
class Router:
    ends: Sequence[BathEnd]
    limits: BathLimits

    def travel(self, start: Targets, end: Targets) -> float:
        """The baths move at once, so the slower one counts."""
        return max(e.travel(a, b) for e, a, b in zip(self.ends, start, end, strict=True))

    def duration(self, stops: Sequence[Targets]) -> float:
        return sum(self.travel(*leg) for leg in pairwise(stops))

    def sensitivity_stops(
        self, start: Targets, spans: Mapping[float, float]
    ) -> dict[float, Targets]:
        """By mean temperature, in order.

        The same end stays the warmer wherever the baths allow: exchanging them turns the sign of
        the thermometers' error, which would put a step into S(T).
        """
        routes = [
            {mean: self._place(mean, spans[mean], a_is_hot) for mean in sorted(spans, reverse=down)}
            for a_is_hot, down in product((False, True), repeat=2)
        ]

        def cost(route: dict[float, Targets]) -> tuple[int, float]:
            ways = {a > b for a, b in route.values()}
            return len(ways), self.duration([start, *route.values()])

        return min(routes, key=cost)

    def curve_stops(
        self, start: Targets, stops: list[Targets], spans: Mapping[float, float]
    ) -> list[Targets]:
        """Up or down, whichever also leaves the baths well placed for the steps that follow."""

        def cost(curve: list[Targets]) -> float:
            return self.duration(
                [start, *curve, *self.sensitivity_stops(curve[-1], spans).values()]
            )

        return min(stops, stops[::-1], key=cost)

    def _place(self, mean: float, span: float, a_is_hot: bool) -> Targets:
        hot, cold = round(mean + span / 2, 6), round(mean - span / 2, 6)
        wanted = (hot, cold) if a_is_hot else (cold, hot)
        return wanted if allows(self.limits, *wanted) else (wanted[1], wanted[0])
