"""The base of twins that exchange lines of text, and a connection to one."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Literal

from drivers.links.settings import MessageSettings
from sim.twins.bases.linked import LinkedTwin

# A GPIB card knows no others, and rounds up.
_GPIB_TIMEOUTS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0)


class MessageTwin(LinkedTwin):
    """A subclass sets up its state in `power_cycle`, and answers in `respond`."""

    served_as: ClassVar[Literal["socket", "serial", "gpib"]]
    command_end: ClassVar[bytes] = b"\n"
    reply_end: ClassVar[bytes] = b"\n"
    reply_ready: ClassVar[int] = 16
    """The bit of the GPIB status byte that says a reply is waiting."""
    before_message: Callable[[], None] | None = None
    after_message: Callable[[], None] | None = None
    """For a twin that is made of others: the bus's delay, and what follows from a command."""

    @abstractmethod
    def respond(self, message: str) -> str | None:
        """Obey one message. Only `command_end` has been removed from it."""

    def talk(self) -> str | None:
        """What it sends when read over GPIB with no reply waiting."""
        return None

    def transport(self) -> "TwinTransport":
        return TwinTransport(self)


class Wire:
    """One connection to a twin, in-process or served."""

    def __init__(self, twin: MessageTwin) -> None:
        self.twin = twin
        self.output = bytearray()
        self._input = b""
        # A reply dies with its socket, but waits on a serial line or a bus for whoever comes.
        self._overdue = bytearray() if twin.served_as == "socket" else twin.overdue

    def receive(self, data: bytes) -> None:
        """Replies collect in `output`. Raises ConnectionError if the connection drops."""
        twin = self.twin
        *messages, self._input = (self._input + data).split(twin.command_end)
        for message in messages:
            twin.pass_message()
            self.output += self._overdue
            self._overdue.clear()
            if twin.before_message:
                twin.before_message()
            self._queue(twin.respond(message.decode("latin-1")))
            if twin.after_message:
                twin.after_message()

    def take_output(self) -> bytes:
        output, self.output = bytes(self.output), bytearray()
        return output

    def address_to_talk(self) -> None:
        if not self.output and not self._overdue and self.twin.served_as == "gpib":
            self._queue(self.twin.talk())

    def device_clear(self) -> None:
        self._input = b""
        self.output.clear()
        self._overdue.clear()

    def _queue(self, reply: str | None) -> None:
        if reply is not None:
            end = self.twin.reply_end
            now, later = self.twin.spoil(reply.encode("latin-1") + end, end)
            self.output += now
            self._overdue += later


class TwinTransport:
    """Stands in for VISA. A time-out costs only the world's time."""

    def __init__(self, twin: MessageTwin) -> None:
        self._twin = twin
        self._wire: Wire | None = None

    def open(self) -> None:
        self._wire = Wire(self._twin)
        if self._twin.served_as == "gpib":
            self._wire.device_clear()

    def write(self, data: bytes) -> None:
        wire, self._wire = self._connected(), None
        wire.receive(data)
        self._wire = wire

    def read(self, timeout: float) -> bytes:
        wire = self._connected()
        wire.address_to_talk()
        length = wire.output.find(self._twin.reply_end[-1:]) + 1
        if not length:
            wire.output.clear()  # as VISA loses the part that it had read
            self._twin.world.clock.sleep(self._waited(timeout))
            raise TimeoutError
        reply = bytes(wire.output[:length])
        del wire.output[:length]
        return reply

    def close(self) -> None:
        self._wire = None

    def _waited(self, timeout: float) -> float:
        link = self._twin.settings
        if not isinstance(link, MessageSettings) or link.gpib_address is None or link.adapter:
            return timeout
        return min((step for step in _GPIB_TIMEOUTS if step >= timeout), default=1000.0)

    def _connected(self) -> Wire:
        if self._wire is None:
            raise BrokenPipeError("the connection is closed")
        return self._wire
