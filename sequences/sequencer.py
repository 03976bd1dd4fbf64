"""Runs a procedure's steps under the fault policy, and leaves the bench safe however it ends."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from drivers.errors import InstrumentError, SetupError
from drivers.plugins import describe_mistake
from metrology.errors import ThermobenchError
from sequences.errors import (
    InterlockError,
    PauseRequest,
    ProcedureError,
    RedoRequest,
    SkipRequest,
    StepError,
    StopRequest,
)
from sequences.hold import CLEAR_FOR, Hold
from sequences.plan import Procedure, Step
from sequences.recipe import FaultPolicy
from sequences.safety import describe_unsafe, switch_off
from sequences.session import Session

log = logging.getLogger("thermobench")

Status = Literal["complete", "incomplete", "failed", "interrupted"]


@dataclass(frozen=True)
class Ending:
    status: Status
    reason: str = ""
    unsafe: tuple[str, ...] = ()
    """A sentence for each source that was not confirmed safe."""


class Sequencer:
    def __init__(
        self,
        procedure: Procedure,
        session: Session,
        policy: FaultPolicy,
        rehearsed: Mapping[str, float] | None = None,
        first: Sequence[Step] = (),
    ) -> None:
        """`first` are steps of the application's own, which go before the method's."""
        self._first = first
        self._procedure = procedure
        self._session = session
        self._policy = policy
        self._rehearsed = rehearsed or {}
        self._skipped: set[str] = set()
        self._failures: Counter[str] = Counter()
        self._patience: dict[str, float] = defaultdict(lambda: policy.max_suspension)
        self._expected = self._taken = 0.0

    def run(self) -> Ending:
        """Measure what is missing. Never raises: the ending says what happened."""
        failure: BaseException | None = None
        try:
            while step := self._next_step():
                self._carry_out(step)
        except BaseException as error:
            failure = error
        self._session.closing = True
        unsafe = tuple(describe_unsafe(switch_off(self._session.equipment.in_use)))
        with suppress(ThermobenchError):  # what rests on a channel that never proved sound again
            self._skipped.update(self._session.suspects.withdraw_suspect(self._session.time))
        ending = Ending(*self._judge(failure), unsafe)
        self._write_down(ending, failure)
        self._session.progress.state = "ended"
        return ending

    def _next_step(self) -> Step | None:
        journal = self._session.journal
        steps, done = [*self._first, *self._procedure.steps(journal)], journal.done()
        self._session.suspects.channels = {step.key: step.channels for step in steps}
        to_do = [s for s in steps if s.key not in done and s.key not in self._skipped]
        self._show_plan(steps, to_do, done)
        return to_do[0] if to_do else None

    def _carry_out(self, step: Step) -> None:
        """Try the step until it is done or skipped, or an earlier one must be measured again."""
        session, withdrawals = self._session, self._session.suspects.withdrawals
        if withdrawals[step.key] > max(1, self._policy.retries):
            Hold(session, thermostats_too=False)
            session.journal.begin(step.key, step.title, session.time)
            return self._give_up(step, "a sensor failed its check each time that it was measured")
        before = withdrawals.total()
        while not self._try(step) and withdrawals.total() == before:
            session.event("continued", f"{step.title} starts again")
        if withdrawals.total() != before:
            Hold(session, thermostats_too=False)

    def _try(self, step: Step) -> bool:
        """One attempt, and any hold after it. Returns False if the step is to be tried again."""
        session, policy, patience = self._session, self._policy, self._patience
        try:
            self._attempt(step)
        except SkipRequest:
            Hold(session, thermostats_too=False)
            self._skip(step, "at the operator's request")
        except PauseRequest:
            hold = Hold(session, thermostats_too=False)
            self._break_off("paused", "by the operator")
            hold.wait("paused", 0.0, patience[step.key])
            return False
        except RedoRequest as cause:
            Hold(session, thermostats_too=False)
            self._break_off("gap", str(cause))
            return False
        except InterlockError as trip:
            if session.watch.stops(trip):
                raise
            hold = Hold(session, thermostats_too=True)
            self._break_off("interlock", f"suspended: {trip}")
            patience[step.key] -= hold.wait("suspended", CLEAR_FOR, patience[step.key], trip)
            return False
        except (InstrumentError, StepError) as fault:
            if isinstance(fault, SetupError) or session.controls.stop:
                raise
            hold = Hold(session, thermostats_too=False)
            self._failures[step.key] = failures = self._failures[step.key] + 1
            if failures > policy.retries:
                self._give_up(step, str(fault))
                return True
            delay = min(policy.back_off * 2 ** (failures - 1), policy.max_suspension)
            self._break_off("fault", f"{fault}; retry {failures} in {delay:g} s")
            patience[step.key] -= hold.wait("retrying", delay, patience[step.key])
            return False
        return True

    def _give_up(self, step: Step, cause: str) -> None:
        if self._policy.then == "stop" or step.required:
            raise ProcedureError(f"{step.title}: {cause}")
        self._skip(step, cause)

    def _attempt(self, step: Step) -> None:
        session, progress = self._session, self._session.progress
        session.step, started = step, session.time
        progress.state, progress.step, progress.title = "measuring", step.key, step.title
        session.phase("")
        session.journal.begin(step.key, step.title, started)
        session.on_step()
        session.controls.raise_requests(None)
        session.look()
        step.action(session)
        session.controls.raise_if_spoiled()
        session.journal.end("done", session.time)
        session.suspects.step_passed(step.key, session.time)
        self._expected += self._estimate(step)
        self._taken += session.time - started

    def _break_off(self, kind: str, message: str) -> None:
        self._session.journal.end("broken", self._session.time, message)
        self._session.event(kind, message)
        self._session.suspects.withdraw_fresh(self._session.time)

    def _skip(self, step: Step, cause: str) -> None:
        self._skipped.add(step.key)
        self._session.journal.end("skipped", self._session.time, cause)
        self._session.event("skipped", f"{step.title}: {cause}")
        self._session.suspects.withdraw_fresh(self._session.time)

    def _estimate(self, step: Step) -> float:
        return self._rehearsed.get(step.key, step.estimate)

    def _show_plan(self, steps: Sequence[Step], to_do: list[Step], done: frozenset[str]) -> None:
        progress = self._session.progress
        left = sum(map(self._estimate, to_do))
        prior = 0.1 * left + 1.0  # so that the first few steps do not swing the estimate
        pace = (self._taken + prior) / (self._expected + prior)
        progress.ends_at = self._session.time + pace * left
        progress.steps_total, progress.steps_done = len(steps), len(steps) - len(to_do)
        outcomes = dict.fromkeys(self._skipped, "skipped") | dict.fromkeys(done, "done")
        progress.plan = [
            {
                "key": step.key,
                "title": step.title,
                "position": dict(step.position),
                "required": step.required,
                "outcome": outcomes.get(step.key),
            }
            for step in steps
        ]

    def _judge(self, failure: BaseException | None) -> tuple[Status, str]:
        if failure is None:
            skipped = len(self._skipped)
            return ("incomplete", f"steps skipped: {skipped}") if skipped else ("complete", "")
        if stop := self._session.controls.stop:
            return "interrupted", f"stopped by {stop}"
        mistake = describe_mistake(failure)
        if isinstance(failure, StopRequest | KeyboardInterrupt):
            return "interrupted", "stopped by Ctrl-C"
        if isinstance(failure, SystemExit) and not mistake:
            return "interrupted", "stopped by Ctrl-C"
        if isinstance(failure, InterlockError):
            return "failed", f"{failure.kind} interlock: {failure}"
        if isinstance(failure, ThermobenchError):
            return "failed", mistake or str(failure)
        log.error("unexpected error", exc_info=failure)
        return "failed", mistake or f"unexpected {failure!r}; the log file has the traceback"

    def _write_down(self, ending: Ending, failure: BaseException | None) -> None:
        session = self._session
        tripped = isinstance(failure, InterlockError)
        events = [("interlock", f"stopped: {failure}")] if tripped else []
        events += [("unsafe", message) for message in ending.unsafe]
        events.append((ending.status, ending.reason or "every step is done"))
        # On a full disk each of these fails, but the journal's listeners still hear of it.
        with suppress(ThermobenchError):
            session.journal.end("broken", session.time, ending.reason)
        for kind, message in events:
            with suppress(ThermobenchError):
                session.event(kind, message)
