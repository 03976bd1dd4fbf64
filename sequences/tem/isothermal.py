"""With no current, the whole stack is brought to the air's temperature and recorded there."""

from typing import Any

from drivers.roles import Thermometer
from metrology.records import Record
from metrology.units import celsius
from sequences.interlocks import Levels
from sequences.session import Session
from sequences.settling import Criterion, Settling, wait_until_settled
from sequences.tem.chamber_loop import ChamberLoop
from sequences.tem.recipe import MatchingPlan
from sequences.tem.rig import LOOK_SAMPLES, TemRig

_NEAR_SET_POINT = 5.0  # K; the chamber's own offset does not matter, only that all is still


class Isothermal:
    def __init__(
        self, rig: TemRig, plan: MatchingPlan, chamber: ChamberLoop, reference: Thermometer | None
    ) -> None:
        self._rig, self._plan, self._chamber, self._reference = rig, plan, chamber, reference

    def settle(self, session: Session, kelvin: float) -> bool:
        """The inner plates come last, so they are the judge. False at the time-out."""
        plan, chamber = self._plan, self._chamber
        self._rig.switch_off()
        session.shown.clear()
        chamber.steer(session, session.look(), kelvin, 0.0, at_once=True)
        criterion = Criterion(
            band=_NEAR_SET_POINT, slope=plan.slope, window=plan.window, timeout=plan.timeout
        )
        began, start, told = session.time, chamber.air, False

        def tick() -> Levels:
            nonlocal told
            levels = self._tick(session, kelvin)
            if chamber.model.stalled and not told:
                told, stuck = True, f"the chamber gets no further than {celsius(chamber.air)}"
                session.event("out_of_reach", f"{session.progress.title}: {stuck}")
            return {"inner plates": (levels["t2"] + levels["t3"]) / 2}

        def deadline() -> float:
            return began + (plan.stated("timeout") or chamber.allowance(plan.timeout, start))

        plates = Settling("inner plates", criterion, kelvin, "K")
        waited = wait_until_settled(session, plates, levels=tick(), tick=tick, deadline=deadline)
        return waited.settled

    def record(
        self, session: Session, kind: str, kelvin: float, seconds: float, meta: dict[str, Any]
    ) -> Record:
        session.phase("recording")
        rig, reference = self._rig, self._reference
        rows: list[dict[str, float]] = []
        start = session.time
        while len(rows) < 3 or session.time - start < seconds:
            self._tick(session, kelvin)
            rows.append({"time": session.time - start, **rig.last_look})
            if reference:
                reading = session.insist(reference.read_temperature)
                limit = reading.accuracy.limit(reading.value)
                rows[-1] |= {"reference": reading.value, "reference_limit": limit}
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        how = {"set_point": kelvin, "samples_per_scan": LOOK_SAMPLES, "accuracy": rig.accuracy()}
        meta = meta | how | rig.board_state(session)
        return session.record(kind, columns, meta, [i for i in (rig.daq, reference) if i])

    def _tick(self, session: Session, kelvin: float) -> Levels:
        levels = session.tick()
        self._chamber.steer(session, levels, kelvin, 0.0)
        return levels
