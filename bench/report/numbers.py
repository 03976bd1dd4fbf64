"""Numbers in a table's cells, rounded to their uncertainty. `scale` converts from SI."""

from metrology.outputs import Output
from metrology.results import Quantity
from metrology.rounding import round_to_uncertainty


def plus_minus(value: float, u: float, scale: float = 1.0) -> str:
    return " ± ".join(round_to_uncertainty(scale * value, scale * u))


def interval(low: float, high: float, u: float, scale: float = 1.0) -> str:
    return " to ".join(round_to_uncertainty(scale * end, scale * u)[0] for end in (low, high))


def shown_value(quantity: Quantity, output: Output) -> str:
    """± u, in the output's unit for people. An exact value stands alone."""
    value, u = round_to_uncertainty(output.as_shown(quantity.value), output.scale * quantity.u)
    return f"{value} ± {u}" if quantity.u else value


def shown_interval(quantity: Quantity, output: Output) -> str:
    low, high = quantity.low - output.offset, quantity.high - output.offset
    return interval(low, high, quantity.u, output.scale)
