"""η and the calibration factor from the fit, with all else that limits them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.microcalorimeter.assumptions import Assumptions
from metrology.microcalorimeter.corrections import calibration_factor
from metrology.microcalorimeter.estimators import expanded
from metrology.microcalorimeter.joint.scrutiny import describe_trace
from metrology.microcalorimeter.joint.trace import Level
from metrology.microcalorimeter.stretches import Stretch
from metrology.results import Quantity
from metrology.uncertainty import correlated, evaluate, rectangular

JOINT = "joint.efficiency"

_LF = ("sensor", 0.0)  # a level is a load and a frequency, which is zero for LF
_LF_WITH_SHORT = ("short", 0.0)
_HOUR = 3600.0
_HEATING = 3.0  # standard uncertainties by which the short must heat
_CHECKED = 10.0  # tolerances; a larger u says that LF was never switched on from rest


class Joint:
    """Building it fits the trace, and raises an AnalysisError if the fit cannot describe that."""

    def __init__(self, stretches: Sequence[Stretch], tau: float, assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        self.fit, self.disturbances = describe_trace(stretches, tau)
        self._numbers = self.fit.model.levels
        self._levels, self._covariance = self._as_shown()

    @property
    def lf_check(self) -> dict[str, Any] | None:
        """How far LF moves the thermopile with the short, with the drift taken out."""
        if _LF_WITH_SHORT not in self._numbers:
            return None
        (shift,), ((variance,),) = self._of(_LF_WITH_SHORT)
        u, tolerance = math.sqrt(variance), self._assumptions.lf_tolerance
        if u > _CHECKED * tolerance:
            return None
        return {"shift": float(shift), "u": u, "passed": bool(abs(shift) <= tolerance + 2 * u)}

    @property
    def drift(self) -> Array:
        """Of the zero, at each reading, from the start of its segment."""
        fit, trace = self.fit, self.fit.model.trace
        drift = trace.voltage - fit.heated - fit.residuals + fit.noise.drift(fit.residuals)
        return np.concatenate([drift[rows] - drift[rows.start] for rows in trace.segments])

    @cached_property
    def relative_drift(self) -> float:
        """Through the sensor's cycles, over the reading under LF.

        What a slow tail of the first heating could explain as well does not count.
        """
        trace, drift, ranges = self.fit.model.trace, self.drift, [0.0]
        steps = [
            p.rows for p in trace.pieces if (p.stretch.load, p.stretch.power) == ("sensor", "hf")
        ]
        for rows in trace.segments:
            if starts := [step.start for step in steps if rows.start <= step.start < rows.stop]:
                ranges.append(float(np.ptp(drift[starts[0] : rows.stop])))
        (level,), ((variance,),) = self._of(_LF)
        return max(0.0, max(ranges) - 2 * math.sqrt(variance)) / float(level)

    def short_heats(self, hertz: float) -> bool:
        """False if HF did not reach the short, as with a stuck switch.

        Heat too faint to tell from none still counts if it is what the other frequencies foretell.
        """
        heat, u = self._heat_of_short(hertz)
        if heat > _HEATING * u:
            return True
        foretold = []
        for load, other in self._numbers:
            if load == "short" and other:
                other_heat, other_u = self._heat_of_short(other)
                if other_heat > _HEATING * other_u:
                    foretold.append(other_heat * math.sqrt(hertz / other))  # the skin effect
        return bool(foretold) and heat > min(foretold) - _HEATING * u

    def _heat_of_short(self, hertz: float) -> tuple[float, float]:
        """How much more HF heats than LF, and the uncertainty of that."""
        values, covariance = self._of(("short", hertz), _LF_WITH_SHORT)
        step = np.array([1.0, -1.0])
        return float(step @ values), math.sqrt(step @ covariance @ step)

    def quantities(self, hertz: float, trials: int) -> dict[str, Quantity]:
        assumptions, trace = self._assumptions, self.fit.model.trace
        values, covariance = self._of(("sensor", hertz), _LF, ("short", hertz), _LF_WITH_SHORT)
        if not self.lf_check or self.lf_check["passed"]:
            # LF is then taken to lose nothing, within the tolerance.
            gain = covariance[3] / (covariance[3, 3] + assumptions.lf_tolerance**2 / 3)
            values, covariance = (
                values - gain * values[3],
                covariance - np.outer(gain, covariance[3]),
            )
        # The short had half of the HF as it was set, and the other levels are for a typical output.
        as_set = np.mean([p.scale.mean() for p in trace.pieces if p.level == ("sensor", hertz)])
        unlevelled = 0.0 if trace.levelled else assumptions.levelling_tolerance
        half = rectangular(1.0, self._half_power_limit(hertz), source="half_power")
        inputs = {
            "levels": correlated(values, covariance, source="fit"),
            "half": half * (1 / float(as_set)),
            "levelling": rectangular(1.0, unlevelled, source="levelling"),
            "bend": rectangular(0.0, assumptions.nonlinearity, source="nonlinearity"),
            **assumptions.corrections.inputs(hertz),
        }
        found = evaluate(_model, inputs, trials=trials, point=round(hertz), budget_trials=0)
        return {
            JOINT: expanded(found.quantity("efficiency")),
            "calibration_factor": expanded(found.quantity("factor")),
        }

    def summary(self) -> dict[str, Any]:
        """The step's shape and the noise, as found."""
        model, noise = self.fit.model, self.fit.noise
        weights, tau = model.weights(self.fit.parameters)[0], model.ladder.taus[model.ladder.main]
        interval = float(np.median(np.diff(model.trace.time)))
        return {
            "readings": len(model.trace.time),
            "left_after_3_tau": float(model.ladder.decay(np.array([3 * tau]))[0] @ weights),
            "noise": math.sqrt(noise.variances[:3].sum()),
            "walk_in_an_hour": math.sqrt(noise.variances[3] * _HOUR / interval),
            "relative_drift": self.relative_drift,
            "disturbances": [
                {"kind": d.kind, "time": d.time, "size": d.size} for d in self.disturbances
            ],
        }

    def _as_shown(self) -> tuple[Array, Array]:
        """The asymptotes, positive for heating, with the thermopile's fitted bend put back.

        The bend helps to describe the steps, but is not trusted to correct them: the budget
        carries its bound.
        """
        fit, model, count = self.fit, self.fit.model, len(self._numbers)
        heats, bend = fit.parameters[:count], fit.parameters[model.curvature_at] / model.size
        slopes = np.column_stack([np.diag(1 + 2 * bend * heats), heats**2 / model.size])
        used = [*range(count), model.curvature_at]
        shown = (heats + bend * heats**2) * np.sign(heats[self._numbers[_LF]])
        return shown, slopes @ fit.covariance[np.ix_(used, used)] @ slopes.T

    def _of(self, *levels: Level) -> tuple[Array, Array]:
        numbers = [self._numbers[level] for level in levels]
        return self._levels[numbers], self._covariance[np.ix_(numbers, numbers)]

    def _half_power_limit(self, hertz: float) -> float:
        """The tolerance is that of a step to one half; a stored short may be further away."""
        scales = [p.scale[0] for p in self.fit.model.trace.pieces if p.level == ("short", hertz)]
        halvings = max(abs(math.log2(scale / 2)) for scale in scales)
        return self._assumptions.half_power_tolerance * max(1.0, halvings)


def _model(
    levels: Array,
    half: Numeric,
    levelling: Numeric,
    bend: Numeric,
    magnitude: Numeric,
    unstated: Numeric,
    absorbed: Numeric,
) -> dict[str, Numeric]:
    """LF passes the line twice with the short, and once with the sensor."""
    e1, e2, e1_short, lf_in_line = (level * (1 - bend * level / levels[1]) for level in levels)
    reflected = magnitude**2 + unstated
    e2 = (e2 - lf_in_line / 2) * levelling
    factor = calibration_factor(e1, e2, e1_short * half, reflected, absorbed)
    return {"efficiency": factor / (1 - reflected), "factor": factor}
