"""What a method gives the sequencer. One plan serves checking, estimating and running."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sequences.equipment import Finding
from sequences.journal import History
from sequences.session import Session
from sequences.watch import Watched


@dataclass(frozen=True)
class Step:
    """The unit of work: done whole or done again. Only one attempt at it ever counts."""

    key: str
    """Unique, and the same after a resume."""
    title: str
    action: Callable[[Session], None]
    estimate: float
    """Rough bench seconds, for the time left where there has been no rehearsal."""
    required: bool = False
    """Later steps depend on it, so it cannot be skipped."""
    position: Mapping[str, float] = field(default_factory=dict)
    """Its place in the method's grid, by quantity, such as `{"t_cold": 283.15}`."""
    channels: Collection[str] | None = None
    """The channels that it uses; None for all. A fault in any other does not withdraw it."""


class Procedure(Watched):
    """A method's sequence.

    Its constructor asks the equipment for its instruments and touches none. It raises a
    SettingError, with the recipe key's path, for a set point past the bench's limits.
    """

    @abstractmethod
    def steps(self, history: History) -> Sequence[Step]:
        """The whole plan, done steps too. Asked again after each step, so it may adapt."""

    def findings(self) -> Iterable[Finding]:
        """What the recipe and the bench file alone show. Touches no instrument."""
        return ()
