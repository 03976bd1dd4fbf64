"""Finds the trials that decide a model's `np.all`, `np.any`, `min` or `max` over a whole block."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

from metrology.arrays import Numeric
from metrology.uncertainty.problem import Problem, Values

_REDUCED: ContextVar[list[Numeric]] = ContextVar("reduced")


class _Watched(np.ndarray[Any, Any]):
    """Passes through arithmetic, and notes what is reduced along its last axis."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "reduce":
            _note(inputs[0], options.get("axis", 0))
        options = {name: _plain(option) for name, option in options.items()}
        return _watched(getattr(ufunc, method)(*_plain(inputs), **options))

    def __array_function__(
        self, function: Any, types: Iterable[type], given: Iterable[Any], options: Mapping[str, Any]
    ) -> Any:
        if function is np.count_nonzero:
            _note(next(iter(given)), options.get("axis"))
        return _watched(super().__array_function__(function, types, given, options))


def deciding_trials(problem: Problem, values: Values, trials: int) -> list[int]:
    """The trials with the least and the greatest value of each array that the model reduces."""
    reduced: list[Numeric] = []
    token = _REDUCED.set(reduced)
    with suppress(Exception):  # a range check may raise, but has been seen by then
        watched = {name: _watched(value) for name, value in values.items()}
        problem.run_together(watched, np.empty((len(problem.outputs), trials)))
    _REDUCED.reset(token)
    ends = (
        int(end) % trials
        for array in reduced
        if array.shape[-1] == trials
        for end in (array.argmin(), array.argmax())
    )
    return list(dict.fromkeys(ends))


def _note(array: Numeric, axis: int | tuple[int, ...] | None) -> None:
    if np.ndim(array) and (axis is None or {-1, array.ndim - 1} & set(np.ravel(axis).tolist())):
        _REDUCED.get([]).append(np.array(array))


def _watched(value: Any) -> Any:
    return value.view(_Watched) if type(value) is np.ndarray else value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, _Watched) else value
