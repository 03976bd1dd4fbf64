"""The base of twins that exchange lines of text, and the wire on which link faults strike."""

from abc import abstractmethod
from typing import ClassVar, Literal

from drivers.instrument import InstrumentSettings
from sim.world import Twin, World

REPLY_FAULTS = ("timeout", "late_reply", "split_reply", "garbage")


class MessageTwin(Twin):
    """A subclass sets up its state in `power_cycle`, and answers in `respond`."""

    served_as: ClassVar[Literal["socket", "serial", "gpib"]]
    command_end: ClassVar[bytes] = b"\n"
    reply_end: ClassVar[bytes] = b"\n"
    reply_ready: ClassVar[int] = 16
    """The bit of the GPIB status byte that says a reply is waiting."""

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.overdue = bytearray()
        """Held back by a fault until the next message, when it can do most harm."""
        self.power_cycle()

    @abstractmethod
    def power_cycle(self) -> None:
        """Take the state found after switching on. Also called by this class's `__init__`."""

    @abstractmethod
    def respond(self, message: str) -> str | None:
        """Obey one message. Only `command_end` has been removed from it."""

    def talk(self) -> str | None:
        """What it sends when read over GPIB with no reply waiting."""
        return None

    def strikes(self, *kinds: str) -> bool:
        """Whether a scheduled fault of one of these kinds is due now."""
        return self.world.faults.strikes(self.name, *kinds) is not None

    def transport(self) -> "TwinTransport":
        return TwinTransport(self)


def cut_off(twin: Twin) -> bool:
    """Whether the connection drops now. A power cut with no duration goes unseen on the wire."""
    fault = twin.world.faults.strikes(twin.name, "dropped_connection", "power_cycle")
    if fault is None:
        return False
    if fault.kind == "power_cycle":
        twin.sync()
        twin.power_cycle()  # type: ignore[attr-defined]
        return fault.duration > 0
    return True


def spoil(twin: Twin, reply: bytes, end: bytes = b"") -> tuple[bytes, bytes]:
    """What a due fault leaves of a reply: the part sent now, and the part that comes too late."""
    fault = twin.world.faults.strikes(twin.name, *REPLY_FAULTS)
    if fault is None:
        return reply, b""
    cut = max(1, (len(reply) - len(end)) // 2)
    outcomes = {
        "timeout": (b"", b""),
        "late_reply": (b"", reply),
        "split_reply": (reply[:cut], reply[cut:]),
        # Noise that holds a terminator, so that the tail looks like a reply of its own.
        "garbage": (reply[:cut] + b"\xfe\x00" + end + reply[cut:], b""),
    }
    return outcomes[fault.kind]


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
            if cut_off(twin):
                raise ConnectionResetError("the connection was reset")
            self.output += self._overdue
            self._overdue.clear()
            self._queue(twin.respond(message.decode("latin-1")))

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
            now, later = spoil(self.twin, reply.encode("latin-1") + end, end)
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
            self._twin.world.clock.sleep(timeout)
            raise TimeoutError
        reply = bytes(wire.output[:length])
        del wire.output[:length]
        return reply

    def close(self) -> None:
        self._wire = None

    def _connected(self) -> Wire:
        if self._wire is None:
            raise BrokenPipeError("the connection is closed")
        return self._wire
