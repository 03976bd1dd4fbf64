"""From the records of a run to η at each frequency."""

from collections.abc import Sequence
from typing import Any, get_args

from metrology.microcalorimeter.assumptions import Assumptions, Way
from metrology.microcalorimeter.cycles import Cycle, Run
from metrology.microcalorimeter.drift import Repeatability, repeatability_of
from metrology.microcalorimeter.estimators import NAMES, efficiency
from metrology.microcalorimeter.point import Frequency, PointAnalysis
from metrology.microcalorimeter.remarks import Remarks
from metrology.microcalorimeter.series import Asymptotes, e1_of, e1_short_of, e2_of
from metrology.microcalorimeter.stretches import (
    ORIGINS,
    OWN,
    REPEATABILITY,
    STORED_SHORT,
    stretches_of,
)
from metrology.microcalorimeter.zero import lf_response
from metrology.records import Record
from metrology.results import Results


class Calorimetry:
    """A run's readings, and any that it took over from earlier runs."""

    def __init__(self, records: Sequence[Record], assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        stretches = stretches_of(records)
        self.runs = {o: Run([s for s in stretches if s.origin == o], assumptions) for o in ORIGINS}

    def cycles(self, way: Way, remarks: Remarks) -> list[Cycle]:
        """A stored short may have been taken in steps too short for this way, so it is fitted."""
        return self.runs[OWN].cycles(way, remarks) + self.runs[STORED_SHORT].cycles("fit", remarks)

    def results(self, trials: int) -> Results:
        remarks, way = Remarks(), self._assumptions.way
        cycles = self.cycles(way, remarks)
        by_way = {w: cycles if w == way else self.cycles(w, Remarks()) for w in get_args(Way)}
        long_run = self.runs[REPEATABILITY].cycles("fit", Remarks())
        checks = self._lf_checks()
        results = Results(details={"asymptotes": way, "lf_check": checks})
        own = self.runs[OWN]
        results.details["time_constant"] = own.tau["sensor"].value
        for hertz in sorted({s.frequency for s in own.stretches if s.power == "hf"}):
            found = _asymptotes(cycles, hertz)
            if not found:
                remarks.add(hertz, "no_sensor", "there is no usable cycle with the sensor, so no η")
                results.incomplete = True
                continue
            lf_loss = self._judge_short(hertz, found, checks, remarks)
            at = Frequency(hertz, found, _stored(long_run, hertz), cycles, lf_loss)
            point = PointAnalysis(at, self._assumptions, remarks).point(trials)
            point.flags = remarks.flags(hertz)
            if "svm.efficiency" in point.quantities:
                point.details["ways"] = {w: _plain(each, hertz) for w, each in by_way.items()}
            else:
                results.incomplete = True
            results.points.append(point)
        results.warnings = remarks.warnings()
        if not results.points and not results.warnings:
            results.warnings = ["There is no whole cycle of HF and LF, so there is no η."]
        results.incomplete |= not results.points
        return results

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
        check = checks.get(found["e1_short"].cycles[0].hf.stretch.origin)
        if check is None:
            cause = "LF was never switched on from rest with the short, so its loss is unchecked"
            remarks.add(hertz, "lf_unchecked", cause)
        elif not check["passed"]:
            cause = (
                f"the LF check failed: with the short, LF moves the thermopile by "
                f"{1e9 * abs(check['shift']):.0f} nV, where the model needs none; "
                "SVM's budget allows for it"
            )
            remarks.add(hertz, "lf_check_failed", cause)
            return float(abs(check["shift"]))
        return 0.0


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
