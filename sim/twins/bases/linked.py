"""A twin at the end of a cable. Link faults strike here, in-process and served alike."""

from abc import abstractmethod
from typing import ClassVar

from drivers.instrument import InstrumentSettings
from sim.faults import LINK_KINDS
from sim.world import Twin, World

# Within a Modbus TCP header: past it, TCP's own checksum keeps noise out of the data.
_LONGEST_FIRST_PART = 6


class LinkedTwin(Twin):
    faults: ClassVar[tuple[str, ...]] = ()
    """The kinds of fault that it can have, besides those of its link."""

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.overdue = bytearray()
        """Held back by a fault until the next message, when it can do most harm."""
        world.faults.offer(name, *LINK_KINDS, *self.faults)
        self.power_cycle()
        self.as_left()

    @abstractmethod
    def power_cycle(self) -> None:
        """Take the state found after switching on. Also called by this class's `__init__`."""

    def as_left(self) -> None:
        """Take the worst settings that its last user may have left, with no output on."""

    def strikes(self, *kinds: str) -> bool:
        """Whether a scheduled fault of one of these kinds is due now."""
        return self.world.faults.strikes(self.name, *kinds) is not None

    def pass_message(self) -> None:
        """Raise if the connection drops now. A power cut with no duration goes unseen."""
        fault = self.world.faults.strikes(self.name, "dropped_connection", "power_cycle")
        if fault is None:
            return
        if fault.kind == "power_cycle":
            self.sync()
            self.power_cycle()
        if fault.duration or fault.kind == "dropped_connection":
            raise ConnectionResetError("the connection was reset")

    def spoil(self, reply: bytes, end: bytes = b"") -> tuple[bytes, bytes]:
        """What a due fault leaves of a reply: the part sent now, and the part sent too late."""
        fault = self.world.faults.strikes(
            self.name, "timeout", "late_reply", "split_reply", "garbage"
        )
        if fault is None:
            return reply, b""
        cut = min(_LONGEST_FIRST_PART, max(1, (len(reply) - len(end)) // 2))
        outcomes = {
            "timeout": (b"", b""),
            "late_reply": (b"", reply),
            "split_reply": (reply[:cut], reply[cut:]),
            # Noise that holds a terminator, so that the tail looks like a reply of its own.
            "garbage": (reply[:cut] + b"\xfe\x00" + end + reply[cut:], b""),
        }
        return outcomes[fault.kind]
