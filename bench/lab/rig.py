"""A bench's drivers, built on demand and wired to the hardware or to twins."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar, cast

from bench.lab.latch import WHOLE_PROCESS, Stopped, put_behind_latch
from drivers.catalogue import driver_for
from drivers.clock import Clock
from drivers.errors import LinkError, ReadingError, SetupError
from drivers.instrument import Identity, Instrument, InstrumentSettings, Source
from metrology.errors import InputError
from sequences.controls import Controls
from sim.twins.plain.base import PlainTwin
from sim.world import Twin

T = TypeVar("T")

TRIES = 3


def persist(call: Callable[[], T]) -> T:
    """Call again after a failed link or reading, so that one glitch does not stop a start."""
    for _ in range(TRIES - 1):
        with suppress(LinkError, ReadingError):
            return call()
    return call()


class Rig:
    """The drivers' ports and the procedure's equipment."""

    def __init__(
        self,
        settings: Mapping[str, InstrumentSettings],
        clock: Clock,
        twins: Mapping[str, Twin] | None = None,
    ) -> None:
        self.clock = clock
        self.controls = Controls()
        """Once its `stop` is set, the sources can only be made safe."""
        self.identities: dict[str, Identity] = {}
        self._settings = dict(settings)
        for name, twin in (twins or {}).items():
            if isinstance(twin, PlainTwin):  # it brings a driver of its own
                self._settings[name] = twin.settings
        self._twins = twins
        self._built: dict[str, Instrument] = {}

    @property
    def in_use(self) -> Sequence[Instrument]:
        return list(self._built.values())

    def heed(self) -> None:
        """Raise if a stop has been asked for."""
        if who := self.controls.stop or WHOLE_PROCESS.stop:
            raise Stopped(f"It was stopped by {who}.")

    def transport(self, name: str, real: Callable[[], T]) -> T:
        return real() if self._twins is None else cast(T, self._twins[name].transport())

    def instrument(self, name: str, role: type[T]) -> T:
        settings = self._settings[name]
        if name not in self._built:
            for other in settings.depends_on():  # built first, so connected first
                self._built[other] = self._build(other)
            self._built[name] = self._build(name)
        found = self._built[name]
        if not isinstance(found, role):
            raise InputError(f"'{name}' is a {settings.driver}, not a {role.__name__}")
        return found

    def use_every_source(self) -> dict[str, str]:
        """Build every source that can be built. Returns the cause for each that cannot."""
        unbuilt = {}
        for name, settings in self._settings.items():
            if not issubclass(driver_for(settings), Source):
                continue
            if lacking := [other for other in settings.depends_on() if other not in self._settings]:
                unbuilt[name] = f"it is driven through '{lacking[0]}', whose entry cannot be read"
                continue
            try:
                self.instrument(name, Source)
            except Exception as error:  # a laboratory's driver may raise anything
                unbuilt[name] = str(error)
        return unbuilt

    def connect(self, instrument: Instrument) -> Identity:
        identity, expected = instrument.connect(), instrument.settings.serial
        told = identity.serial.casefold().lstrip("0")
        if told and expected and not self._twins and told != expected.casefold().lstrip("0"):
            cause = f"its serial number is {identity.serial}; the bench file says {expected}"
            raise SetupError(instrument.name, cause)
        self.identities[instrument.name] = identity
        return identity

    def close(self) -> None:
        for instrument in reversed(self.in_use):
            instrument.close()

    def _build(self, name: str) -> Instrument:
        if name in self._built:
            return self._built[name]
        settings = self._settings[name]
        instrument = driver_for(settings)(name, settings, self)
        if isinstance(instrument, Source):
            put_behind_latch(instrument, self.heed)
        return instrument
