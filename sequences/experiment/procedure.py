"""The procedure that follows from a method's declarations: one step for each of its points."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

from metrology.errors import InputError
from sequences.equipment import Equipment, Finding
from sequences.experiment.measurement import Measurement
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


class Declared(Protocol):
    """The part of an `Experiment` that measures."""

    @property
    def signals(self) -> Mapping[str, Signal]: ...

    @property
    def period(self) -> float: ...

    def points(self, recipe: Any) -> Points: ...

    def measure(self, run: Measurement, setting: Any) -> None: ...

    def check(self, recipe: Any, rig: Instruments) -> Iterable[Finding] | None: ...

    def interlocks(self, wiring: Any) -> Iterable[Interlock]: ...


class PointByPoint(Procedure):
    def __init__(self, method: Declared, recipe: Any, wiring: Wiring, equipment: Equipment) -> None:
        self._method = method
        self._recipe = recipe
        self._watch = SignalWatch(method.signals, wiring, equipment)
        self._findings = list(method.check(recipe, self._watch.rig) or ())
        self._steps = [
            Step(name, name, partial(self._measure, setting), _FIRST_GUESS)
            for name, setting in points_of(method, recipe).items()
        ]
        self.period = method.period
        self.forget()

    def steps(self, history: History) -> Sequence[Step]:
        return self._steps

    def findings(self) -> Iterable[Finding]:
        return self._findings

    def levels(self) -> Levels:
        return self._watch.levels()

    def interlocks(self) -> Sequence[Interlock]:
        return [*self._watch.limits, *self._method.interlocks(self._watch.rig.wiring)]

    def forget(self) -> None:
        """What `measure` keeps in `self` outlives neither a rehearsal nor a broken-off step."""
        self._method = type(self._method)()

    def _measure(self, setting: Any, session: Session) -> None:
        run = Measurement(session, self._watch, self._recipe)
        run.supervisor.run(partial(self._method.measure, run, setting))
        run.commit()


def points_of(method: Declared, recipe: Any) -> dict[str, Any]:
    """Settings by name. Of pairs, a name that comes again is numbered, so that none is lost."""
    given = method.points(recipe)
    pairs = list(given.items() if isinstance(given, Mapping) else given or ())
    try:
        named = [(str(name).strip(), setting) for name, setting in pairs]
    except (TypeError, ValueError):
        named = []
    if not named or not all(name for name, _ in named):
        raise InputError(
            f"{type(method).__name__}.points must give at least one point, "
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
