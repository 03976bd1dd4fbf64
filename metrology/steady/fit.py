"""U = R·I + α·ΔT, where all three are noisy and the noise of each is not known.

Least squares puts all the noise in U. Putting it all in I, or all in ΔT, gives two more fits, and
any split of it gives a result between the three (Frisch's bounds). They part where ΔT follows I.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metrology.arrays import Array, rms
from metrology.errors import AnalysisError
from metrology.fits import LinearFit, fit_linear
from metrology.steady.points import SteadyPoints
from metrology.uncertainty import coverage_factor

NAMES = ("resistance", "seebeck")
FEWEST_POINTS = 4
FINEST = 1e-6
"""No result is known better than this share of it, though invented points may fit exactly."""
TO_SEPARATE = (
    "Measure at two or more currents for each ΔT, or read the voltage just after the current is "
    "switched off; for a generator, add other loads or the open-circuit voltage"
)

_LOG_ROWS = 32  # with this many rows, a table counts as a log, whose neighbouring rows are alike
_FEWEST_MEANS = 12
_SWEPT = 0.2  # the standard deviation of a ΔT that was varied, over its r.m.s.
_SLIGHT = 0.003  # share of U; a real module's α·ΔT is more, and a meter's offset mimics less
_SUSPECT = 0.03  # share of U; with less α·ΔT than this, U/I may be a load's resistance
_LARGE_DELTA = 5.0  # K
_NOISIEST_DELTA = 1.5  # K rms; scatter that would need more is the model's, not a thermometer's
_FIRM = 1.5  # times the 95 % point of Student's t
_WORST_CONDITION = 1e4  # of the scaled design; beyond it, I and ΔT are as good as proportional
_UNRELATED = 0.9  # cosine between I and ΔT


@dataclass(frozen=True, eq=False)
class VoltageFit:
    design: Array
    """A column for R and one for α. In open circuit, R's stands for the voltmeter's offset."""
    voltage: Array
    linear: LinearFit
    """Of the columns that are not zero."""
    inflation: float
    """The factor on the variance that allows for correlated residuals."""
    noisy: tuple[int, ...]
    """The columns that are measured."""

    @cached_property
    def influence(self) -> Array:
        """The derivatives of R and α by each row's voltage."""
        norms = np.linalg.norm(self.design, axis=0)
        norms[norms == 0] = 1.0
        weights: Array = np.linalg.pinv(self.design / norms) / norms[:, None]
        return weights

    @cached_property
    def coefficients(self) -> Array:
        return self.influence @ self.voltage

    @property
    def dof(self) -> float:
        return max(min(self.linear.dof, 3), self.linear.dof / self.inflation)

    @property
    def u(self) -> Array:
        variance = self.inflation * self.linear.chi_square / self.linear.dof
        u: Array = np.sqrt(variance * (self.influence**2).sum(axis=1))
        return u

    def shift(self, column: int) -> Array:
        """How R and α move if as much of the noise as can be is in this column."""
        inverse: Array = self.influence @ self.influence[column]
        own = float(self.coefficients[column] or 1e-30)
        reach = self.linear.chi_square / own**2
        most = len(self.voltage) * _NOISIEST_DELTA**2
        if column == 1 and most * inverse[1] < 1:
            reach = min(reach, most / (1 - most * inverse[1]))
        moved: Array = inverse * own * reach
        return moved

    def vagueness(self, column: int) -> float:
        """Above 1, the points cannot tell this coefficient from zero, or from twice itself."""
        scatter = coverage_factor(self.linear.dof) * self.u[column] / self.inflation**0.5
        reach = max(abs(self.shift(column)[column]), scatter)
        return float(reach / (abs(self.coefficients[column]) or 1e-30))

    def averaged(self, column: Array) -> Array:
        """A column of the points, as the rows of this fit."""
        return block_means(column, len(self.voltage))


def fit_voltage(points: SteadyPoints) -> tuple[VoltageFit, tuple[str, ...]]:
    """The fit, and the names of the coefficients that the points determine."""
    current, delta, count = points.current, points.delta, len(points.voltage)
    fewest = FEWEST_POINTS if current.any() else FEWEST_POINTS - 1
    if count < fewest:
        raise AnalysisError(f"The fit needs at least {fewest} steady points, not {count}")
    noisy = tuple(n for n, column in enumerate((current, delta)) if column.any())
    if not (noisy and points.voltage.any()):
        raise AnalysisError("The points need a voltage, and a current or a temperature difference")
    design = np.column_stack([current if current.any() else _offset_column(delta), delta])
    norms = np.linalg.norm(design, axis=0)
    if norms.all() and np.linalg.cond(design / norms) > _WORST_CONDITION:
        raise _inseparable(points)
    fit = _best_averaging(design, points.voltage, noisy)
    found = [column for column in noisy if fit.vagueness(column) < 1]
    if len(noisy) == 2 and not _are_separate(points, fit, found):
        raise _inseparable(points)
    if not found:
        raise AnalysisError(
            "The voltage follows neither the current nor ΔT. Check that the columns are the "
            "module's, and name them with --column if they are not"
        )
    return fit, tuple(NAMES[column] for column in found)


def _offset_column(delta: Array) -> Array:
    """In open circuit there is no R to fit, and the voltmeter's offset takes its place.

    A column of ones fits that constant. It is left at zero, so that the line goes through the
    origin, if the points are too few or ΔT varies too little to tell an offset from a slope.
    """
    is_swept = len(delta) >= FEWEST_POINTS and delta.std() > _SWEPT * rms(delta)
    return np.ones(len(delta)) if is_swept else np.zeros(len(delta))


def _are_separate(points: SteadyPoints, fit: VoltageFit, found: list[int]) -> bool:
    """Whether the points tell R from α, wherever the noise is."""
    current, delta = points.current, points.delta
    related = abs(current @ delta) > _UNRELATED * np.linalg.norm(current) * np.linalg.norm(delta)
    if len(found) < 2:
        return not related
    if related and _is_one_line(points, fit):
        return False
    return all(np.abs(fit.shift(column) / fit.coefficients).max() < 1 for column in found)


def seebeck_share(points: SteadyPoints, fit: VoltageFit) -> float:
    return float(fit.coefficients[1] * rms(points.delta) / rms(points.voltage))


def might_be_a_load(points: SteadyPoints, fit: VoltageFit) -> bool:
    """A large ΔT that adds little to the voltage."""
    return rms(points.delta) > _LARGE_DELTA and abs(seebeck_share(points, fit)) < _SUSPECT


def _is_one_line(points: SteadyPoints, fit: VoltageFit) -> bool:
    """Whether U, I and ΔT merely rise together, so that any plane through that line would fit."""
    share = seebeck_share(points, fit)
    if abs(share) < _SLIGHT or (might_be_a_load(points, fit) and share < _SUSPECT / 3):
        return True
    # A meter's offset and a thermometer's would make a plane of one load's line.
    ohmic = np.column_stack([fit.design[:, 0], np.ones(len(fit.voltage))])
    line = np.linalg.pinv(ohmic) @ fit.voltage
    is_ohmic = np.sum((fit.voltage - ohmic @ line) ** 2) <= fit.linear.chi_square
    is_swept = points.delta.std() > _SWEPT * rms(points.delta)
    if is_ohmic and is_swept and abs(line[1]) < 0.1 * rms(fit.voltage):
        return True
    if _fixed_ratio(points) is None:
        return False
    # On a true plane, each pair of the three is tied firmly once the third is held.
    r, a = fit.coefficients
    ties = np.outer([1, r, a], [1, r, a])
    ties[1:, 1:] += fit.linear.chi_square * fit.influence @ fit.influence.T
    partial = ties / np.sqrt(np.outer(np.diag(ties), np.diag(ties)))
    weakest = min(abs(partial[0, 1]), abs(partial[0, 2]), partial[1, 2] * np.sign(r * a))
    firm = _FIRM * coverage_factor(fit.dof)
    return bool(weakest < firm / np.hypot(firm, fit.dof**0.5))


def _fixed_ratio(points: SteadyPoints) -> float | None:
    """|U/I|, if it is nearly the same at every point."""
    ratio = float(points.voltage @ points.current / (points.current @ points.current))
    rest = rms(points.voltage - ratio * points.current)
    return abs(ratio) if rest < _SUSPECT * rms(points.voltage) else None


def _inseparable(points: SteadyPoints) -> AnalysisError:
    cause = "ΔT follows the current too closely, for the noise in them"
    if ratio := _fixed_ratio(points):
        cause = (
            f"U/I is {ratio:.3g} Ω at every point. If the module generates, that is its load, "
            "and one load cannot separate them. If it is driven, that is R + α·ΔT/I"
        )
    return AnalysisError(f"R and α cannot be told apart: {cause}. {TO_SEPARATE}")


def _best_averaging(design: Array, voltage: Array, noisy: tuple[int, ...]) -> VoltageFit:
    """In a log, means of neighbouring rows obey the same law with less noise, so less bias."""

    def width(fit: VoltageFit) -> float:
        spans = [abs(fit.shift(n)[n]) + 2 * coverage_factor(fit.dof) * fit.u[n] for n in noisy]
        return float(np.sum(spans / np.abs(fit.coefficients[list(noisy)]).clip(1e-30)))

    is_log = len(voltage) >= _LOG_ROWS
    best, rows = _fit(design, voltage, noisy, is_log), len(voltage) // 2
    while is_log and rows >= _FEWEST_MEANS:
        if all(abs(best.shift(n)[n]) <= best.u[n] for n in noisy):
            break
        try:
            fit = _fit(block_means(design, rows), block_means(voltage, rows), noisy, is_log)
        except AnalysisError:  # the rows alternate, and their means are all alike
            break
        best, rows = (fit if width(fit) < 0.95 * width(best) else best), rows // 2
    return best


def _fit(design: Array, voltage: Array, noisy: tuple[int, ...], is_log: bool) -> VoltageFit:
    linear = fit_linear(design[:, design.any(axis=0)], voltage)
    fit = VoltageFit(design, voltage, linear, 1.0, noisy)
    alike = likeness(linear.residuals)
    if not is_log or alike < len(voltage) ** -0.5:
        return fit
    # A slow error costs only as far as the rows' weights change slowly too.
    alike *= max(0.0, *(likeness(fit.influence[column]) for column in noisy))
    return replace(fit, inflation=min((1 + alike) / (1 - alike), len(voltage) / 2))


def likeness(values: Array) -> float:
    """The correlation of each value with the next."""
    return float(values[1:] @ values[:-1] / (values @ values or 1.0))


def block_means(values: Array, count: int) -> Array:
    edges = np.arange(count + 1) * len(values) // count
    means: Array = (np.add.reduceat(values, edges[:-1]).T / np.diff(edges)).T
    return means
