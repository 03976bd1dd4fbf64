"""Coverage factors."""

import math
from functools import lru_cache
from statistics import NormalDist

from metrology.errors import InputError

_SERIES_FROM = 200  # degrees of freedom; the expansion is then good to 1e-9


def coverage_factor(dof: float, coverage: float = 0.95) -> float:
    """Student's k. The degrees of freedom are cut to a whole number (JCGM 100, G.6.4)."""
    if not 0 < coverage < 1:
        raise InputError(f"coverage must lie between 0 and 1, not {coverage}")
    if not dof >= 1 - 1e-9:
        raise InputError(f"the degrees of freedom must be at least 1, not {dof}")
    if dof < _SERIES_FROM:
        return _bisected(int(dof + 1e-9), coverage)
    z = NormalDist().inv_cdf((1 + coverage) / 2)
    if math.isinf(dof):
        return z
    s, r = z * z, 1 / int(dof + 1e-9)
    series = (  # Abramowitz and Stegun 26.7.5
        (s + 1) / 4,
        ((5 * s + 16) * s + 3) / 96,
        (((3 * s + 19) * s + 17) * s - 15) / 384,
        ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160,
    )
    return z * (1 + sum(term * r**power for power, term in enumerate(series, 1)))


@lru_cache(maxsize=1024)
def _bisected(dof: int, coverage: float) -> float:
    """Student's k by bisection. SciPy is too slow to load while a bench is running."""
    low, high = 0.0, math.pi / 2
    for _ in range(52):
        angle = (low + high) / 2
        low, high = (angle, high) if _probability(angle, dof) < coverage else (low, angle)
    return math.sqrt(dof) * math.tan(angle)


def _probability(angle: float, dof: int) -> float:
    """The probability that |t| < √dof·tan(angle): Abramowitz and Stegun 26.7.3 and 26.7.4."""
    odd, cosine = dof % 2, math.cos(angle)
    term, total = cosine if odd else 1.0, 0.0
    for power in range(odd, dof - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if odd else total
