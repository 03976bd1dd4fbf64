"""One generalised least-squares fit to all records, in which the probes' offsets cancel.

U = (1 + g)·(P(T_a) − P(T_b)) + c. P is the standard's curve and a free polynomial. Every lasting
error of the meters and probes is a further parameter, with its tolerance as a prior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.results import Quantity
from metrology.sensors.thermocouple import thermocouple
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.calibration import JointCurve
from metrology.thermopile.readings import PileReading
from metrology.uncertainty import coverage_factor
from metrology.units import ZERO_CELSIUS

_SCALE = 50.0  # K from 0 °C, at which a probe's nonlinearity is stated
_FREE = 0.01  # V; the width of a prior that says nothing
_SCATTERS = np.geomspace(1e-4, 3.0, 60)  # K; the scatters of a stop that are tried
_RECTANGLE = math.sqrt(3)


@dataclass(frozen=True)
class Term:
    """A lasting error: its limit, and the volts that it adds at each stop for each unit of it."""

    source: str
    limit: float
    column: Array


class JointFit:
    """`stops` holds the mean of each step's records: its repeats share the baths' state."""

    def __init__(self, stops: Sequence[PileReading], apparatus: Apparatus, order: int) -> None:
        self._apparatus, self._order, self._law = apparatus, order, thermocouple(apparatus.type)
        t_a, t_b, volts = np.array([(r.t_a, r.t_b, r.voltage) for r in stops]).T
        self._low, self._high = min(*t_a, *t_b), max(*t_a, *t_b)
        self.dof = len(stops) - order - 2
        if self.dof < 1:
            raise AnalysisError(f"{len(stops)} stops are too few for a polynomial of order {order}")
        standard = apparatus.pairs * (self._law.voltage(t_a) - self._law.voltage(t_b))
        # The thermopile may have more or fewer pairs than the bench file says.
        self._share = float(standard @ volts / (standard @ standard))
        self._volts_a_kelvin = float(self._standard(np.array([t_a.mean()]))[0])
        self._terms = self._lasting_errors(stops[0], t_a, t_b, volts)
        free = np.column_stack([self._powers(t_a) - self._powers(t_b), np.ones(len(stops))])
        self._widths = np.r_[[_FREE] * (order + 1), [t.limit / _RECTANGLE for t in self._terms]]
        design = np.column_stack([free, *(term.column for term in self._terms)]) * self._widths
        self._solve(design, volts - self._share * standard)

    def sensitivity(self, kelvin: float) -> Quantity:
        row = self._slope_row(kelvin)
        value = float(self._standard(np.array([kelvin]))[0] + row @ self._estimates)
        # The estimate's error, as each true error and each stop's scatter bring it about.
        by_parameter = row @ (self._gain @ self._design) - row
        variances = {"repeatability": float(np.sum((row @ self._gain) ** 2)) * self._variance}
        for term, effect in zip(self._terms, by_parameter[self._order + 1 :], strict=True):
            variances[term.source] = variances.get(term.source, 0.0) + float(effect) ** 2
        total = sum(variances.values())
        dof = self.dof * (total / variances["repeatability"]) ** 2
        u, k = math.sqrt(total), coverage_factor(dof)
        budget = {source: variance / total for source, variance in variances.items()}
        extra = {"interval_method": "gum", "coverage": 0.95, "k": k, "dof": dof}
        return Quantity(value, "V/K", u, value - k * u, value + k * u, budget, extra)

    def curve(self) -> JointCurve:
        temperatures = np.linspace(self._low, self._high, 50).tolist()
        found = ((kelvin, self.sensitivity(kelvin)) for kelvin in temperatures)
        return JointCurve(rows=tuple((kelvin, q.value, q.u) for kelvin, q in found))

    def rivals(self, columns: Array) -> tuple[Array, Array]:
        """For each further error of free size, given as volts at each stop, one to a column:

        twice the log-likelihood that it gains, and by how many u it would move S at mid-range.
        """
        turned = self._basis.T @ columns
        weights = 1 / self._spreads
        leaning, information = (weights * self._turned) @ turned, weights @ turned**2
        costs = self._costs[:, None] - leaning**2 / information
        best = costs.argmin(axis=0), np.arange(columns.shape[1])
        middle = (self._low + self._high) / 2
        shifts = self._slope_row(middle) @ self._gain @ columns * (leaning / information)[best]
        return self._costs.min() - costs[best], np.abs(shifts) / self.sensitivity(middle).u

    def _solve(self, design: Array, volts: Array) -> None:
        """The stops' scatter is that of the largest marginal likelihood."""
        left, singular, right = np.linalg.svd(design)
        spread = np.r_[singular, np.zeros(len(volts) - len(singular))] ** 2
        tried = (self._volts_a_kelvin * _SCATTERS[:, None]) ** 2
        self._basis, self._turned, self._spreads = left, left.T @ volts, spread + tried
        self._costs = np.sum(np.log(self._spreads) + self._turned**2 / self._spreads, axis=1)
        self._variance, count = float(tried[self._costs.argmin(), 0]), len(singular)
        gains = singular / (singular**2 + self._variance)
        self._design, self._gain = design, right[:count].T * gains @ left[:, :count].T
        self._estimates = self._gain @ volts
        self.scatter = math.sqrt(self._variance) / self._volts_a_kelvin
        """Of the stops about the fit, in kelvin."""
        self.residuals = (volts - design @ self._estimates) / self._volts_a_kelvin
        self.strain = float(np.sum(self._estimates[self._order + 1 :] ** 2))
        """The lasting errors that the fit needs, squared and added, in standard uncertainties."""

    def _lasting_errors(
        self, meters: PileReading, t_a: Array, t_b: Array, volts: Array
    ) -> list[Term]:
        apparatus = self._apparatus
        shared: dict[tuple[str, int], Term] = {}
        terms = [Term("voltmeter", meters.voltmeter.gain, volts)]
        for end, kelvin, meter, sign in (
            (apparatus.end_a, t_a, meters.meter_a, -1),
            (apparatus.end_b, t_b, meters.meter_b, 1),
        ):
            per_kelvin, degrees = sign * self._standard(kelvin), kelvin - ZERO_CELSIUS
            probe, x = end.probe, degrees / _SCALE
            bend = min(probe.nonlinearity, probe.tolerance + probe.slope_limit * _SCALE)
            terms.append(Term("bath_uniformity", end.uniformity, per_kelvin))
            for number, (source, limit, shape) in enumerate(
                (
                    ("probe_offset", probe.tolerance, x**0),
                    ("thermometer_readout", meter.limit(float(kelvin.mean())), x**0),
                    ("probe_slope", probe.slope_limit, degrees),
                    ("probe_nonlinearity", bend, x**2),
                    ("probe_nonlinearity", bend, x**3),
                )
            ):
                # One probe in both baths has one of each error.
                other = shared.get((end.thermometer, number))
                column = per_kelvin * shape + (other.column if other else 0.0)
                shared[end.thermometer, number] = Term(source, limit, column)
        return [*terms, *shared.values()]

    def _standard(self, kelvin: Array) -> Array:
        return np.asarray(self._share * self._apparatus.pairs * self._law.sensitivity(kelvin))

    def _scaled(self, kelvin: Array) -> Array:
        return np.asarray((2 * kelvin - self._low - self._high) / (self._high - self._low))

    def _powers(self, kelvin: Array) -> Array:
        return np.asarray(self._scaled(kelvin)[:, None] ** np.arange(1, self._order + 1))

    def _slope_row(self, kelvin: float) -> Array:
        powers, row = np.arange(1, self._order + 1), np.zeros(len(self._widths))
        slopes = powers * self._scaled(np.array(kelvin)) ** (powers - 1)
        row[: self._order] = _FREE * slopes * 2 / (self._high - self._low)
        return row
