"""One point: settle, lock the current, record, play both stimuli, and prove the channels."""

from functools import partial

from metrology.records import Record, by_step, of_kind
from metrology.tem.board import without_drift
from metrology.tem.drive import slips
from metrology.tem.droop import identify
from metrology.tem.matching import Matching
from metrology.tem.readings import Segment
from sequences.errors import StepError
from sequences.session import Session
from sequences.tem import waveforms
from sequences.tem.chamber_loop import ChamberLoop
from sequences.tem.checks import refuse_reversed
from sequences.tem.control import Controller
from sequences.tem.first_drive import Module
from sequences.tem.life import confirm_current, confirm_faces_respond, confirm_swept, fail
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig, means
from sequences.tem.witnesses import Witnesses

_RECOVERY = 30.0  # s after the last sweep, at most
_LEAST_CURRENT = 1e-3  # of the largest


class Points:
    """Built from what earlier steps found, also in an earlier start of the run."""

    def __init__(
        self, rig: TemRig, recipe: TemRecipe, session: Session, chamber: ChamberLoop
    ) -> None:
        self._rig, self._recipe, self._session, self._chamber = rig, recipe, session, chamber
        journal, shunt = session.journal, rig.wiring.shunt.resistance
        self._board = journal.records("board")
        earlier = without_drift(journal.records("board", "matching", "drive", "steady", "cs"))
        nodes = of_kind(earlier, "matching")
        rig.matching = Matching(nodes, rig.wiring.thermocouples.type) if nodes else None
        rig.board_state(session)
        responses = map(Segment.from_record, journal.records("response"))
        self._droop_rate = max((identify(r, shunt).rate for r in responses), default=0.0)
        self._witnesses = Witnesses(rig.wiring, rig.matching, nodes)
        for records in by_step(of_kind(earlier, "drive", "steady", "cs")).values():
            self._witnesses.recall(records)
        self._controller: Controller | None = None
        self._told: dict[tuple[tuple[str, ...], float], str] = {}

    def confirm_balance(self, drive: Record) -> None:
        rig, earlier = self._rig, self._session.journal.records("drive")
        for slip in slips([*earlier, drive], rig.wiring, rig.matching):
            if slip.found == drive.time:
                fail(self._session, [slip.plate], str(slip), slip.since)

    def measure(self, target: dict[str, float], module: Module) -> None:
        rig, recipe, session = self._rig, self._recipe, self._session
        controller = self._controller or Controller(rig, recipe, session, module, self._chamber)
        self._controller = controller
        steady, flowing = self._record_steady(target, controller)
        session.phase("small signal")
        confirm_current(session.look(), flowing)
        signal = waveforms.small_signal(rig.commanded, recipe.small_signal)
        rig.play(session, "ss", signal, recipe.small_signal.rate)
        session.phase("current sweep")
        slew, sweeps = rig.amplifier.max_slew, []
        wave, rate = waveforms.sweep(rig.commanded, recipe.sweep, self._droop_rate, slew)
        for repeat in range(1, recipe.sweep.repeats + 1):
            controller.hold(recipe.sweep.rest if repeat > 1 else recipe.control.period)
            confirm_current(session.look(), flowing)
            sweeps.append(rig.play(session, "cs", wave, rate, repeat=repeat))
            confirm_swept(rig, session, sweeps[-1], module)
        controller.hold(min(_RECOVERY, recipe.sweep.rest))
        proved = confirm_faces_respond(rig, session, module)
        if recipe.analysis.error_model == "physical":
            self._compare_with_earlier([steady, *sweeps])
        for channel in (*proved, "load", "shunt"):
            session.proved(channel)

    def _record_steady(
        self, target: dict[str, float], controller: Controller
    ) -> tuple[Record, float]:
        """Settle, lock the current, let transients run out, and record. Also returns what flows."""
        rig, recipe, session = self._rig, self._recipe, self._session
        controller.aim(target)
        while True:
            lock = controller.settle()
            session.phase("holding")
            flowing = session.look()["current"]
            looks = controller.hold(recipe.steady.hold)
            board = rig.board_state(session)
            samples, rate = recipe.steady.samples, recipe.steady.rate
            scan = session.insist(partial(rig.daq.acquire, rig.inputs, samples, rate))
            levels = rig.levels(means(scan))
            confirm_current(levels, flowing)
            miss = max(abs(levels[name] - aim) for name, aim in target.items())
            if not lock.settled or miss <= recipe.settling.band:
                break
        own = session.insist(rig.chamber.temperature)
        refuse_reversed({**levels, "ambient": own}, ("t1", "t4"))  # the LM35 may be the faulty one
        if lock.current <= _LEAST_CURRENT * rig.max_current:
            raise StepError("the current fell to zero, so there is nothing to sweep")
        meta = {"target": target, "settled": lock.settled, "chamber": own, **board}
        title = session.progress.title
        if lock.limit and not lock.settled:
            meta["limit"] = lock.limit
            session.event("out_of_reach", f"{title} is out of reach: {lock.limit}")
        elif not lock.settled:
            chamber = f"the chamber moves by {self._chamber.model.describe()}"
            session.event("not_settled", f"{title}: {miss:.2f} K off at the time-out; {chamber}")
        if recipe.steady.follow_drift:
            self._record_trend(looks)
        return rig.record(session, "steady", scan, {}, meta), flowing

    def _record_trend(self, looks: list[dict[str, float]]) -> None:
        if len(looks) < 2:
            raise StepError("the hold was too short to show how the plates drift")
        columns = {name: [look[name] for look in looks] for name in looks[0]}
        columns["time"] = [time - looks[0]["time"] for time in columns["time"]]
        self._session.record("trend", columns, {"accuracy": self._rig.accuracy()}, [self._rig.daq])

    def _compare_with_earlier(self, records: list[Record]) -> None:
        """A sudden fault costs the point. One that creeps is told, and the analysis flags it."""
        session = self._session
        corrected = without_drift([*self._board, *records])
        for found in self._witnesses.judge_point(corrected, session.time):
            if found.sudden:
                fail(session, found.channels, str(found), found.since)
            if (key := (found.channels, found.since)) not in self._told:
                self._told[key] = str(found)
                session.event("sensor_suspect", str(found))
            self._rig.note(session, "suspicion", {"since": found.since, "why": self._told[key]})
