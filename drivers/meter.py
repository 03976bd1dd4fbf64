"""What the meters' drivers share, whatever their dialect."""

import math
from collections.abc import Collection

OVERLOAD = 1e37
"""A reading of this size or more is the meter's mark for an overload."""
SLOWEST_MAINS = 50.0


def known_range(span: float, ranges: Collection[float], unit: str, scale: float = 1.0) -> float:
    """The range that a bench file means. A refusal lists them in `unit`, worth `scale` in SI."""
    for known in ranges:
        if math.isclose(span, known):
            return known
    raise ValueError(f"the ranges are {', '.join(f'{r / scale:g} {unit}' for r in ranges)}")


def known_nplc(nplc: int, offered: Collection[int]) -> int:
    if nplc not in offered:
        raise ValueError(f"the meter takes {', '.join(map(str, offered))}")
    return nplc
