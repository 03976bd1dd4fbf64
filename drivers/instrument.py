"""What every driver is, and what it is given."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol, TypeVar

from drivers.clock import Clock
from metrology.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True)
class Identity:
    """Who answered. What an instrument cannot tell stays empty."""

    maker: str
    model: str
    serial: str = ""
    firmware: str = ""


class Calibration(Settings):
    """The instrument's last calibration, as its certificate states it."""

    date: datetime.date
    due: datetime.date
    certificate: str = ""


class InstrumentSettings(Settings):
    """An entry under `instruments` in a bench file. Each driver extends it."""

    driver: str
    serial: str = ""
    """For the report; where the instrument tells its own, the two must agree."""
    calibration: Calibration | None = None

    def depends_on(self) -> tuple[str, ...]:
        """Names of the instruments through which this one is driven."""
        return ()

    def resources(self) -> tuple[str, ...]:
        """Addresses that identify the instrument on this PC; one run at a time may hold each."""
        return ()


class Ports(Protocol):
    """A driver's way out: to the hardware or, unknown to the driver, to a twin."""

    @property
    def clock(self) -> Clock: ...

    def transport(self, name: str, real: Callable[[], T]) -> T:
        """The instrument's transport: `real()`, or a twin's with the same interface."""

    def instrument(self, name: str, role: type[T]) -> T:
        """Another instrument of the bench, which must have this role."""


class Instrument(ABC):
    """A driver, built as `Driver(name, settings, ports)`. Building it touches nothing."""

    driver: ClassVar[str]
    """In a laboratory's plug-in: the name that bench files call it by."""
    settings_type: ClassVar[type[InstrumentSettings]] = InstrumentSettings

    def __init__(self, name: str, settings: InstrumentSettings, ports: Ports) -> None:
        self.name = name
        self.settings = settings
        self.clock = ports.clock

    def load_libraries(self) -> None:
        """Do, before any deadline, what makes a first call slow. Opens nothing; never raises."""
        return

    @abstractmethod
    def connect(self) -> Identity:
        """Open the link and check the model, changing no output. May be called again."""

    def take_warnings(self) -> list[str]:
        """What it has remarked on since the last call, without failing. Asks nothing of it."""
        return []

    @abstractmethod
    def close(self) -> None:
        """Release the link, changing no output. Never raises, connected or not."""


class Source(Instrument):
    """An instrument that can put energy into the bench, and so must have a safe state."""

    @abstractmethod
    def make_safe(self) -> None:
        """Go to the safe state and confirm it, or raise. May be called from another thread."""

    @abstractmethod
    def is_energised(self) -> bool:
        """Whether it is out of its safe state now, as read from the instrument."""

    def seize(self) -> None:
        """Reach the safe state from a new process, though a dead one may have left it busy."""
        self.connect()
        self.make_safe()
