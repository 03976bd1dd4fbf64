"""The input of a line fit, drawn as five sums instead of sample by sample.

A line sees the errors of its samples only through Σe, Σe·x, Σe·y, Σe² and Σe_x·e_y. Over many
samples these are jointly normal whatever the shape of e, with moments known in closed form.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from metrology.arrays import Array
from metrology.fits.line import LineSums
from metrology.uncertainty.inputs import Input, Term, as_input, faulty

_KURTOSIS = {"normal": 3.0, "rectangular": 1.8, "triangular": 2.4, "arcsine": 1.5}
# The places of Σx², Σxy and Σy² among the five sums.
_XX = 2
_XY = 3
_YY = 4
# Where the sums count as normal; the tests compare with sample-by-sample draws at these limits.
_FEWEST_SAMPLES = 50
_LARGEST_SHARE = 0.15  # of one sample in the variance of the slope or the mean
_LARGEST_NOISE = 0.02  # variance of the errors over that of the record


def line_sums(x: Input | ArrayLike, y: Input | ArrayLike, *, shortcut: bool = True) -> Input:
    """Two arrays of samples as one input. The model is handed their `LineSums`, for `fit_line`.

    The sums are drawn directly where that is valid: 50 samples or more, none dominant, errors
    well below the signal, and common errors that are a gain or an offset. Otherwise, or with
    `shortcut=False`, every sample is drawn.
    """
    x, y = as_input(x, "x"), as_input(y, "y")
    if fault := x.fault or y.fault:
        return faulty(fault)
    if x.scalar or y.scalar or x.view or y.view or len(x.value) != len(y.value):
        return faulty("x and y must be arrays of one length")
    count = len(x.value)
    if count < 2 or np.ptp(x.value) == 0:
        return faulty("a line needs at least two different values of x")
    if shortcut and (direct := _direct(x, y)):
        return direct
    terms = x.terms + tuple(term.scaled(term.scale, count) for term in y.terms)
    return Input(np.concatenate([x.value, y.value]), terms, view=partial(_from_samples, count))


def _from_samples(count: int, values: Array) -> LineSums:
    return LineSums.of(values[:count], values[count:])


def _from_sums(values: Array) -> LineSums:
    if len(values) == 5:
        return LineSums(*values)
    mean_x, mean_y, xx, xy, yy, shift_x, gain_x, shift_y, gain_y = values
    return LineSums(
        mean_x + shift_x, mean_y + shift_y, xx * gain_x**2, xy * gain_x * gain_y, yy * gain_y**2
    )


def _direct(x: Input, y: Input) -> Input | None:
    """The five sums, then each channel's common shift and gain if any. None where not valid."""
    count = len(x.value)
    if count < _FEWEST_SAMPLES:
        return None
    mean_x, mean_y = x.value.mean(), y.value.mean()
    dx, dy = x.value - mean_x, y.value - mean_y
    sums = np.array([mean_x, mean_y, dx @ dx, dx @ dy, dy @ dy])
    # How each sum answers an error in one sample of x, or of y.
    slopes = np.zeros((2, 5, count))
    slopes[0, 0] = slopes[1, 1] = 1 / count
    slopes[0, _XX], slopes[0, _XY], slopes[1, _XY], slopes[1, _YY] = 2 * dx, dy, dx, 2 * dy

    own: list[Term] = []
    common: list[Term] = []
    variances, excess = np.zeros((2, count)), np.zeros(2)
    for channel, (record, centred, row) in enumerate(((x, dx, _XX), (y, dy, _YY))):
        by_source: dict[str | None, list[Term]] = {}
        for term in record.terms:
            if term.mixes:
                if (scale := _shift_and_gain(term, centred)) is None:
                    return None
                common.append(term.scaled(scale, 5 + 2 * channel))
            elif term.shared or term.dof < np.inf:
                return None
            else:
                by_source.setdefault(term.source, []).append(term)
        for source, terms in by_source.items():
            squares = np.array([term.scale for term in terms]) ** 2
            variance = squares.sum(axis=0)
            tails = np.dot([_KURTOSIS[t.shape] - 3 for t in terms], (squares**2).sum(axis=1))
            variances[channel] += variance
            excess[channel] += tails
            linear = _root(slopes[channel] * np.sqrt(variance))
            spread = np.sqrt([[2 * variance @ variance + tails]])
            bias = np.array([[variance.sum() * (1 - 1 / count)]])
            own.append(Term("normal", linear, source=source))
            own.append(Term("normal", spread, source=source, start=row, bias=bias))
        variance = variances[channel]
        if variance.sum() > _LARGEST_NOISE * sums[row]:
            return None
        for shares in (variance, variance * dx * dx):
            if shares.max() > _LARGEST_SHARE * shares.sum():
                return None

    value = np.concatenate([sums, [0.0, 1.0, 0.0, 1.0]]) if common else sums

    def merge() -> Input:
        quadratic = np.zeros((5, 3))
        quadratic[_XX, 0], quadratic[_YY, 2] = np.sqrt(2 * (variances**2).sum(axis=1) + excess)
        quadratic[_XY, 1] = np.sqrt(variances[0] @ variances[1])
        whole = _root(np.hstack([*(slopes * np.sqrt(variances)[:, None]), quadratic]))
        biased = value.copy()
        biased[[_XX, _YY]] += variances.sum(axis=1) * (1 - 1 / count)
        return Input(biased, (Term("normal", whole), *common), view=_from_sums)

    return Input(value, (*own, *common), view=_from_sums, merge=merge)


def _root(loadings: Array) -> Array:
    """A square matrix with the same covariance. QR keeps what forming the covariance would lose."""
    upper = np.asarray(np.linalg.qr(loadings.T, mode="r"))
    root: Array = upper.T * np.where(np.diag(upper) < 0, -1.0, 1.0)
    return root


def _shift_and_gain(term: Term, centred: Array) -> Array | None:
    """A common error as a shift of the mean and a stretch about it, if that is all it is."""
    shift = term.scale.mean(axis=0)
    gain = centred @ term.scale / (centred @ centred or 1.0)
    rest = term.scale - shift - np.outer(centred, gain)
    return None if np.abs(rest).max() > 1e-9 * np.abs(term.scale).max() else np.array([shift, gain])
