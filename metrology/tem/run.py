"""A run as a whole: what its points share, and what its own checks measure of that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrology.errors import AnalysisError, OutOfRangeError
from metrology.records import Record, by_step, of_kind
from metrology.tem import life, trends
from metrology.tem.adjustment import LIMIT, Adjustment, Checks, judge
from metrology.tem.apparatus import ROOM, Apparatus, Shunt
from metrology.tem.board import without_drift
from metrology.tem.droop import UNIDENTIFIED, Response, identify
from metrology.tem.error_sum import stacked
from metrology.tem.heat import CALIBRATED, USUAL_DRIFT, conductances
from metrology.tem.matching import Matching
from metrology.tem.mounting import Mounting
from metrology.tem.physical import PhysicalPoint
from metrology.tem.plates import Thermometry
from metrology.tem.readings import Constants, PointReadings, Segment
from metrology.tem.slopes import correct_for_slopes
from metrology.tem.suspects import suspect_steps

POINT_KINDS = ("trend", "steady", "ss", "cs")
_JOINTS = 0.02  # by which its two greased joints may lower a glass's conductance
_USELESS = 0.2  # relative u of ZT
_DRIFTS = ("terminal_drift", "thermocouple_drift")


class RunModel:
    """What the points of one run share: the shunt, the matching and the module's response."""

    def __init__(self, records: Sequence[Record], apparatus: Apparatus) -> None:
        if shunts := of_kind(records, "shunt"):
            shunt = _measured_shunt(shunts[-1], apparatus.shunt)
            apparatus = apparatus.model_copy(update={"shunt": shunt})
        self.apparatus, self.records = apparatus, without_drift(records)
        nodes = of_kind(self.records, "matching")
        self.matching = Matching(nodes, apparatus.thermocouples.type) if nodes else None
        self.response: Response = UNIDENTIFIED
        if responses := of_kind(records, "response"):
            self.response = identify(Segment.from_record(responses[0]), apparatus.shunt.resistance)

    @property
    def constants(self) -> Constants:
        bench = self.apparatus
        return Constants(
            bench.thermocouples.type,
            bench.thermocouples.tolerance,
            bench.lm35.typical,
            bench.shunt.resistance,
            bench.shunt.tolerance,
            bench.stack.glass,
            Mounting.of(bench).ceramic.value,
        )


class PhysicalRun(RunModel):
    """Every point by the physical error model, corrected by the closing check and the balance.

    `points[step].linearised()` is a point's first-order response to each named error.
    `drift` is the recipe's `settling.slope`.
    """

    def __init__(
        self, records: Sequence[Record], apparatus: Apparatus, drift: float = USUAL_DRIFT
    ) -> None:
        super().__init__(records, apparatus)
        self._drift = drift
        self.points: dict[str, PhysicalPoint] = {}
        """In the order taken."""
        self.rejected: dict[str, str] = {}
        self.flags: dict[str, set[str]] = {}
        self.warnings: list[str] = []
        self.details: dict[str, Any] = {}
        self._thermometry = Thermometry(self.records, self.apparatus, self.matching)
        self.mounting = self._thermometry.mounting
        self._read_points()
        self._close()
        self._calibrate()
        self._cross_check()
        self._correct_for_slopes()
        self._warn_of_little_heat()

    def _read_points(self) -> None:
        stills = life.still_channels(self.records)
        for step, group in by_step(of_kind(self.records, *POINT_KINDS)).items():
            try:
                readings = point_readings(group)
                if step in stills:
                    raise AnalysisError(stills[step])
                point = PhysicalPoint.of(
                    readings, self.apparatus, self._thermometry, self.response, self._drift
                )
                life.require_one_state(readings)
            except (AnalysisError, OutOfRangeError) as error:
                self.rejected[step] = str(error)
                continue
            self.points[step], self.flags[step] = point, set()
            meta = of_kind(group, "steady")[-1].meta
            if not (meta.get("settled", True) or meta.get("limit")):  # at a limit it is steady too
                self.flags[step].add("not_settled")
            if not _is_physical(point):
                self.flags[step].add("not_physical")
        self._usable = [step for step in self.points if not self.flags[step]]
        for record in of_kind(self.records, "matching"):
            if record.step in stills:
                self._doubt_all(f"In {record.step}, {stills[record.step]}")
        if self.matching and (cause := life.matching_fault(self.matching, self.apparatus)):
            self._doubt_all(cause)

    def _doubt_all(self, cause: str) -> None:
        self.warnings.append(f"{cause}. Every point is suspect.")
        for flags in self.flags.values():
            flags.add("suspect")

    def _adjust(self, adjustment: Adjustment) -> None:
        for point in self.points.values():
            point.inputs = adjustment.apply(point.inputs)

    def _close(self) -> None:
        """A closing check vouches for the points before it, and measures the terminals' drift."""
        passed, verdicts = [], []
        for record in of_kind(self.records, "closing"):
            try:
                moved = self._thermometry.closing(record)
            except (AnalysisError, OutOfRangeError) as error:
                self.warnings.append(f"The check in {record.step} cannot be read: {error}.")
                verdicts.append((record.time, False))
                continue
            if moved is None:
                self.warnings.append(
                    f"The check in {record.step} was not isothermal, or not on the matching's "
                    "scale, so nothing shows that the thermocouples kept their matching."
                )
                continue
            cause = life.closing_fault(moved)
            verdicts.append((record.time, not cause))
            self.details.setdefault("closing_checks", []).append(
                {"step": record.step, "moved": moved.value.tolist(), "u": moved.u.tolist()}
            )
            if cause:
                self.warnings.append(f"By {record.step}, {cause}.")
            else:
                passed.append(moved)
        for step, point in self.points.items():
            later = [sound for time, sound in verdicts if time >= point.readings.steady.start]
            if verdicts and not (later[0] if later else verdicts[-1][1]):
                self.flags[step].add("sensor_drift")
        if passed:
            whole = stacked(passed)
            shared = {c: e for c, e in whole.effects.items() if c.scope != "point"}
            noise = np.diag(whole.covariance("point"))
            self._adjust(Adjustment(Checks(whole.value, shared, noise), _DRIFTS, "closing_check"))

    def _judge(self, checks: Checks, steps: Sequence[str], flag: str, what: str) -> list[int]:
        """Flags the points that miss, and returns the rows of the others."""
        verdict = judge(checks)
        for row in verdict.outliers:
            self.flags[steps[row]].add(flag)
        if verdict.in_doubt and len(verdict.outliers) < len(steps):
            self._doubt_all(f"{what}: a sensor may have drifted, frozen or come loose")
        return [row for row in range(len(steps)) if row not in verdict.outliers]

    def _calibrate(self) -> None:
        """The heat-flow sensors, from q_em − q_abs = V·I at every sound point."""
        if not (steps := self._usable):
            return
        checks = Checks.of([self.points[step].linearised("imbalance") for step in steps])
        rows = self._judge(checks, steps, "energy_balance", "The heat flows do not balance")
        if not rows:
            return
        checks = checks.only(rows)
        chi_square = judge(checks).chi_square
        checks = replace(checks, noise=checks.noise * max(1.0, chi_square / len(rows)))
        adjustment = Adjustment(checks, CALIBRATED, "heat_calibration")
        self._adjust(adjustment)
        stack = self.apparatus.stack
        at_room = conductances(stack, self.mounting, ROOM, ROOM)
        warmer = conductances(stack, self.mounting, ROOM + 1, ROOM + 1)
        fitted = adjustment.apply(stacked([at_room, warmer]))
        cold, hot, _, hot_when_warmer = np.eye(len(fitted.value))
        slopes = np.array([cold, hot, (hot_when_warmer - hot) / at_room.value[1]])
        fitted = fitted.through(slopes, slopes @ fitted.value)
        # A loss only adds to the glass, so a lower conductance is a bad joint or a wrong label.
        least = (1 - stack.glass_tolerance - _JOINTS) / stack.glass
        if not adjustment.plausible or (fitted.value + LIMIT * fitted.u)[:2].min() < least:
            for step in steps:
                self.flags[step].add("energy_balance")
        named = zip(
            ("cold", "hot", "change"), fitted.value, fitted.u, ("W/K", "W/K", "1/K"), strict=True
        )
        self.details["heat_calibration"] = {
            **{
                name: {"value": float(v), "u": float(u), "unit": unit} for name, v, u, unit in named
            },
            "points": len(rows),
            "chi_square": chi_square,
        }

    def _cross_check(self) -> None:
        """Whether the channels bear one another out, at each point and over the grid."""
        drifted = life.current_drifted(self.records, self.apparatus)
        slipped = suspect_steps(self.records, self.apparatus, self.matching)
        usable = {step: self.points[step] for step in self._usable}
        slipped = trends.slipped_face(usable) | slipped
        slipped = (
            trends.creeping_load(usable, self.records, self.apparatus, self.matching) | slipped
        )
        self.warnings += [f"{cause.rstrip('.')}." for cause in dict.fromkeys(slipped.values())]
        for step, point in self.points.items():
            apart = point.linearised("disagreement")
            if (
                abs(apart.value.item())
                > LIMIT * apart.u.item() + 1e-6 * point.values()["cs.resistance"]
            ):
                self.flags[step].add("stimuli_disagree")
            if step in drifted or step in slipped:
                self.flags[step].add("sensor_drift")
        for what, expected in life.EXPECTATIONS.items():
            found = expected(usable)
            if len(found) > 1:
                self._judge(Checks.of(list(found.values())), list(found), "inconsistent", what)

    def _correct_for_slopes(self) -> None:
        bench = self.apparatus
        if bench.build.module is None or "thomson" in bench.module.model_fields_set:
            return
        points = list(self.points.values())
        sound = [self.points[step] for step in self._usable if _is_physical(self.points[step])]
        if sound:
            correct_for_slopes(points, sound)

    def _warn_of_little_heat(self) -> None:
        merits = [self.points[step].linearised("cs.zt") for step in self._usable]
        if count := sum(zt.u.item() > _USELESS * abs(zt.value.item()) for zt in merits):
            self.warnings.append(
                f"At {count} of {len(self.points)} points ZT is uncertain by over {_USELESS:.0%}, "
                "so Θ and ZT are of no use there. The module conducts too little heat for these "
                "heat-flow sensors: raise ΔT, or use plates and glass of its own size and state "
                "their `stack` limits."
            )


def _is_physical(point: PhysicalPoint) -> bool:
    values = point.values()
    return min(values[f"cs.{n}"] for n in ("seebeck", "resistance", "thermal_resistance")) > 0


def point_readings(records: Sequence[Record]) -> PointReadings:
    segments = {
        k: [Segment.from_record(r) for r in of_kind(records, k)] for k in ("steady", "ss", "cs")
    }
    if missing := [kind for kind, found in segments.items() if not found]:
        raise AnalysisError(f"it has no '{missing[0]}' segment")
    trends = of_kind(records, "trend")
    trend = Segment.from_record(trends[-1]) if trends else None
    if trend and not np.ptp(trend.time):
        raise AnalysisError("its 'trend' segment spans no time")
    return PointReadings(segments["steady"][-1], segments["ss"][-1], tuple(segments["cs"]), trend)


def _measured_shunt(record: Record, stated: Shunt) -> Shunt:
    ohms = record.columns["resistance"]
    scatter = ohms.std(ddof=1) / math.sqrt(len(ohms)) if len(ohms) > 1 else 0.0
    limit = math.hypot(record.columns["resistance_limit"].mean(), math.sqrt(3) * scatter)
    if (mean := float(ohms.mean())) <= limit:
        raise AnalysisError(
            f"the shunt was measured as {mean:.5g} Ω within {limit:.2g} Ω, which gives no "
            "resistance: correct its readings, or leave them out to use the bench file's value"
        )
    return stated.model_copy(update={"resistance": mean, "tolerance": limit / mean})
