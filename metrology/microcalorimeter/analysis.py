"""From the records of a run to η at each frequency."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, get_args

import numpy as np

from metrology.errors import AnalysisError
from metrology.microcalorimeter import life
from metrology.microcalorimeter.assumptions import Assumptions, Way
from metrology.microcalorimeter.cycles import Cycle, FittedStretches
from metrology.microcalorimeter.drift import Repeatability, repeatability_of
from metrology.microcalorimeter.estimators import NAMES, efficiency
from metrology.microcalorimeter.flags import FLAGS
from metrology.microcalorimeter.joint.efficiency import JOINT, Joint
from metrology.microcalorimeter.joint.verdict import remark_on_trace, unstated
from metrology.microcalorimeter.point import Frequency, PointAnalysis
from metrology.microcalorimeter.remarks import Remarks
from metrology.microcalorimeter.series import Asymptotes, e1_of, e1_short_of, e2_of
from metrology.microcalorimeter.stretches import (
    ORIGINS,
    OWN,
    REPEATABILITY,
    STORED_SHORT,
    Stretch,
    stretches_of,
)
from metrology.microcalorimeter.zero import lf_response
from metrology.outputs import flags_of
from metrology.records import Record
from metrology.results import Point, Results

EFFICIENCIES = (JOINT, "calibration_factor", "svm.efficiency", "mvm.efficiency")
_MISSING_STEPS = {"no_sensor", "no_short"}  # flags that a run has until those steps are done
_STEADY = 0.1  # K over which the thermostat's reading may range


class Calorimetry:
    """A run's readings, and any that it took over from earlier runs."""

    def __init__(self, records: Sequence[Record], assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        stretches = stretches_of(records)
        swings = life.sensor_swings(stretches)
        self._cold = {
            hf: lf
            for hf, lf in life.cycles_in(stretches)
            if hf.origin != REPEATABILITY and not life.heats(hf, lf, swings.get(hf.frequency, 0.0))
        }
        left_out = {*self._cold, *self._cold.values()}
        self._sound = [s for s in stretches if s not in left_out]
        self.runs = {
            o: FittedStretches([s for s in self._sound if s.origin == o], assumptions)
            for o in ORIGINS
        }

    @cached_property
    def joint(self) -> Joint | str:
        """The fit to the whole trace, or why there is none."""
        own, short = self.runs[OWN], self.runs[STORED_SHORT]
        try:
            return Joint(
                [*own.stretches, *short.stretches], own.tau["sensor"].value, self._assumptions
            )
        except AnalysisError as error:
            return str(error)

    def cycles(self, way: Way, remarks: Remarks) -> list[Cycle]:
        """A stored short may have been taken in steps too short for this way, so it is fitted."""
        return self.runs[OWN].cycles(way, remarks) + self.runs[STORED_SHORT].cycles("fit", remarks)

    def results(self, trials: int) -> Results:
        remarks, way, own = Remarks(), self._assumptions.way, self.runs[OWN]
        cycles = self.cycles(way, remarks)
        by_way = {w: cycles if w == way else self.cycles(w, Remarks()) for w in get_args(Way)}
        long_run = self.runs[REPEATABILITY].cycles("fit", Remarks())
        results = Results(details={"asymptotes": way, "lf_check": self._lf_checks()})
        results.details["time_constant"] = own.tau["sensor"].value
        results.routine_flags = flags_of(FLAGS, "note")
        for hf in self._cold:
            _reject(results, remarks, hf)
        heated = [s for s in (*own.stretches, *self._cold) if (s.origin, s.power) == (OWN, "hf")]
        for hertz in sorted({s.frequency for s in heated}):
            found = _asymptotes(cycles, hertz)
            if not found:
                remarks.add(hertz, "no_sensor", "there is no usable cycle with the sensor, so no η")
                results.incomplete = True
                continue
            lf_loss = self._judge_short(hertz, found, results.details["lf_check"], remarks)
            at = Frequency(hertz, found, _stored(long_run, hertz), cycles, lf_loss)
            point = PointAnalysis(at, self._assumptions, remarks).point(trials)
            results.points.append(point)
            if "svm.efficiency" in point.quantities:
                point.details["ways"] = {w: _plain(each, hertz) for w, each in by_way.items()}
                self._add_joint(results, point, remarks, trials)
                self._check_thermostat(hertz, remarks)
            elif "implausible" in remarks.flags(hertz):
                self._reject_cycles(results, hertz, "the short heats as much as the sensor does")
                results.incomplete = True
            else:
                results.incomplete = True
        self._conclude(results, remarks)
        return results

    def _add_joint(self, results: Results, point: Point, remarks: Remarks, trials: int) -> None:
        hertz, joint = point.quantities["frequency"].value, self.joint
        if isinstance(joint, str):
            cause = (
                f"the joint fit cannot describe the trace, so only the paper's η is given: {joint}"
            )
            remarks.add(hertz, "joint_failed", cause)
        elif joint.short_heats(hertz):
            point.quantities |= joint.quantities(hertz, trials)
            remark_on_trace(joint, hertz, remarks)
            point.details |= self._assumptions.corrections.stated(hertz)
        else:
            for stretch in self._sound:
                if (stretch.load, stretch.power, stretch.frequency) == ("short", "hf", hertz):
                    _reject(results, remarks, stretch)
            point.flags = remarks.flags(hertz)
            return results.withhold(point, "no_hf_heating", "e1_short", *EFFICIENCIES)
        if (point.quantities.get(JOINT) or point.quantities["svm.efficiency"]).low > 1:
            cause = (
                "η comes out above 1, which no sensor can reach, so none is stated "
                "(check the switch, the loads and the thermopile)"
            )
            remarks.add(hertz, "above_unity", cause)
            point.flags = remarks.flags(hertz)
            results.withhold(point, "above_unity", *EFFICIENCIES)
            self._reject_cycles(results, hertz, "its frequency's η is above 1")

    def _reject_cycles(self, results: Results, hertz: float, why: str) -> None:
        """With both loads, as either may be at fault.

        So may the short's zero, and a new one would not fit the short's other cycles.
        """
        for stretch in self.runs[OWN].stretches:
            cycle = (stretch.power, stretch.frequency) == ("hf", hertz)
            if stretch.step and (cycle or stretch.load == "short"):
                results.reject(stretch.step, why)

    def _check_thermostat(self, hertz: float, remarks: Remarks) -> None:
        read = [t.mean() for s in self.runs[OWN].stretches if (t := s.temperature) is not None]
        if read and (moved := np.ptp(read)) > _STEADY:
            cause = f"the thermostat, or its thermometer, has moved by {moved:.2f} K during the run"
            remarks.add(hertz, "thermostat_moved", cause)

    def _conclude(self, results: Results, remarks: Remarks) -> None:
        fitted = [p for p in results.points if JOINT in p.quantities]
        if fitted and isinstance(joint := self.joint, Joint):
            results.details["joint"] = joint.summary()
            frequencies = [point.quantities["frequency"].value for point in fitted]
            results.notes += unstated(self._assumptions.corrections, frequencies)
            undisturbed = all(found.kind == "slow switching" for found in joint.disturbances)
            if undisturbed and remarks.drop("not_exponential"):
                results.notes.append(
                    "The steps are not single exponentials. The joint fit describes them; "
                    "the asymptotes of SVM and MVM miss what comes slowly."
                )
        for point in results.points:
            point.flags = remarks.flags(point.quantities["frequency"].value)
        warnings, notes = remarks.sentences(results.routine_flags)
        results.warnings += warnings
        results.notes += notes
        lasting, _ = remarks.sentences(results.routine_flags | _MISSING_STEPS)
        results.awaited = _MISSING_STEPS | (set(warnings) - set(lasting))
        if not results.points and not results.warnings:
            results.warn_of_missing_steps("There is no whole cycle of HF and LF, so there is no η.")
        results.incomplete |= not results.points

    def _lf_checks(self) -> dict[str, dict[str, Any]]:
        checks, tolerance = {}, self._assumptions.lf_tolerance
        for origin in (OWN, STORED_SHORT):
            run = self.runs[origin]
            duration, tau = self._assumptions.zero_duration, run.tau["short"].value
            if response := lf_response(run.stretches, duration, tau):
                shift, u = response
                checks[origin] = {"shift": shift, "u": u, "passed": abs(shift) <= tolerance + 2 * u}
        return checks

    def _judge_short(
        self, hertz: float, found: dict[str, Asymptotes], checks: dict[str, Any], remarks: Remarks
    ) -> float:
        """Returns the LF loss for which the budget must allow."""
        if "e1_short" not in found:
            cause = (
                "the short-circuit stage is missing or has no usable cycle, so the line's loss is "
                "unknown and there is no η"
            )
            remarks.add(hertz, "no_short", cause)
            return 0.0
        origin = found["e1_short"].cycles[0].hf.stretch.origin
        if origin in checks and isinstance(self.joint, Joint):
            checks[origin] = self.joint.lf_check or checks[origin]
        check = checks.get(origin)
        if check is None:
            cause = "LF was never switched on from rest with the short, so its loss is unchecked"
            remarks.add(hertz, "lf_unchecked", cause)
        elif not check["passed"]:
            remedy = "SVM's budget allows for it"
            if isinstance(self.joint, Joint):
                remedy = f"the joint fit corrects for it, and {remedy}"
            cause = (
                f"the LF check failed: with the short, LF moves the thermopile by "
                f"{1e9 * abs(check['shift']):.0f} nV, where the model assumes 0; {remedy}"
            )
            remarks.add(hertz, "lf_check_failed", cause)
            return float(abs(check["shift"]))
        return 0.0


def _reject(results: Results, remarks: Remarks, hf: Stretch) -> None:
    """A table may have no steps, and an earlier run's cannot be measured again."""
    cause = f"{hf.describe()} {life.NO_HEATING}, so its cycle is left out"
    remarks.add(hf.frequency, "no_hf_heating", cause)
    if hf.step and hf.origin == OWN:
        results.reject(hf.step, "HF did not heat the thermopile")


def _asymptotes(cycles: Sequence[Cycle], hertz: float) -> dict[str, Asymptotes]:
    sensor = [c for c in cycles if (c.frequency, c.load) == (hertz, "sensor")]
    short = [c for c in cycles if (c.frequency, c.load) == (hertz, "short")]
    short = [c for c in short if c.hf.stretch.origin == OWN] or short
    if not sensor:
        return {}
    found = {"e1": e1_of(sensor), "e2": e2_of(sensor)}
    return found | ({"e1_short": e1_short_of(short, sensor)} if short else {})


def _stored(long_run: Sequence[Cycle], hertz: float) -> dict[str, Repeatability | None]:
    """From the nearest frequency of the long run."""
    known = sorted({c.frequency for c in long_run if c.load == "sensor"})
    if not known:
        return {}
    found = _asymptotes(long_run, min(known, key=lambda each: abs(each - hertz)))
    return {name: repeatability_of(each) for name, each in found.items()}


def _plain(cycles: Sequence[Cycle], hertz: float) -> float | None:
    """η from plain means, to compare the ways by."""
    found = _asymptotes(cycles, hertz)
    if "e1_short" not in found:
        return None
    return float(efficiency(*(found[name].series.mean(False) for name in NAMES)))
