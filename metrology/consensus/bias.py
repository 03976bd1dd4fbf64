"""Bias by laboratory, sample and technique, and the laboratories that stand apart."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.consensus.pooled import Consensus, column_means
from metrology.uncertainty import coverage_factor

_SIGNIFICANCE = 0.05
_SMALLEST_OUTLIER = 0.01


@dataclass(frozen=True, eq=False)
class Bias:
    """How the sets with one label differ from the consensus."""

    label: str
    sets: int
    deviation: Array
    """Their mean less the consensus along its grid, in V/K."""
    relative: float
    """Over their range. Positive means larger in magnitude."""
    outside_share: float
    """Of their points, outside the band."""


def biases(consensus: Consensus, factor: str) -> list[Bias]:
    """One for each laboratory, sample or technique that is named."""
    members: dict[str, list[int]] = {}
    for index, each in enumerate(consensus.sets):
        members.setdefault(each.curve.label(factor), []).append(index)
    members.pop("", None)
    found = []
    for label, indices in members.items():
        deviation = column_means(consensus.fitted[indices]) - consensus.mean
        curves = [consensus.sets[index].curve for index in indices]
        outside = sum(map(consensus.outside_band, curves)) / sum(len(c.seebeck) for c in curves)
        relative = relative_bias(deviation, consensus.mean)
        found.append(Bias(label, len(indices), deviation, relative, outside))
    return found


def relative_bias(deviation: Array, base: Array) -> float:
    """A ratio of sums, which stays finite where the coefficient passes through zero."""
    known = np.isfinite(deviation)
    size = float(np.abs(base[known]).sum())
    return float(deviation[known] @ np.sign(base[known])) / size if size else 0.0


def outlying_labs(consensus: Consensus, labs: list[Bias]) -> dict[str, float]:
    """Each outlier with its bias from the median of the laboratories' curves.

    The median stands in for the consensus, which an outlier pulls towards itself.
    """
    curves = np.array([lab.deviation for lab in labs]) + consensus.mean
    shared = np.isfinite(curves).sum(axis=0) >= 3
    if not shared.any():
        return {}
    median = np.nanmedian(curves[:, shared], axis=0)
    offsets = {
        lab.label: relative_bias(curve - median, median)
        for lab, curve in zip(labs, curves[:, shared], strict=True)
        if np.isfinite(curve).any()
    }
    names = list(offsets)
    extreme = (names[index] for index in extreme_deviates(np.array(list(offsets.values()))))
    return {name: offsets[name] for name in extreme if abs(offsets[name]) > _SMALLEST_OUTLIER}


def extreme_deviates(values: Array) -> list[int]:
    """Rosner's generalised ESD test (Technometrics 25 (1983) 165), for up to a quarter of them.

    It repeats Grubbs's test without stopping, so two outliers cannot hide each other.
    """
    left, removed, outliers = np.arange(len(values)), [], 0
    for _ in range(max(1, len(values) // 4)):
        n = len(left)
        if n < 3 or not (deviation := values[left].std(ddof=1)):
            break
        distances = np.abs(values[left] - values[left].mean()) / deviation
        removed.append(int(left[distances.argmax()]))
        left = np.delete(left, distances.argmax())
        t = coverage_factor(n - 2, 1 - _SIGNIFICANCE / n)
        if distances.max() > (n - 1) * t / math.sqrt(n * (n - 2 + t * t)):
            outliers = len(removed)
    return removed[:outliers]
