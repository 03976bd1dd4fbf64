"""The Unified Method: prepare the bench, measure each point, and check the sensors again."""

from collections.abc import Iterable, Sequence
from functools import partial

from drivers.roles import Ohmmeter
from sequences.equipment import Archive, Equipment, Finding
from sequences.errors import ProcedureError
from sequences.interlocks import Interlock, Levels
from sequences.journal import History
from sequences.plan import Procedure, Step
from sequences.session import Session
from sequences.tem import life, waveforms
from sequences.tem.chamber_loop import ChamberLoop
from sequences.tem.first_drive import Module, first_drive
from sequences.tem.forecast import misgivings
from sequences.tem.limits import check_ranges, check_recipe, foresee
from sequences.tem.matching import MatchingSteps
from sequences.tem.point import Points
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig
from sequences.tem.wiring import TemWiring

_SHUNT_READINGS = 5
_SHUNT_SURPRISE = 0.05  # relative; further off, the meter is on something else


class TemProcedure(Procedure):
    def __init__(
        self, recipe: TemRecipe, wiring: TemWiring, equipment: Equipment, archive: Archive
    ) -> None:
        self.period = recipe.control.period
        self._rig = rig = TemRig(wiring, equipment)
        rig.corrects = recipe.analysis.error_model == "physical"  # as the analysis does
        check_ranges(rig)
        check_recipe(recipe, rig)
        signal = waveforms.sized_for(recipe.small_signal, wiring.shunt.resistance, rig.max_current)
        self._recipe = recipe = recipe.model_copy(update={"small_signal": signal})
        self._ohmmeter = None
        if recipe.measure_shunt and wiring.multimeter:
            self._ohmmeter = equipment.instrument(wiring.multimeter, Ohmmeter)
        self._chamber = ChamberLoop(rig, recipe.control)
        self._matching = None
        if recipe.matching.enabled:
            self._matching = MatchingSteps(rig, recipe, self._chamber, equipment, archive)
        self._module: Module | None = None
        self._drive_again = True
        """A new matching takes hours, and cannot see a face thermocouple slip out of its hole."""
        self._points: Points | None = None

    def findings(self) -> Iterable[Finding]:
        return foresee(self._recipe, self._rig)

    def steps(self, history: History) -> Sequence[Step]:
        steps = []
        if self._ohmmeter:
            steps.append(
                Step("shunt", "Measure the shunt", self._measure_shunt, 120.0, True, channels=())
            )
        # The board's output moves meanwhile, with no interlock watching.
        if self._recipe.self_calibrate and self._rig.amplifier.can_be_disabled:
            title = "Self-calibrate the board"
            steps.append(Step("self-calibration", title, self._calibrate, 30.0, channels=()))
        # Early, so that a wiring fault shows while the operator is still there. It is what the
        # channels are later compared with, so no later doubt withdraws it.
        steps.append(
            Step("first-drive", "Check the module", self._check_module, 200.0, True, channels=())
        )
        if not self._matching:
            return [*steps, *self._grid()]
        return [*steps, *self._matching.steps(history), *self._grid(), *self._closings(history)]

    def levels(self) -> Levels:
        return self._rig.look()

    def interlocks(self) -> Sequence[Interlock]:
        return life.interlocks(self._rig, self.period, lambda: self._module)

    def forget(self) -> None:
        self._points, self._rig.commanded = None, 0.0
        self._chamber.forget()

    def _closings(self, history: History) -> list[Step]:
        """The closing checks: one after the last point, and another after any later point."""
        if not self._recipe.matching.closing:
            return []
        done = history.done()
        keys = sorted(key for key in done if key.startswith("closing"))
        if not keys or history.records("steady", "closing")[-1].kind == "steady":
            names = ("closing", *(f"closing/{n + 2}" for n in range(len(keys))))
            keys.append(next(name for name in names if name not in done))
        return [Step(key, "Check the thermocouples again", self._close, 1200.0) for key in keys]

    def _grid(self) -> list[Step]:
        """T_c only rises, and ΔT snakes, so the chamber and the current move in small steps."""
        recipe = self._recipe
        return [
            Step(
                f"point/{t_cold:g}/{delta_t:g}",
                f"T_c = {t_cold:g} K, ΔT = {delta_t:g} K",
                partial(self._measure_point, t_cold, delta_t),
                300.0
                + recipe.settling.window
                + recipe.steady.hold
                + recipe.sweep.repeats * recipe.sweep.rest,
                position={"t_cold": t_cold, "delta_t": delta_t},
            )
            for row, t_cold in enumerate(sorted(recipe.t_cold))
            for delta_t in sorted(recipe.delta_t, reverse=row % 2 == 1)
        ]

    def _measure_shunt(self, session: Session) -> None:
        assert self._ohmmeter is not None
        self._rig.switch_off()
        session.ask("shunt_to_meter", "Wire the shunt four-wire to the multimeter, off the module.")
        readings = [session.insist(self._ohmmeter.read_resistance) for _ in range(_SHUNT_READINGS)]
        ohms, limits = [r.value for r in readings], [r.accuracy.limit(r.value) for r in readings]
        session.record(
            "shunt", {"resistance": ohms, "resistance_limit": limits}, {}, [self._ohmmeter]
        )
        stated = self._rig.wiring.shunt.resistance
        if abs(ohms[-1] / stated - 1) > _SHUNT_SURPRISE:
            raise ProcedureError(f"the shunt reads {ohms[-1]:.5g} Ω, and should be {stated:g} Ω")
        session.ask("shunt_to_module", "Wire the shunt back in series with the module.")

    def _calibrate(self, session: Session) -> None:
        self._rig.switch_off()
        self._rig.daq.self_calibrate()
        self._record_board(session, self_calibrated=True)

    def _record_board(self, session: Session, self_calibrated: bool) -> None:
        meta = self._rig.board_state(session) | {"self_calibrated": self_calibrated}
        self._rig.note(session, "board", meta)

    def _check_module(self, session: Session) -> None:
        rig = self._rig
        if not session.journal.records("board"):
            self._record_board(session, self_calibrated=False)
        self._module = module = Module.from_record(first_drive(rig, session))
        for misgiving in misgivings(rig, self._recipe, module):
            session.event("out_of_reach", misgiving)
        self._play_square_wave(session, module)

    def _play_square_wave(self, session: Session, module: Module) -> None:
        rig = self._rig
        if self._recipe.sweep.identify_response:
            session.phase("identifying the response")
            session.wait(60.0)
            amplitude = min(0.4 * rig.max_current, 0.5 * rig.max_voltage / module.resistance)
            wave = waveforms.square_wave(amplitude, rig.amplifier.max_slew)
            rig.play(session, "response", wave, waveforms.RESPONSE_RATE)

    def _measure_point(self, t_cold: float, delta_t: float, session: Session) -> None:
        self._points = self._points or Points(self._rig, self._recipe, session, self._chamber)
        matching = self._rig.matching
        if self._module is None or (self._drive_again and matching and not matching.reused):
            drive = first_drive(self._rig, session)
            self._points.confirm_balance(drive)
            self._module, self._drive_again = Module.from_record(drive), False
        self._points.measure({"t_cold": t_cold, "delta_t": delta_t}, self._module)

    def _close(self, session: Session) -> None:
        assert self._matching is not None
        self._points = None
        self._matching.close(session)
        # For the analysis, which compares both with the first.
        self._play_square_wave(session, Module.from_record(first_drive(self._rig, session)))
