"""Whether all stops tell of one thermopile and two sound probes, and if not, which is at fault.

Each channel is checked by the other two: one that freezes, drifts or comes loose breaks the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

import numpy as np

from metrology.errors import AnalysisError
from metrology.results import Results
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.joint import JointFit
from metrology.thermopile.readings import CHANNELS, PileReading

_STRAIN = 20.0  # chance gives about 3; two probes at opposite limits in every respect give 18
_LEAST_SCATTER = 0.005  # K that any two stirred baths are allowed
_DRIFTS = 20.0  # twice the log-likelihood that a drift must gain
_MATTERS = 1.0  # standard uncertainties by which it must move S
_SAME = 1.0  # K
_MOST_LEFT_OUT = 2
_SPARE = 3  # degrees of freedom that must remain, or leaving out any stop would seem to help
_CLEARLY = 0.25  # of the scatter, which leaving out a faulty stop must bring it down to


@dataclass
class Verdict:
    apparatus: Apparatus
    fit: JointFit | None = None
    cause: str = ""
    """Why there is no fit."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why, by step."""

    def state(self, results: Results) -> None:
        if self.fit is None:
            results.warnings.append(
                f"The joint fit cannot describe the records, so only the paper's results are "
                f"given, and their uncertainties may not hold: {self.cause}."
            )
            for point in results.points:
                point.flags.append("joint_failed")
            return
        for point in results.points:
            mean = point.quantities["t_mean"].value
            point.quantities["joint.sensitivity"] = self.fit.sensitivity(mean)
            if self.left_out:
                point.flags.append("step_left_out")
        results.details["joint"] = {"stops": len(self.fit.residuals), "scatter": self.fit.scatter}
        for end in {
            end.thermometer: end for end in (self.apparatus.end_a, self.apparatus.end_b)
        }.values():
            if not end.probe.states_slope:
                results.notes.append(
                    f"The bench file gives the probe of {end.thermometer} no slope, so the joint "
                    f"fit allows for its class's {100 * end.probe.slope_limit:g} %."
                )


def judge(readings: Sequence[PileReading], apparatus: Apparatus, order: int) -> Verdict:
    stops = _stops(readings)
    try:
        fit = JointFit(stops, apparatus, order)
    except AnalysisError as error:
        return Verdict(apparatus, cause=str(error))
    if cause := _drift(fit, stops):
        return Verdict(apparatus, cause=cause)
    cause = _complaint(fit, apparatus)
    if not cause:
        return Verdict(apparatus, fit)
    left_out, scatter = {}, fit.scatter
    for _ in range(min(_MOST_LEFT_OUT, fit.dof - _SPARE)):
        # A stop with much leverage hides its own residual, so each is left out in turn.
        fits = [
            JointFit([*stops[:n], *stops[n + 1 :]], apparatus, order) for n in range(len(stops))
        ]
        worst = int(np.argmin([np.sum(each.residuals**2) for each in fits]))
        left_out[stops.pop(worst).step] = (
            "its voltage and its temperatures contradict those of the other steps "
            "(a probe or the voltmeter may have been frozen or loose)"
        )
        rest = fits[worst]
        if rest.scatter < _CLEARLY * scatter and not (
            _complaint(rest, apparatus) or _drift(rest, stops)
        ):
            return Verdict(apparatus, rest, left_out=left_out)
    return Verdict(apparatus, cause=cause)


def _drift(fit: JointFit, stops: Sequence[PileReading]) -> str:
    """The baths move steadily, so a steady drift passes for a slope with little scatter left."""
    time, volts = np.array([(stop.time, stop.voltage) for stop in stops]).T
    # One that begins at the very end looks like a single spoilt stop.
    since = np.maximum(time[:, None] - np.unique(time)[: -_MOST_LEFT_OUT - 1], 0.0)
    if not since.size:
        return ""
    causes = {"a probe": since, "the voltmeter's gain": since * volts[:, None]}
    found = {cause: fit.rivals(columns) for cause, columns in causes.items()}
    cause, (gains, shifts) = max(found.items(), key=lambda item: item[1][0].max())
    best = int(gains.argmax())
    if gains[best] < _DRIFTS or shifts[best] < _MATTERS:
        return ""
    return f"{cause} seems to drift from about {np.unique(time)[best] / 3600:.1f} h into the run"


def _complaint(fit: JointFit, apparatus: Apparatus) -> str:
    allowed = max(apparatus.end_a.uniformity + apparatus.end_b.uniformity, _LEAST_SCATTER)
    if fit.scatter > allowed:
        return (
            f"the steps scatter about it by {1e3 * fit.scatter:.0f} mK, where the baths' "
            f"uniformity explains {1e3 * allowed:.0f} mK (look for a probe or a voltmeter that "
            "drifts, a probe that is not deep in its bath, or a bath that had not settled)"
        )
    if fit.strain > _STRAIN:
        return (
            "the two probes differ by more than their tolerances, slopes and nonlinearities allow "
            "(look for one that drifts, or is not deep in its bath)"
        )
    return ""


def _stops(readings: Sequence[PileReading]) -> list[PileReading]:
    """A table's step may hold repeats with the ends exchanged; they are stops of their own."""
    groups: list[list[PileReading]] = []
    for r in readings:
        alike = (g for g in groups if g[0].step == r.step and abs(g[0].t_a - r.t_a) <= _SAME)
        if group := next(alike, None):
            group.append(r)
        else:
            groups.append([r])
    stops = []
    for group in groups:
        t_a, t_b, volts = (fmean(getattr(r, name) for r in group) for name in CHANNELS)
        stops.append(replace(group[0], t_a=t_a, t_b=t_b, voltage=volts))
    return stops
