"""A method's procedure, with its points repeated until the recipe's target uncertainty is met."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bench.methods.contract import Evidence
from bench.methods.experiment import Experiment
from drivers.plugins import describe_mistake
from metrology.repeats import Shortfall, in_words, merge_repeats, repeat_of, shortfalls
from sequences.equipment import Finding
from sequences.hold import Hold
from sequences.interlocks import Interlock, Levels
from sequences.journal import History
from sequences.plan import Procedure, Step
from sequences.session import Session

_REVIEW = "review"  # the kind of record that holds which steps are repeated next
_TRIALS = 5000  # enough for u to 1 %
_LONGEST_ANALYSIS = 600.0  # real seconds


class Repeating(Procedure):
    """A review follows the first point, and each round of points. Outputs are off during it."""

    def __init__(
        self, inner: Procedure, method: Experiment[Any, Any, Any], recipe: Any, wiring: Any
    ) -> None:
        self._inner, self._method, self._recipe, self._wiring = inner, method, recipe, wiring
        self._wanted = recipe.target.wanted(method.outputs)

    def steps(self, history: History) -> Sequence[Step]:
        steps = list(self._inner.steps(history))
        points = [step for step in steps if step.position] or [s for s in steps if not s.required]
        if not points:
            return steps
        by_key = {step.key: step for step in points}
        decided = {record.step: record.meta["again"] for record in history.records(_REVIEW)}
        later, number = [self._review(1, by_key)], 1
        while again := decided.get(later[-1].key):
            later += [_repeat(by_key[key], number) for key in again if key in by_key]
            number += 1
            later.append(self._review(number, by_key))
        end = steps.index(points[-1]) + 1
        steps[end:end] = later
        if len(points) > 1:
            steps.insert(steps.index(points[0]) + 1, self._review(0, by_key))
        return steps

    def _review(self, rounds: int, points: Iterable[str]) -> Step:
        action = partial(self._decide, rounds, list(points))
        return Step(f"review {rounds}", "Review the uncertainty", action, 0.0, channels=())

    def _decide(self, rounds: int, points: list[str], session: Session) -> None:
        """Choose the points to repeat. Before the first round ends, only warn of hopeless ones."""
        Hold(session, thermostats_too=False)
        short = self._shortfalls(session, max(1, rounds))
        left = self._recipe.target.max_repeats - max(0, rounds - 1)
        if not rounds:  # a result of the whole run says nothing yet
            short = [each for each in short if each.step]
        for each in {s.name: s for s in short if s.repeats > left}.values():
            session.event(
                "out_of_reach", in_words(each, self._method.outputs, self._method.sources)
            )
        helped = {each.step for each in short if each.repeats < float("inf") and left and rounds}
        again = [key for key in points if key in helped or None in helped]
        session.record(_REVIEW, {}, {"again": again})

    def _shortfalls(self, session: Session, rounds: int) -> list[Shortfall]:
        method = self._method
        session.equipment.clock.expect_blocking(_LONGEST_ANALYSIS)
        evidence = Evidence(session.journal.records(), self._recipe, self._wiring, _TRIALS)
        try:
            results = method.analyse(evidence)
        except Exception as error:  # whatever is wrong with the analysis, the night must go on
            cause = describe_mistake(error) or error
            session.event("out_of_reach", f"The uncertainty could not be reviewed: {cause}")
            return []
        merge_repeats(results, method.sources)
        return shortfalls(results, self._wanted, method.sources, rounds)

    @property
    def period(self) -> float:
        return self._inner.period

    @period.setter
    def period(self, seconds: float) -> None:
        self._inner.period = seconds

    def findings(self) -> Iterable[Finding]:
        return self._inner.findings()

    def levels(self) -> Levels:
        return self._inner.levels()

    def interlocks(self) -> Sequence[Interlock]:
        return self._inner.interlocks()

    def forget(self) -> None:
        self._inner.forget()


def _repeat(step: Step, number: int) -> Step:
    return replace(step, key=repeat_of(step.key, number), title=repeat_of(step.title, number))
