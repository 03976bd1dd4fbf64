"""Cleveland's locally weighted regression (J. Am. Stat. Assoc. 74 (1979) 829)."""

import numpy as np

from metrology.arrays import Array

_MOST_ANCHORS = 400
_CELLS = 2**20  # of one batch of windows


def lowess(x: Array, y: Array, fraction: float, robust_passes: int = 3) -> Array:
    """The smoothed y at each x. Each local line uses the nearest `fraction` of the points.

    A long series is fitted at 400 of its points and interpolated, so time grows in step with it.
    """
    order = np.argsort(x, kind="stable")
    xs, ys, n = x[order], y[order], len(x)
    size = min(n, max(2, int(fraction * n + 1e-10)))
    anchors = np.linspace(0, n - 1, min(n, _MOST_ANCHORS)).round().astype(int)
    anchors = anchors[np.unique(xs[anchors], return_index=True)[1]]
    starts = np.searchsorted((xs[: n - size] + xs[size:]) / 2, xs[anchors])
    batch = max(1, _CELLS // size)
    trust, fitted = np.ones(n), np.empty(len(anchors))
    for _ in range(robust_passes + 1):
        for first in range(0, len(anchors), batch):
            part = slice(first, first + batch)
            window = starts[part, None] + np.arange(size)
            offsets = xs[window] - xs[anchors[part], None]
            fitted[part] = _local_lines(offsets, ys[window], trust[window], ys[anchors[part]])
        smooth = np.interp(xs, xs[anchors], fitted)
        misses = np.abs(ys - smooth)
        limit = 6 * np.median(misses)
        if limit <= 1e-12 * np.abs(ys).max():  # only rounding is left to weigh
            break
        trust = (1 - np.minimum(misses / limit, 1) ** 2) ** 2
    result = np.empty(n)
    result[order] = smooth
    return result


def _local_lines(offsets: Array, y: Array, trust: Array, own: Array) -> Array:
    """Each row's weighted line at offset 0; the point's own value where no line is defined."""
    radius = np.abs(offsets).max(axis=1, keepdims=True)
    scaled = offsets / np.where(radius > 0, radius, 1.0)
    weights = (1 - np.abs(scaled) ** 3) ** 3 * trust
    defined = (weights > 1e-12).sum(axis=1) >= 2
    weights /= np.where(defined, weights.sum(axis=1), 1.0)[:, None]
    centre = (weights * scaled).sum(axis=1, keepdims=True)
    spread = (weights * (scaled - centre) ** 2).sum(axis=1, keepdims=True)
    leverage = 1 - centre * (scaled - centre) / np.maximum(spread, 1e-12)
    return np.where(defined, (weights * leverage * y).sum(axis=1), own)
