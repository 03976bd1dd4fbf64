"""A straight line in closed form, fit to stand inside a model."""

from typing import NamedTuple

import numpy as np

from metrology.arrays import Numeric


class LineSums(NamedTuple):
    """All that a line fit sees of its samples: two means and three centred sums."""

    mean_x: Numeric
    mean_y: Numeric
    xx: Numeric
    xy: Numeric
    yy: Numeric

    @classmethod
    def of(cls, x: Numeric, y: Numeric) -> "LineSums":
        """From samples along the first axis; a second axis holds trials."""
        x, y = np.asarray(x), np.asarray(y)
        mean_x, mean_y = x.mean(axis=0), y.mean(axis=0)
        dx, dy = x - mean_x, y - mean_y
        sums = (np.einsum("i...,i...->...", a, b) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
        return cls(mean_x, mean_y, *sums)


class Line(NamedTuple):
    intercept: Numeric
    slope: Numeric


def fit_line(sums: LineSums, u_x: float = 0.0, u_y: float = 1.0) -> Line:
    """Deming's line for errors `u_x` and `u_y` in every sample. Only their ratio matters.

    With `u_x` = 0 it is ordinary least squares, whose slope is too small if x is noisy.
    """
    if u_x == 0:
        slope = sums.xy / sums.xx
    else:
        ratio = (u_y / u_x) ** 2
        half_gap = 0.5 * (sums.yy - ratio * sums.xx)
        root = np.sqrt(half_gap * half_gap + ratio * sums.xy * sums.xy)
        # Two forms of one root: each cancels where the other does not.
        steep = np.real(half_gap) > 0
        if steep.all():
            slope = (root + half_gap) / sums.xy
        elif not steep.any():
            slope = ratio * sums.xy / (root - half_gap)
        else:
            above = np.where(steep, root + half_gap, ratio * sums.xy)
            slope = above / np.where(steep, sums.xy, root - half_gap)
    return Line(sums.mean_y - slope * sums.mean_x, slope)
