"""The law of propagation of uncertainty (JCGM 100, section 5 and annex G)."""

import math
from functools import lru_cache

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.uncertainty.derivatives import differentiate
from metrology.uncertainty.problem import Problem

_PROBES = 48
_NONLINEAR = 0.1  # of u: what the linear model may miss, root mean square
_ROUNDING = 64 * np.finfo(float).eps


class FirstOrder:
    """Arrays here have one entry per output."""

    def __init__(self, problem: Problem) -> None:
        errors = problem.errors
        self.terms = {key: term for key, term in errors.terms.items() if term.bias is None}
        self.spans: dict[str, slice] = {}
        width = 0
        for key, term in self.terms.items():
            self.spans[key] = slice(width, width := width + term.width)
        pattern = _pattern(width)
        moves = _probe(problem, {key: pattern[span] for key, span in self.spans.items()})
        spread = np.sqrt(np.mean(np.where(np.isfinite(moves), moves, 0.0) ** 2, axis=1))
        derivatives = differentiate(problem, spread)
        self.slopes, self.kinks = derivatives.slopes, derivatives.kinks

        self.components: Array = np.zeros((len(problem.outputs), width))
        """Signed contribution of each independent variate to each output."""
        for name, item in problem.inputs.items():
            slopes = self.slopes[name]
            for key, term in zip(errors.keys[name], item.terms, strict=True):
                if term.bias is None:
                    own = slopes if item.scalar else slopes[:, term.rows]
                    part = own @ term.scale if term.mixes else own * term.scale
                    self.components[:, self.spans[key]] += part

        starts = [span.start for span in self.spans.values()]
        squares = np.add.reduceat(self.components**2, starts, axis=1) if starts else self.components
        self.variances: dict[str, Array] = dict(zip(self.spans, squares.T, strict=True))
        variance = squares.sum(axis=1)
        self.u: Array = np.sqrt(variance)
        shares = squares / np.where(variance > 0, variance, 1.0)[:, None]
        # Welch-Satterthwaite. A correlated group is one term (Willink, Metrologia 44, 340).
        inverse = shares**2 @ np.array([1 / term.dof for term in self.terms.values()])
        self.dof = [1 / each if each > 1e-15 else math.inf for each in inverse.tolist()]
        owner = {key: i for i, keys in enumerate(errors.sources.values()) for key in keys}
        membership = np.zeros((len(starts), len(errors.sources)))
        membership[np.arange(len(starts)), [owner[key] for key in self.spans]] = 1.0
        self.shares: Array = shares @ membership
        """(outputs, sources)."""

        missed = np.sqrt(np.mean((moves - self.components @ pattern) ** 2, axis=1))
        self.linear = missed <= _NONLINEAR * self.u + _ROUNDING * np.abs(problem.estimates)
        """Whether the linear model holds over the range of the errors."""

    def require_smooth(self, output: str) -> None:
        if output in self.kinks:
            raise AnalysisError(
                f"output '{output}' has a corner, a step or an edge at the estimate of input "
                f"'{self.kinks[output]}', so it has no first-order result; use Monte Carlo trials"
            )


@lru_cache(maxsize=8)
def _pattern(width: int) -> Array:
    """Fixed, evenly spread errors of unit variance."""
    return np.random.default_rng(0).uniform(-math.sqrt(3), math.sqrt(3), (width, _PROBES))


def _probe(problem: Problem, variates: dict[str, Array]) -> Numeric:
    """How far the pattern moves each output. Also settles whether the model takes arrays."""
    values = problem.errors.values
    alone = problem.run_one(values(variates), 0)
    try:
        outputs = problem.run_together(values(variates), np.empty((len(alone), _PROBES)))
    except Exception:  # `if`, `math.sin`, or a range left: plain numbers will tell
        outputs = None
    if outputs is None:
        problem.vectorised = False
        outputs = problem.run(values(variates), _PROBES)
        # Arrays serve after all if they reproduce the trials that have a value.
        kept = np.isfinite(outputs).all(axis=0)
        some = {key: z[:, kept] for key, z in variates.items()}
        try:
            filled = {n: v + np.zeros(kept.sum()) for n, v in values(some).items()}
            together = problem.run_together(filled, np.empty((len(alone), kept.sum())))
            problem.vectorised = bool(kept.sum() > 1) and _same(
                together, outputs[:, kept], together
            )
        except Exception:
            pass
    elif not _same(outputs[:, :1], alone[:, None], outputs):
        problem.vectorised = False  # `x.mean()` or `np.max([a, b])` mixed the trials
        outputs = problem.run(values(variates), _PROBES)
    return outputs - problem.estimates[:, None]


def _same(together: Array, alone: Array, outputs: Array) -> bool:
    span = np.fmax.reduce(outputs, axis=1) - np.fmin.reduce(outputs, axis=1)
    with np.errstate(invalid="ignore"):
        close = np.abs(together - alone) <= 1e-6 * span[:, None] + _ROUNDING * np.abs(alone)
    return bool((close | ~(np.isfinite(together) | np.isfinite(alone))).all())
