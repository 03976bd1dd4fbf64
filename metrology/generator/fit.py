"""Least squares in which every uncertain input may move, at a cost by its own uncertainty.

Each independent error is one variate of unit variance. A module's properties are inputs too, with
uncertainties so wide that the rows decide them. The rows' scatter is found from their misses.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.results import Quantity
from metrology.uncertainty import Input, evaluate, normal, rectangular
from metrology.uncertainty.inputs import stacked

Values = Mapping[str, Array]
"""Each input by its name, as (values, sets). A single value has one row."""
Misses = Callable[[Values], Array]
"""Gives (kinds, rows, sets): by how much the model misses each kind of reading, as a share."""

SCATTER = "scatter"
_STEP = 1e-5  # of a variate, for its slopes
_SETTLED = 0.02  # of each variate's remaining uncertainty
_ITERATIONS = 40
_FREE_ITERATIONS = 20  # after these, the scatter may only grow
_FEWEST_SPARE = 4.0  # degrees of freedom from which the scatter is known well enough
_LEAST_MISSING = 0.01  # so that rows without any noise do not give a scatter of zero
_FIRST_SCATTER = 0.01  # so that the first steps are cautious


class Variates:
    """The lasting errors of some inputs. Noise of single readings is left to the rows' scatter."""

    def __init__(self, inputs: Mapping[str, Input]) -> None:
        self._estimates = {name: np.reshape(each.value, (-1, 1)) for name, each in inputs.items()}
        self.sources: list[str] = []
        self.rectangular: list[bool] = []
        places: dict[object, int] = {}
        entries = []
        for name, each in inputs.items():
            for number, term in enumerate(each.terms):
                if not (each.scalar or term.mixes):
                    continue
                key = term.shared or (name, number)
                if key not in places:
                    places[key] = len(places)
                    self.sources.append(term.source or name)
                    self.rectangular.append(term.shape == "rectangular")
                entries.append((name, places[key], np.ravel(term.scale)))
        self._effects = {n: np.zeros((len(v), len(places))) for n, v in self._estimates.items()}
        for name, place, effect in entries:
            self._effects[name][:, place] += effect

    def around(self, variates: Array) -> Values:
        """The first set is at these variates. Each other set has one of them moved a step."""
        sets = variates[:, None] + _STEP * np.eye(len(variates), len(variates) + 1, 1)
        return {name: self._estimates[name] + self._effects[name] @ sets for name in self._effects}


def value_and_slopes(sets: Array) -> tuple[Array, Array]:
    """Of anything that was computed from `Variates.around`."""
    return sets[..., 0], (sets[..., 1:] - sets[..., :1]) / _STEP


@dataclass(frozen=True)
class Fit:
    variates: Variates
    values: Values
    spread: Array
    """What each variate's true error does to the fitted variates."""
    by_scatter: Array
    """The same for the scatter of the rows."""
    scatter: Array
    """Of each kind of reading, as a share."""
    misses: Array
    """By kind and row."""
    pulls: Array
    """How far the rows moved each variate, over how far they would by chance."""

    def effects(self, sets: Array) -> dict[str, Array]:
        """By source, a column for what each of its errors does to these results."""
        slopes, sources = value_and_slopes(sets)[1], np.array(self.variates.sources)
        lasting = {s: slopes @ self.spread[:, sources == s] for s in self.variates.sources}
        return lasting | {SCATTER: slopes @ self.by_scatter}

    def quantities(self, results: Mapping[str, Array], trials: int) -> dict[str, Quantity]:
        """The trials keep each error's own distribution, as one limit may rule a result."""
        values, slopes = value_and_slopes(np.array(list(results.values())))
        effects = np.hstack([slopes @ self.spread, fewest_columns(slopes @ self.by_scatter)])
        lasting = zip(self.variates.sources, self.variates.rectangular, strict=True)
        errors = [
            rectangular(0.0, 3**0.5, source=source) if limited else normal(0.0, 1.0, source=source)
            for source, limited in lasting
        ]
        errors += [normal(0.0, 1.0, source=SCATTER) for _ in range(len(errors), effects.shape[1])]

        def model(moves: Array) -> dict[str, Array]:
            return dict(zip(results, (values + (effects @ moves).T).T, strict=True))

        found = evaluate(model, {"moves": stacked(errors)}, trials=trials, budget_trials=0)
        return {name: found.quantity(name) for name in results}


def fit(inputs: Mapping[str, Input], misses_of: Misses, usual: Array) -> Fit:
    """The `usual` scatter of each kind makes up for missing rows, in a run with too few to tell."""
    variates = Variates(inputs)
    found, unit = np.zeros(len(variates.sources)), np.eye(len(variates.sources))
    scatter = np.array([_FIRST_SCATTER])
    for iteration in range(_ITERATIONS):
        values = variates.around(found)
        misses, slopes = value_and_slopes(misses_of(values))
        if not np.isfinite(slopes).all():
            break
        weighted = (slopes / scatter[:, None, None]).reshape(misses.size, -1)
        spread = np.linalg.inv(weighted.T @ weighted + unit)
        step = -spread @ (weighted.T @ (misses / scatter[:, None]).ravel() + found)
        by_scatter = spread @ weighted.T
        leverage = np.sum(weighted * by_scatter.T, axis=1).reshape(misses.shape)
        spare = np.sum(1 - leverage, axis=1)
        missing = np.maximum(_FEWEST_SPARE - spare, _LEAST_MISSING)
        squares = np.sum((misses + slopes @ step) ** 2, axis=1) + missing * usual**2
        shown = np.sqrt(squares / (spare + missing))
        if iteration >= _FREE_ITERATIONS:  # with few rows it can swing between two kinds for ever
            shown = np.maximum(shown, scatter)
        remaining = np.diag(spread)
        if (step**2 < _SETTLED**2 * remaining).all() and np.allclose(shown, scatter, _SETTLED):
            pulls = found / np.sqrt(np.maximum(1 - remaining, _SETTLED))
            return Fit(variates, values, spread, by_scatter, scatter, misses, pulls)
        found, scatter = found + step, shown
    raise AnalysisError("no module fits these rows; check the columns, their signs and their units")


def fewest_columns(effects: Array) -> Array:
    """With the same covariance."""
    return np.asarray(np.linalg.qr(effects.T, mode="r")).T
