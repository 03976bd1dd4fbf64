"""What an analysis returns, in SI units with temperatures in kelvin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Quantity:
    """A value with its standard uncertainty and 95 % interval."""

    value: float
    unit: str
    u: float
    low: float
    high: float
    budget: Mapping[str, float] = field(default_factory=dict)
    """Share of the variance by source."""
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Further keys, stored beside the others: `interval_method`, `gum_agrees`, `limit`, ..."""
    truth: float | None = None
    """The twin's value, joined on after the analysis of a simulated run."""


@dataclass
class Point:
    """The quantities at one operating point, frequency or temperature."""

    quantities: dict[str, Quantity]
    flags: list[str] = field(default_factory=list)
    """Short snake_case names of what a reader should know, such as `not_settled`."""
    step: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """Plain JSON that is the method's own."""


@dataclass
class Results:
    """Everything that one analysis found."""

    points: list[Point] = field(default_factory=list)
    summary: dict[str, Quantity] = field(default_factory=dict)
    """Quantities of the whole run."""
    warnings: list[str] = field(default_factory=list)
    """Full sentences, shown in the terminal and at the top of the report."""
    details: dict[str, Any] = field(default_factory=dict)
    """Plain JSON that is the method's own."""
    incomplete: bool = False
    """A stage is missing or unusable, and `warnings` says which. The exit status is then 1."""
