"""What a method gives the sequencer. One plan serves checking, estimating and running."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Protocol, TypeVar

from drivers.clock import Clock
from drivers.instrument import Identity, Instrument
from metrology.records import Record
from sequences.interlocks import Interlock, Levels
from sequences.journal import History

if TYPE_CHECKING:
    from sequences.session import Session

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    """The unit of work: done whole or done again, and never twice."""

    key: str
    """Unique, and the same after a resume."""
    title: str
    action: "Callable[[Session], None]"
    estimate: float
    """Rough bench seconds, for the time left where there has been no rehearsal."""
    required: bool = False
    """Later steps depend on it, so it cannot be skipped."""
    position: Mapping[str, float] = field(default_factory=dict)
    """Its place in the method's grid, by quantity, such as `{"t_cold": 283.15}`."""


@dataclass(frozen=True)
class Finding:
    """One line of the preflight table. A `fail` keeps the run from starting."""

    subject: str
    verdict: Literal["ok", "warn", "fail"]
    detail: str


class Archive(Protocol):
    """What earlier runs left. Copy what you use into this run's records, so it stands alone."""

    def calibration(self, name: str) -> list[Record]:
        """The records last saved for this bench under the name, or none."""

    def save_calibration(self, name: str, records: Sequence[Record]) -> None: ...

    def earlier_run(self, folder: str) -> list[Record]:
        """The records of a run that the recipe names. Raises InputError if there is none."""


class Equipment(Protocol):
    """The bench's instruments. Only those that a procedure asks for are ever connected."""

    @property
    def clock(self) -> Clock: ...

    @property
    def in_use(self) -> Sequence[Instrument]: ...

    @property
    def identities(self) -> Mapping[str, Identity]:
        """By name, once connected."""

    def instrument(self, name: str, role: type[T]) -> T: ...


class Procedure(ABC):
    """A method's sequence.

    Its constructor asks the equipment for its instruments and touches none. It raises a
    SettingError, with the recipe key's path, for a set point past the bench's limits.
    """

    period: float
    """Bench seconds between two looks at the levels."""

    @abstractmethod
    def steps(self, history: History) -> Sequence[Step]:
        """The whole plan, done steps too. Asked again after each step, so it may adapt."""

    @abstractmethod
    def levels(self) -> Levels:
        """Read what the interlocks watch and the telemetry keeps. Changes no output."""

    @abstractmethod
    def interlocks(self) -> Sequence[Interlock]:
        """Asked once. The sequencer watches every thermostat's alarm by itself."""

    @abstractmethod
    def forget(self) -> None:
        """A step was broken off and the sources are safe: assume nothing is set or settled."""
