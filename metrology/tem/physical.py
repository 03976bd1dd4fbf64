"""The physical error model of one point: each error acts wherever it would on the bench."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.errors import AnalysisError
from metrology.results import Quantity
from metrology.tem.apparatus import Apparatus
from metrology.tem.droop import Response
from metrology.tem.electrical import (
    Circuit,
    add_drift_of_resistance,
    add_leg_warming,
    electrical_errors,
)
from metrology.tem.equations import UNITS, Faces, module_parameters
from metrology.tem.error_sum import ErrorSum, stacked
from metrology.tem.heat import Heat, conductances, face_errors
from metrology.tem.hum import Hum
from metrology.tem.lines import Line, fit_stimulus
from metrology.tem.plates import Thermometry
from metrology.tem.readings import PLATES, PointReadings
from metrology.uncertainty import Input, evaluate, normal, rectangular

_OWN_SHAPE = 0.03  # of an output's variance; rectangular errors below it are pooled as normal ones
_NEGLIGIBLE = 0.003  # of u
_STEP = 1e-20  # imaginary: it gives slopes with no loss of digits
_HEAT_BEGINS = len(PLATES)
_CIRCUIT_BEGINS = _HEAT_BEGINS + len(Heat._fields)


def outputs(inputs: Any) -> dict[str, Numeric]:
    """`inputs` has a row for each of the four plates, then those of `Heat`, then of `Circuit`."""
    t1, t2, t3, t4 = inputs[:_HEAT_BEGINS]
    heat, circuit = Heat(*inputs[_HEAT_BEGINS:_CIRCUIT_BEGINS]), Circuit(*inputs[_CIRCUIT_BEGINS:])
    absorbed, emitted = (t1 - t2) * heat.cold_sensor, (t3 - t4) * heat.hot_sensor
    faces = Faces(
        cold=t2 - absorbed * heat.path,
        hot=t3 + emitted * heat.path,
        absorbed=absorbed + heat.unseen_cold,
        emitted=emitted + heat.unseen_hot,
    )
    as_if_uniform = faces._replace(
        absorbed=faces.absorbed - heat.of_slopes, emitted=faces.emitted - heat.of_slopes
    )
    current = circuit.across_shunt / circuit.shunt
    voltage = circuit.load - circuit.leads * current
    found = {"t_cold": faces.cold, "delta_t": faces.delta, "current": current}
    for stimulus, emf, slope, moved in (
        ("ss", circuit.ss_emf, circuit.ss_slope, circuit.ss_moved),
        ("cs", circuit.cs_emf, circuit.cs_slope, circuit.cs_moved),
    ):
        resistance = slope * circuit.shunt - circuit.leads
        at_steady = module_parameters(as_if_uniform, current, resistance, emf - moved)
        found |= {f"{stimulus}.{name}": value for name, value in at_steady.items()}
        found[f"{stimulus}.seebeck_voltage"] = emf
    return found | {
        "imbalance": faces.emitted - faces.absorbed - voltage * current,
        "disagreement": found["ss.resistance"] - found["cs.resistance"],
        "voltage": voltage,
        "open_circuit": circuit.cs_emf - circuit.cs_moved,
        "heat": (faces.emitted + faces.absorbed) / 2,
        "t1": t1,
        "t4": t4,
    }


def fit_lines(point: PointReadings, hum: Hum, response: Response) -> dict[str, Line]:
    steady, drifts = point.steady, point.trend is not None
    return {
        "ss": fit_stimulus([point.small_signal], steady, hum, response, is_sweep=False),
        "cs": fit_stimulus(point.sweeps, steady, hum, response, is_sweep=True, drifts=drifts),
    }


@dataclass
class PhysicalPoint:
    readings: PointReadings
    hum: Hum
    matched: bool
    inputs: ErrorSum
    """The arguments of `outputs`."""
    uncorrected: dict[str, float]
    """The outputs before the run's checks have corrected anything."""

    @classmethod
    def of(
        cls,
        point: PointReadings,
        apparatus: Apparatus,
        thermometry: Thermometry,
        response: Response,
        drift: float,
    ) -> "PhysicalPoint":
        """Fit the point's lines, and gather every input of `outputs` with its errors."""
        hum, mounting = Hum.measure(point.steady), thermometry.mounting
        lines = fit_lines(point, hum, response)
        tips, matched = thermometry.temperatures(point.steady)
        plates = mounting.tips_to_plates @ tips
        delta_t = float(plates[2] - plates[1])
        leads = mounting.leads_at(air=plates[0], hot_face=plates[2])
        electrical = electrical_errors(point, lines, apparatus, response, leads)
        rates = thermometry.rates(point.trend) if point.trend else None
        if rates is not None:
            add_drift_of_resistance(electrical, point, apparatus, float(rates[1:3].mean()))
        glasses = conductances(apparatus.stack, mounting, plates[:2].mean(), plates[2:].mean())

        def faces(theta: float) -> ErrorSum:
            return face_errors(
                apparatus, mounting, delta_t, theta, drift if rates is None else rates
            )

        # Θ sets the size of some errors, and the values do not depend on it.
        values = [plates, glasses.value, faces(theta=1.0).value, electrical.value]
        with np.errstate(all="ignore"):
            first = outputs(np.concatenate(values))
        if not np.isfinite(list(first.values())).all() or not first["cs.thermal_resistance"]:
            raise AnalysisError("its plates show no temperature difference")
        theta = abs(first["cs.thermal_resistance"])
        add_leg_warming(electrical, lines, apparatus, theta)
        temperatures = thermometry.errors(tips, matched, point.steady, theta)
        inputs = stacked([temperatures, glasses, faces(theta), electrical])
        return cls(point, hum, bool(matched.all()), inputs, {n: float(v) for n, v in first.items()})

    def set_heat_of_slopes(self, watts: float, errors: Array) -> None:
        """Correct for Thomson heat, in place of its limit. Each error is a standard deviation."""
        row = np.eye(len(self.inputs.value))[_HEAT_BEGINS + Heat._fields.index("of_slopes")]
        others = {c: effect for c, effect in self.inputs.effects.items() if c.source != "thomson"}
        self.inputs = ErrorSum(self.inputs.value + watts * row, others)
        self.inputs.spread("thomson", "slopes", np.outer(row, errors), "run")

    def values(self) -> dict[str, float]:
        return {name: float(value) for name, value in outputs(self.inputs.value).items()}

    def linearised(self, *names: str) -> ErrorSum:
        """These outputs, or the quantities of UNITS, with their first-order errors."""
        return self.inputs.through(*self._slopes(names or tuple(UNITS)))

    def _slopes(self, names: tuple[str, ...]) -> tuple[Array, Array]:
        """The derivatives of these outputs by each input, and the outputs' values."""
        value = self.inputs.value
        found = outputs(value[:, None] + 1j * _STEP * np.eye(len(value)))
        table = np.array([found[name] for name in names])
        return table.imag / _STEP, table.real[:, 0]

    def quantities(self, trials: int | None, label: str) -> dict[str, Quantity]:
        inputs, effects = self._for_the_engine()
        centre, spans, first = self.inputs.value, {}, 0
        for name, each in inputs.items():  # each input's columns of `effects`
            spans[name] = slice(first, first + len(each.value))
            first += len(each.value)

        def model(**drawn: Numeric) -> dict[str, Numeric]:
            widest = max(drawn.values(), key=lambda each: each[0].size)
            variates = np.empty((effects.shape[1], *widest.shape[1:]), widest.dtype)
            for name, rows in spans.items():
                variates[rows] = drawn[name]
            found = outputs(((effects @ variates).T + centre).T)
            return {name: found[name] for name in UNITS}

        return evaluate(model, inputs, trials=trials, point=label).quantities(UNITS)

    def _for_the_engine(self) -> tuple[dict[str, Input], Array]:
        """Reduce some hundreds of errors to a few dozen inputs, and the matrix of their effects.

        A large rectangular error stays on its own. The rest of each source become normal variates
        along their principal axes, which keeps the covariance of the outputs.
        """
        slopes = self._slopes(tuple(UNITS))[0]
        u = np.sqrt(np.diag(slopes @ self.inputs.covariance() @ slopes.T))
        in_u = slopes / np.where(u > 0, u, 1.0)[:, None]
        inputs, columns = {}, []
        pools: dict[str, list[Array]] = {}
        for n, (cause, effect) in enumerate(self.inputs.effects.items()):
            large = cause.rectangular & (((in_u @ effect) ** 2).max(axis=0) > _OWN_SHAPE)
            pools.setdefault(cause.source, []).append(effect[:, ~large])
            if large.any():
                zeros = np.zeros(large.sum())
                inputs[f"limit_{n}"] = rectangular(zeros, 3**0.5, source=cause.source)
                columns.append(effect[:, large])
        for source, parts in pools.items():
            if (pool := np.hstack(parts)).any():
                moves, sizes, axes = np.linalg.svd(in_u @ pool, full_matrices=False)
                count = max(1, int((sizes > _NEGLIGIBLE).sum()))
                inputs[source] = normal(np.zeros(count), 1.0, source=source)
                # An axis has no sign of its own, and the draws must not depend on rounding.
                signs = np.copysign(1.0, np.sqrt(np.arange(2, 2 + len(u))) @ moves[:, :count])
                columns.append(pool @ axes[:count].T * signs)
        return inputs, np.hstack(columns)
