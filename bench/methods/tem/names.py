"""How the module report names quantities and points."""

from bench.methods.tem.outputs import OUTPUTS
from metrology.results import Point


def name_of(quantity: str) -> str:
    stimulus, _, parameter = quantity.partition(".")
    symbol = OUTPUTS[quantity].symbol
    return f"{symbol} ({stimulus.upper()})" if parameter else symbol


def position(point: Point) -> tuple[float, float]:
    """T_c and ΔT as aimed at; for a table, as measured, to the nearest kelvin."""
    aim = point.details["target"] or {n: round(q.value) for n, q in point.quantities.items()}
    return aim["t_cold"], aim["delta_t"]


def place(point: Point) -> str:
    return "T_c = {:g} K, ΔT = {:g} K".format(*position(point))
