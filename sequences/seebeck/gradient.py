"""The heaters: their test, their working point, and the sweep of ΔT."""

import math

from drivers.errors import VoltageLimitError
from metrology.errors import AnalysisError, OutOfRangeError
from metrology.seebeck.defects import sweep_defects
from metrology.seebeck.sweep import fit_sweep
from sequences.errors import StepError
from sequences.recording import Recording
from sequences.seebeck.channels import scan
from sequences.seebeck.recipe import SweepPlan
from sequences.seebeck.rig import SeebeckRig
from sequences.session import Session

_TEST_POWER = 0.1  # of the most that is allowed
_TEST_SCANS = 10
_DEPTH = 0.9  # of the sine: a supply sets no small current well, and switches off at none
_DEAD = 0.03  # of the span: a smaller answer to the test is none
_CLOSE_ENOUGH = 2.0  # the factor by which a sweep may miss its span


class Gradient:
    def __init__(self, rig: SeebeckRig, plan: SweepPlan) -> None:
        self._rig, self._plan = rig, plan
        self.power: float | None = None
        """Each heater's peak in a sweep. None until the heaters have passed their test."""
        self._better = 0.0

    def test(self, session: Session) -> None:
        """Each heater must warm its own end more than the other. How much sets the power."""
        gain, most = 0.0, self._rig.max_power
        for n, end in enumerate(self._rig.supplies):
            session.phase(f"testing the {end} heater")
            session.wait(n * self._plan.period)
            gain += self._pulse(session, end, _TEST_POWER * most)
        self.power = self._better = min(self._plan.span / gain, most)

    def prepare(self, session: Session) -> None:
        """Go to the middle of a sweep, at the power that the last one suggests."""
        self.power = self._better
        self.drive(session, 0.0)

    def drive(self, session: Session, x: float, check: bool = True) -> None:
        """From −1 to 1. Two heaters share a constant power, so the mean stays where it is."""
        assert self.power is not None
        for end, sign in zip(self._rig.supplies, (1, -1), strict=False):
            self._heat(session, end, self.power * (1 + _DEPTH * sign * x) / 2, check)

    def sweep(self, session: Session, target: float | None) -> bool:
        """Whether it is good enough to keep."""
        rig, plan, recording = self._rig, self._plan, Recording(session, brief=True)
        session.phase("sweeping ΔT")
        began = looked = session.time
        for n in range(plan.cycles * plan.scans + 2):
            if due := session.time - looked >= session.procedure.period:
                session.look()
                looked = session.time
            self.drive(session, math.sin(math.tau * n / plan.scans), check=due)
            scan(recording, *rig.thermometers, *rig.pairs)
            session.wait(max(0.0, began + (n + 1) * plan.period / plan.scans - session.time))
        self.drive(session, 0.0)
        meta = {"target": target, "heaters": len(rig.supplies), "power": self.power}
        record = recording.commit("sweep", meta)
        try:
            sweep = fit_sweep(record, rig.wiring.thermometers)
            defects = sweep_defects(sweep, rig.wiring)
        except (AnalysisError, OutOfRangeError) as error:
            raise StepError(str(error)) from error
        if defects and defects[0].fatal:
            raise StepError(defects[0].why)
        assert self.power is not None
        self._better = min(self.power * plan.span / sweep.span, rig.max_power)
        # A second sweep would show the same intercept, but it may lose the other defects.
        passing = [defect.why for defect in defects if defect.flag != "large_intercept"]
        if not 1 / _CLOSE_ENOUGH < self._better / self.power < _CLOSE_ENOUGH:
            passing.append(f"ΔT spanned {sweep.span:.2f} K, for {plan.span:g} K in the recipe")
        if passing:
            session.event("sweep", passing[0])
        return not passing

    def _pulse(self, session: Session, end: str, watts: float) -> float:
        """How far this end gains on the other in a quarter of a period, in K/W."""
        rig, plan, recording = self._rig, self._plan, Recording(session, brief=True)
        scan(recording, *rig.thermometers)
        self._heat(session, end, watts, check=True)
        for count in range(1, _TEST_SCANS + 1):
            session.wait(plan.period / 4 / _TEST_SCANS)
            scan(recording, *rig.thermometers)
            hot, cold = (float(kelvin[-1] - kelvin[0]) for kelvin in rig.ends(recording.columns))
            if abs(hot - cold) > plan.span / 2:
                break
            if count % 3 == 0:
                session.look()
        self._heat(session, end, 0.0, check=False)
        recording.commit("heater_test", {"end": end, "power": watts})
        own, other = (hot, cold) if end == "hot" else (cold, hot)
        least = _DEAD * plan.span
        if own - other > least:
            return (own - other) * _TEST_SCANS / count / watts
        if own < -least:
            which = "each" if other < -least else f"the {end}"
            cause = f"{which} thermometer's two wires are swapped"
        elif other - own > least:
            cause = "the thermometers are swapped, or the heater is at the other end"
        elif watts < rig.max_power:
            return self._pulse(session, end, rig.max_power)
        else:
            cause = "it is dead, too weak or off the sample, or a thermometer is frozen"
        raise StepError(
            f"{watts:.3g} W in the {end} heater moved the hot thermometer by {hot:+.2f} K "
            f"and the cold one by {cold:+.2f} K: {cause}"
        )

    def _heat(self, session: Session, end: str, watts: float, check: bool) -> None:
        supply, output = self._rig.supplies[end], self._rig.wiring.heaters.by_end[end].output
        try:
            session.insist(lambda: self._rig.heat(end, watts))
            if check:
                session.insist(lambda: supply.output_current(output))
        except VoltageLimitError as error:
            raise StepError(
                f"the {end} heater takes too little current, so it is dead or a lead is open, "
                f"unless max_voltage is too low for it ({error})"
            ) from error
