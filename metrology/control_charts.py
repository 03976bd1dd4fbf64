"""Control charts for a check standard, after the NIST/SEMATECH e-Handbook, 2.2 and 6.3.2."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array
from metrology.results import Quantity
from metrology.uncertainty import coverage_factor

WEIGHT = 0.3  # λ: the share of the newest value in the moving average
_THREE_SIGMA = 0.9973002  # the probability within it


@dataclass(frozen=True)
class Baseline:
    mean: float
    sigma: float
    count: float = math.inf
    """Of the values that gave these. The fewer, the wider the limits."""

    @classmethod
    def of(cls, values: Array) -> "Baseline":
        return cls(float(values.mean()), float(values.std(ddof=1)), len(values))

    def shewhart_limits(self) -> tuple[float, float]:
        """For single values: they show a large shift at once."""
        return self._limits(1.0)

    def ewma_limits(self) -> tuple[float, float]:
        """For `ewma`, which shows a small shift that lasts."""
        return self._limits(WEIGHT / (2 - WEIGHT))

    def ewma(self, values: Array) -> Array:
        """The exponentially weighted moving average, starting from the mean."""
        averages = [self.mean]
        for value in values:
            averages.append(WEIGHT * value + (1 - WEIGHT) * averages[-1])
        return np.array(averages[1:])

    def _limits(self, variance_share: float) -> tuple[float, float]:
        k = coverage_factor(self.count - 1, _THREE_SIGMA)
        reach = k * self.sigma * math.sqrt(variance_share + 1 / self.count)
        return self.mean - reach, self.mean + reach


def drift(times: Array, values: Array, unit: str) -> Quantity:
    """The change from the first time to the last by a straight line, with u from its residuals."""
    share = (times - times.mean()) / np.ptp(times)
    change = float(share @ values / (share @ share))
    residuals, dof = values - values.mean() - change * share, len(values) - 2
    u = math.sqrt(residuals @ residuals / dof / (share @ share))
    reach = coverage_factor(dof) * u
    return Quantity(change, unit, u, change - reach, change + reach)


class Scatter(NamedTuple):
    ratio: float
    """Of the scatter seen to that expected: Birge's."""
    low: float
    high: float
    """The ratio lies between these 95 % of the time, if the uncertainties are right."""


def scatter(values: Array, varying_u: Array) -> Scatter:
    from scipy.stats import chi2

    mean, dof = np.average(values, weights=varying_u**-2), len(values) - 1
    ratio = math.sqrt(np.sum(((values - mean) / varying_u) ** 2) / dof)
    low, high = np.sqrt(np.array(chi2.interval(0.95, dof)) / dof).tolist()
    return Scatter(ratio, low, high)
