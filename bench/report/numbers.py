"""Numbers in a table's cells, rounded to their uncertainty. `scale` converts from SI."""

from metrology.rounding import round_to_uncertainty


def plus_minus(value: float, u: float, scale: float = 1.0) -> str:
    return " ± ".join(round_to_uncertainty(scale * value, scale * u))


def interval(low: float, high: float, u: float, scale: float = 1.0) -> str:
    return " to ".join(round_to_uncertainty(scale * end, scale * u)[0] for end in (low, high))
