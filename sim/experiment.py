"""The plant that follows from a method's `simulate`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from metrology.errors import InputError
from metrology.records import Record
from sim.world import Plant

Truth = float | Callable[[], float]
"""A true value, or a function that gives it as each point is recorded."""


class Wired(Plant):
    """Twins that functions join, with no state to integrate."""

    def __init__(self, truths: Mapping[str, Truth]) -> None:
        self._truths = truths

    def advance(self) -> None:
        return

    def truth(self, record: Record) -> Mapping[str, Any]:
        return {n: float(each() if callable(each) else each) for n, each in self._truths.items()}


def plant_from(simulate: Callable[..., Any], offered: Mapping[str, Any]) -> Plant:
    """Calls `simulate` with those of the `offered` that it has a parameter for."""
    wanted = inspect.signature(simulate).parameters
    if unknown := [name for name in wanted if name not in offered]:
        raise InputError(f"simulate asks for '{unknown[0]}'; it can have {', '.join(offered)}")
    made = simulate(**{name: offered[name] for name in wanted})
    return made if isinstance(made, Plant) else Wired(made or {})
