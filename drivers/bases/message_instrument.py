"""The base of every driver that exchanges lines of text: locking, identity and recovery."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import ClassVar

from drivers.errors import LinkError, SetupError
from drivers.instrument import Identity, Instrument, InstrumentSettings, Ports
from drivers.links.message import MessageLink
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing


class MessageInstrument(Instrument):
    """A driver wraps each operation in `with self.session():` and talks through `self.link`."""

    settings_type: ClassVar[type[InstrumentSettings]] = MessageSettings
    framing: ClassVar[Framing] = Framing()

    def __init__(self, name: str, settings: MessageSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self.link = MessageLink(name, settings, self.framing, ports)
        self._lock = threading.RLock()
        self._identity: Identity | None = None
        self._restored = False

    @abstractmethod
    def identify(self) -> Identity:
        """Get a new link in step with `link.probe` and check the model, changing no output."""

    def restore(self) -> None:
        """Apply our settings: after connecting, the instrument may hold the factory's."""

    def load_libraries(self) -> None:
        self.link.load_library()

    def connect(self) -> Identity:
        with self._lock:
            self.link.trusted = False
            with self.session():
                assert self._identity is not None
                return self._identity

    def close(self) -> None:
        with self._lock:
            self.link.close()

    @contextmanager
    def session(self, restore: bool = True) -> Iterator[None]:
        """Lock the link, and reconnect and restore our settings if needed, as after a LinkError."""
        with self._lock:
            if not self.link.trusted:
                self._reconnect()
            try:
                if restore and not self._restored:
                    self.restore()
                    self._restored = True
                yield
            except LinkError:
                self.link.trusted = False
                raise

    def insist(self, action: Callable[[], None]) -> None:
        """Run a switch-off without restoring settings first, and retry once over a new link."""
        with suppress(LinkError), self.session(restore=False):
            action()
            return
        with self.session(restore=False):
            action()

    def restore_later(self) -> None:
        """Our settings are about to be changed: the next session applies them again."""
        self._restored = False

    def restarted(self) -> LinkError:
        """The error to raise in a session on finding the factory's settings."""
        return LinkError(self.name, "it has restarted and lost its settings")

    def _reconnect(self) -> None:
        self._restored = False
        try:
            self.link.open()
            found = self.identify()
            if self._identity and found.serial != self._identity.serial:
                raise SetupError(
                    self.name,
                    f"serial number {found.serial} now answers instead of {self._identity.serial}",
                )
        except BaseException:
            self.link.trusted = False
            raise
        self._identity = found
