"""The frame on which every measuring method stands."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from bench.methods.contract import Method, R, Truths
from metrology.records import Record
from metrology.results import Point
from metrology.settings import Settings
from sequences.equipment import Archive, Equipment, Finding
from sequences.plan import Procedure
from sequences.wiring import Wiring
from sim.world import Plant, Twin, World

W = TypeVar("W", bound=Wiring)
P = TypeVar("P", bound=Settings)


class Experiment(Method[R], Generic[R, W, P]):
    """A method that also measures, on instruments or on their twins."""

    Wiring: type[W]
    Simulation: type[P]
    """Its part of a bench file's `simulation` section. Every key has a default."""
    level_units: ClassVar[Mapping[str, str]]
    """The SI unit of each level in its telemetry. The live page plots one unit to a chart."""

    @abstractmethod
    def procedure(self, recipe: R, wiring: W, equipment: Equipment, archive: Archive) -> Procedure:
        """Touches no instrument."""

    @abstractmethod
    def preflight(self, wiring: W, equipment: Equipment) -> Iterable[Finding]:
        """Whether the connected instruments' readings make sense. Changes no output."""

    @abstractmethod
    def plant(self, settings: P, wiring: W, twins: Mapping[str, Twin], world: World) -> Plant: ...

    @abstractmethod
    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        """Columns under headings with units, which `read` takes back to the same values."""

    def lend(self, wiring: W) -> W:
        """The bundled wiring for another lab's table: without what was measured on this bench."""
        return wiring

    def truth(self, point: Point, truths: Truths) -> Mapping[str, float]:
        """The true value of each of a point's quantities."""
        return truths.get(point.step or "", {})

    def draw_device(self, settings: P, world: World) -> P:
        """A device of this kind drawn within its tolerances, for a coverage study."""
        return settings
