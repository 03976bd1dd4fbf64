"""An input of a model: an estimate, plus independent errors."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrology.arrays import Array, Numeric

Shape = Literal["normal", "rectangular", "triangular", "arcsine", "joint"]

_ONE_THREAD = 2**18  # products in a matrix multiplication that BLAS does not split


@dataclass(eq=False, slots=True)
class Term:
    """One error: `scale` times standard variates of one shape.

    `scale` is a number for a single value. For n values it is an (n, k) matrix that mixes k
    variates, or, with one axis, the size of an error drawn anew for each value.
    """

    shape: Shape
    scale: Numeric
    dof: float = math.inf
    source: str | None = None
    shared: str | None = None
    start: int = 0
    """The first of the values that it acts on."""
    bias: Array | None = None
    """A column that marks a term of second order: its mean. First order leaves the term out."""
    joint: Callable[[np.random.Generator, int], Array] | None = None
    """For the shape "joint": draws (width, trials) variates, uncorrelated but not independent."""

    @property
    def mixes(self) -> bool:
        return not isinstance(self.scale, float) and self.scale.ndim == 2

    @property
    def width(self) -> int:
        """Variates per trial."""
        return 1 if isinstance(self.scale, float) else int(self.scale.shape[-1])

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + len(self.scale))

    @property
    def student(self) -> bool:
        """A normal error whose size is itself estimated is drawn as t (JCGM 101, 6.4.9)."""
        return self.shape == "normal" and self.dof < math.inf

    def scaled(self, scale: Numeric, start: int = 0) -> "Term":
        """The same error, acting with another scale."""
        return Term(self.shape, scale, self.dof, self.source, self.shared, start, None, self.joint)


@dataclass(eq=False, slots=True)
class Input:
    """Made by `normal`, `rectangular`, `correlated`, `samples`, `type_a` and the like.

    Inputs add up, `type_a(readings) + rectangular(0, limit)`, and scale by a number.
    """

    value: Numeric
    """The estimate: a float, or an array with one axis."""
    terms: tuple[Term, ...] = ()
    fault: str | None = None
    """Why it cannot be used. `evaluate` raises it, because only there is the name known."""
    view: Callable[[Numeric], Any] | None = None
    """Turns the values into what the model is handed."""
    merge: "Callable[[], Input] | None" = None
    """The same distribution from fewer variates, for trials that need not tell sources apart."""

    __array_ufunc__ = None  # NumPy's numbers then defer to the operators below

    @property
    def scalar(self) -> bool:
        return isinstance(self.value, float)

    @property
    def u(self) -> Numeric:
        """The standard uncertainty, of each value if there are several."""
        if self.scalar:
            return math.hypot(*(term.scale for term in self.terms))
        variance = np.zeros(len(self.value))
        for term in self.terms:
            if term.bias is None:
                squares = term.scale**2
                variance[term.rows] += squares.sum(axis=1) if term.mixes else squares
        return np.sqrt(variance)

    def at(self, variates: Iterable[Array | None]) -> Numeric:
        """Values for a (width, trials) array of variates per term; None holds a term at zero."""
        values: Numeric = None
        if self.scalar:
            for term, z in zip(self.terms, variates, strict=True):
                if z is not None and values is None:
                    values = term.scale * z[0]
                elif z is not None:
                    values += term.scale * z[0]
            return self.value if values is None else np.add(values, self.value, out=values)
        for term, z in zip(self.terms, variates, strict=True):
            if z is None:
                continue
            part = mix(term.scale, z) if term.mixes else term.scale[:, None] * z
            if term.bias is not None:
                part += term.bias
            if values is None and len(part) == len(self.value):
                values = part
                continue
            values = np.zeros((len(self.value), z.shape[1])) if values is None else values
            values[term.rows] += part
        estimates = self.value[:, None]
        return estimates if values is None else np.add(values, estimates, out=values)

    def __add__(self, other: "Input | float") -> "Input":
        other = as_input(other)
        if fault := self.fault or other.fault or _no_arithmetic(self, other):
            return faulty(fault)
        if self.scalar and other.scalar:
            return Input(self.value + other.value, self.terms + other.terms)
        if not (self.scalar or other.scalar) and len(self.value) != len(other.value):
            return faulty(f"{len(self.value)} values cannot be added to {len(other.value)}")
        value = self.value + other.value
        terms = (
            term.scaled(np.full((len(value), 1), term.scale)) if part.scalar else term
            for part in (self, other)
            for term in part.terms
        )
        return Input(value, tuple(terms))

    def __mul__(self, factor: Numeric) -> "Input":
        """Times a constant. A single error times an array is common to all its values: a gain."""
        if isinstance(factor, Input):
            return faulty("a product of two inputs belongs in the model")
        by = as_input(factor)
        if fault := self.fault or by.fault or _no_arithmetic(self):
            return faulty(fault)
        if not (self.scalar or by.scalar) and len(self.value) != len(by.value):
            return faulty(f"{len(self.value)} values cannot be scaled by {len(by.value)}")
        terms = []
        for term in self.terms:
            column = not by.scalar and (self.scalar or term.mixes)
            scale = term.scale * (by.value[:, None] if column else by.value)
            terms.append(term.scaled(scale))
        return Input(self.value * by.value, tuple(terms))

    __radd__ = __add__
    __rmul__ = __mul__


def mix(scale: Array, z: Array) -> Numeric:
    """`scale @ z`, in pieces too small for BLAS to use threads, which could change rounding."""
    if len(z) == 1:
        return scale * z
    step = _ONE_THREAD // scale.size
    if step >= z.shape[1]:
        return scale @ z
    if step < 64:
        return np.einsum("ik,kt->it", scale, z)
    mixed = np.empty((len(scale), z.shape[1]))
    for start in range(0, z.shape[1], step):
        np.matmul(scale, z[:, start : start + step], out=mixed[:, start : start + step])
    return mixed


def stacked(singles: Sequence[Input]) -> Input:
    """Single values as one array. The errors that they share stay shared."""
    for each in singles:
        if each.fault:
            return each
    terms = (
        term.scaled(np.full((1, 1), term.scale), start)
        for start, each in enumerate(singles)
        for term in each.terms
    )
    return Input(np.array([each.value for each in singles]), tuple(terms))


def _no_arithmetic(*inputs: Input) -> str | None:
    viewed = any(each.view for each in inputs)
    return "add to or scale the samples, not their sums" if viewed else None


def faulty(reason: str) -> Input:
    return Input(math.nan, fault=reason)


def as_input(value: Any, what: str = "the value") -> Input:
    """A number or a list of numbers as an exact input; an input as it is."""
    if isinstance(value, Input):
        return value
    if isinstance(value, float | int):
        if math.isfinite(value):
            return Input(float(value))
        return faulty(f"{what} is {value}, not a finite number")
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or array.ndim > 1 or not array.size:
        return faulty(f"{what} must be a real number or a flat list of them, not {value!r:.40}")
    if array.ndim == 0:
        return as_input(float(array), what)
    if not (finite := np.isfinite(array)).all():
        index = int(np.argmin(finite))
        return faulty(f"{what} is {array[index]} at index {index}, not a finite number")
    return Input(array.astype(float))
