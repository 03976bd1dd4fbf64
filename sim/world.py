"""What the twins and plants of one simulation share, and what each of them is."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from drivers.clock import Clock
from drivers.instrument import InstrumentSettings
from metrology.records import Record
from sim.faults import Fault, FaultSchedule


class World:
    """The clock, the fault schedule and the random numbers of one simulated lab."""

    def __init__(
        self,
        clock: Clock,
        seed: int = 0,
        faults: Iterable[Fault] = (),
        start: int = 0,
        noise: int = 0,
    ) -> None:
        self.clock = clock
        self.faults = FaultSchedule(clock, faults)
        self.twins: dict[str, Twin] = {}
        """By name, for a twin that is made of others."""
        self._seed = seed
        self._start = start
        self._noise = noise

    def errors(self, name: str) -> np.random.Generator:
        """Draws a part's lasting errors: the same for a seed, also after a resume."""
        return np.random.default_rng([self._seed, 0, zlib.crc32(name.encode())])

    def noise(self, name: str) -> np.random.Generator:
        """Draws a part's noise: new for each start of a run, and for each `noise` number."""
        key = [self._seed, 1 + self._start, zlib.crc32(name.encode())]
        return np.random.default_rng([*key, self._noise] if self._noise else key)


class Twin(ABC):
    """An instrument as seen from its connector, built as `Twin(name, settings, world)`."""

    driver: ClassVar[str]
    """In a laboratory's plug-in: the driver whose twin it is."""

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        self.name = name
        self.settings = settings
        self.world = world
        world.twins[name] = self
        self.sync: Callable[[], None] = lambda: None
        """Brings the plant up to the clock. Call it before sensing or changing anything."""

    @property
    def energised(self) -> bool:
        """Whether this is an electrical or RF source that is on."""
        return False

    @abstractmethod
    def transport(self) -> Any:
        """An in-process stand-in for the transport that the driver would open."""


class Plant(ABC):
    """The physics between a method's twins. It connects itself to them when built."""

    @abstractmethod
    def advance(self) -> None:
        """Integrate up to the clock's time."""

    @abstractmethod
    def truth(self, record: Record) -> Mapping[str, Any]:
        """True values for a record just taken, as plain JSON. The analysis never sees them."""

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        """Do what the procedure asked of the operator."""
        raise NotImplementedError(f"the simulated operator cannot '{action}'")
