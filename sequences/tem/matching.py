"""The steps that match the thermocouples, reuse a valid matching, and check it at the end."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from drivers.roles import Thermometer
from metrology.records import Record
from metrology.tem.matching import Node
from metrology.tem.readings import PLATES
from metrology.units import celsius
from sequences.equipment import Archive, Equipment
from sequences.errors import ProcedureError, StepError
from sequences.journal import History
from sequences.plan import Step
from sequences.session import Session
from sequences.tem.chamber_loop import ChamberLoop
from sequences.tem.checks import refuse_reversed
from sequences.tem.first_drive import Module
from sequences.tem.forecast import forecast
from sequences.tem.isothermal import Isothermal
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig

CALIBRATION = "thermocouple-matching"
_REUSE = "matching/reused"
_BELOW_COLDEST = 7.0  # K; the outer plates follow the air, which may be this far below T_c
_POWER_MARGIN = 1.12  # factor on the power that the first drive foretells
THERMAL = (*PLATES, "ambient", "cold_junction")


class MatchingSteps:
    def __init__(
        self,
        rig: TemRig,
        recipe: TemRecipe,
        chamber: ChamberLoop,
        equipment: Equipment,
        archive: Archive,
    ) -> None:
        self._rig, self._recipe, self._plan = rig, recipe, recipe.matching
        self._equipment = equipment
        name = rig.wiring.reference_thermometer
        self._reference = equipment.instrument(name, Thermometer) if name else None
        self._isothermal = Isothermal(rig, self._plan, chamber, self._reference)
        self._archive = archive
        self._stored = archive.calibration(CALIBRATION) if self._plan.valid_for else []

    def steps(self, history: History) -> list[Step]:
        done, drives = history.done(), history.records("drive")
        first = [Module.from_record(r) for r in drives if r.step == "first-drive"]
        begun = any(key.startswith("matching/") for key in done)
        if _REUSE in done or (not begun and self._stored_covers(*self._span(first, 1.0))):
            return [Step(_REUSE, "Reuse the thermocouples' matching", self._reuse, 0.0, True)]
        # From hot to cold, where the grid then begins.
        set_points = np.linspace(
            *self._span(first, _POWER_MARGIN), self._plan.temperatures
        ).tolist()
        return [
            Step(
                f"matching/{n + 1}",
                f"Match the thermocouples at {celsius(kelvin, 0)}",
                partial(self._match, kelvin),
                900.0 + self._plan.window + self._plan.duration,
                required=True,
                channels=THERMAL,
            )
            for n, kelvin in enumerate(set_points)
        ]

    def _span(self, modules: list[Module], margin: float) -> tuple[float, float]:
        """The hottest and the coldest plate. The outer ones follow the air."""
        rig, recipe = self._rig, self._recipe
        airs = [forecast(rig, recipe, module).air(margin) for module in modules]
        coldest = min([min(recipe.t_cold) - _BELOW_COLDEST, *airs])
        hottest = max(recipe.t_cold) + max(max(recipe.delta_t), _BELOW_COLDEST)
        low, high = rig.chamber_range
        return min(high, hottest), max(low, coldest)

    def _identity(self) -> dict[str, Any]:
        """A matching holds only for the sensors and channels that it was made with."""
        wiring, known = self._rig.wiring, self._equipment.identities
        return {
            "thermocouples": [wiring.thermocouples.type, wiring.thermocouples.label],
            "channels": wiring.channels.model_dump(),
            "serials": [known[i.name].serial for i in (self._rig.daq, self._reference) if i],
        }

    def _stored_covers(self, hottest: float, coldest: float) -> bool:
        if not self._stored or any(r.meta["made_with"] != self._identity() for r in self._stored):
            return False
        made = datetime.fromisoformat(self._stored[0].meta["made"])
        set_points = [record.meta["set_point"] for record in self._stored]
        return bool(
            (self._equipment.clock.utc() - made).total_seconds() < self._plan.valid_for
            and min(set_points) <= coldest + 0.5
            and max(set_points) >= hottest - 0.5
        )

    def _reuse(self, session: Session) -> None:
        for record in self._stored:
            session.record("matching", record.columns, {**record.meta, "reused": True})
        session.event("calibration", f"reusing the matching of {self._stored[0].meta['made'][:10]}")

    def _match(self, kelvin: float, session: Session) -> None:
        settled = self._isothermal.settle(session, kelvin)
        air = session.insist(self._rig.chamber.temperature)
        refuse_reversed({**session.look(), "ambient": air}, PLATES)
        if not settled:
            raise StepError(
                f"the stack did not settle at {celsius(kelvin, 0)} within "
                f"matching.timeout; the air is at {celsius(air)}"
            )
        meta = {"made": self._equipment.clock.utc().isoformat(), "made_with": self._identity()}
        record = self._isothermal.record(session, "matching", kelvin, self._plan.duration, meta)
        self._refuse_implausible(record)
        nodes = [*session.journal.records("matching"), record]
        if len(nodes) == self._plan.temperatures:
            self._save(nodes, session)

    def close(self, session: Session) -> None:
        """As near the first drive's temperature as is matched, where R must be what it was."""
        matched = [record.meta["set_point"] for record in session.journal.records("matching")]
        at_first = Module.from_record(session.journal.records("drive")[0]).temperature
        low, high = self._rig.chamber_range
        kelvin = max(low, min(matched), min(high, max(matched), at_first))
        meta = {"settled": self._isothermal.settle(session, kelvin)}
        self._isothermal.record(session, "closing", kelvin, self._plan.closing, meta)

    def _refuse_implausible(self, record: Record) -> None:
        wiring = self._rig.wiring
        deviations = Node.from_record(record, wiring.thermocouples.type).deviations
        worst = int(np.abs(deviations).argmax())
        if abs(deviations[worst]) > 2 * (
            wiring.thermocouples.tolerance + 2 * wiring.lm35.tolerance
        ):
            raise ProcedureError(
                f"thermocouple {PLATES[worst]} is {deviations[worst]:+.1f} K from the chamber's "
                "thermometer, far beyond its tolerance: check its type, leads and seat"
            )

    def _save(self, records: Sequence[Record], session: Session) -> None:
        self._archive.save_calibration(CALIBRATION, records)
        session.event("calibration", "the thermocouples are matched")
