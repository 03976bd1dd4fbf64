"""The procedure that follows from a method's declarations: one step for each of its points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from metrology.errors import InputError
from metrology.records import Record
from metrology.results import Point
from sequences.equipment import Archive, Equipment, Finding
from sequences.experiment.measurement import MEMORY, Measurement
from sequences.experiment.signals import Instruments, Signal
from sequences.experiment.watching import SignalWatch
from sequences.interlocks import Interlock, Levels
from sequences.journal import History
from sequences.plan import Procedure, Step
from sequences.session import Session
from sequences.wiring import Wiring

Points = Mapping[str, Any] | Iterable[tuple[str, Any]]
"""Each point's name, and its setting."""

_FIRST_GUESS = 60.0  # bench seconds for a point, until a rehearsal or the first points tell


@dataclass(frozen=True)
class Stage:
    """In place of a point's setting: a step that gives no result, and cannot be skipped."""

    action: Callable[[Measurement], None]


class Declared(Protocol):
    """The part of an `Experiment` that measures."""

    @property
    def signals(self) -> Mapping[str, Signal]: ...

    @property
    def period(self) -> float: ...

    def points(self, recipe: Any) -> Points: ...

    def replan(self, recipe: Any, memory: Mapping[str, Any]) -> Points | None: ...

    def is_lot(self, recipe: Any) -> bool: ...

    def measure(self, run: Measurement, setting: Any) -> None: ...

    def point_so_far(
        self, recipe: Any, wiring: Any, setting: Any, records: Sequence[Record]
    ) -> Point: ...

    def check(self, recipe: Any, rig: Instruments) -> Iterable[Finding] | None: ...

    def interlocks(self, wiring: Any) -> Iterable[Interlock]: ...


class PointByPoint(Procedure):
    def __init__(
        self, method: Declared, recipe: Any, wiring: Wiring, equipment: Equipment, archive: Archive
    ) -> None:
        self._method = method
        self._archive = archive
        self._recipe = recipe
        self._watch = SignalWatch(method.signals, wiring, equipment)
        self._findings = list(method.check(recipe, self._watch.rig) or ())
        self._steps = self._as_steps(points_of(method, recipe))
        self.period = method.period
        self.forget()

    def steps(self, history: History) -> Sequence[Step]:
        replanned = self._method.replan(self._recipe, history.get(MEMORY, {}))
        if replanned is None:
            return self._steps
        return self._as_steps(_by_name(replanned, f"{type(self._method).__name__}.replan"))

    def findings(self) -> Iterable[Finding]:
        return self._findings

    def levels(self) -> Levels:
        return self._watch.levels()

    def interlocks(self) -> Sequence[Interlock]:
        return [*self._watch.limits, *self._method.interlocks(self._watch.rig.wiring)]

    def forget(self) -> None:
        """What `measure` keeps in `self` outlives neither a rehearsal nor a broken-off step."""
        self._method = type(self._method)()

    def _as_steps(self, points: Mapping[str, Any]) -> list[Step]:
        return [
            Step(
                name,
                name,
                partial(self._measure, setting),
                _FIRST_GUESS,
                isinstance(setting, Stage),
            )
            for name, setting in points.items()
        ]

    def _measure(self, setting: Any, session: Session) -> None:
        recipe = self._recipe
        evaluate = partial(self._method.point_so_far, recipe, self._watch.rig.wiring, setting)
        run = Measurement(session, self._watch, recipe, evaluate, self._archive)

        is_point = not isinstance(setting, Stage)

        def attempt() -> None:
            if is_point:
                self._method.measure(run, setting)
            else:
                setting.action(run)
            with run.supervisor.heeding():  # nothing is stored after a trip that was caught
                run.commit()
            if (
                is_point
                and recipe.specification
                and run.has_records
                and self._method.is_lot(recipe)
            ):
                session.event("verdict", _verdict_in_words(run.results()))

        run.supervisor.run(attempt)


def _verdict_in_words(part: Point) -> str:
    """Such as `FAIL: A7 (resistance)`."""
    verdicts = {name: each.extra.get("verdict", "pass") for name, each in part.quantities.items()}
    causes = [*part.flags, *(name for name, verdict in verdicts.items() if verdict != "pass")]
    line = f"{(part.verdict or 'undecided').upper()}: {part.step}"
    return f"{line} ({', '.join(causes)})" if causes else line


def points_of(method: Declared, recipe: Any) -> dict[str, Any]:
    return _by_name(method.points(recipe), f"{type(method).__name__}.points")


def _by_name(given: Points, origin: str) -> dict[str, Any]:
    """Settings by name. Of pairs, a name that comes again is numbered, so that none is lost."""
    pairs = list(given.items() if isinstance(given, Mapping) else given or ())
    try:
        named = [(str(name).strip(), setting) for name, setting in pairs]
    except (TypeError, ValueError):
        named = []
    if not named or not all(name for name, _ in named):
        raise InputError(
            f"{origin} must give at least one point, "
            "as {name: setting} or as a list of (name, setting)"
        )
    points: dict[str, Any] = {}
    for name, setting in named:
        unique, count = name, 1
        while unique in points:
            count += 1
            unique = f"{name} ({count})"
        points[unique] = setting
    return points
