"""The schedule of faults with which a bench file rehearses a bad night."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from drivers.clock import Clock
from metrology.settings import Duration, Settings

LinkFault = Literal[
    "timeout", "late_reply", "split_reply", "garbage", "dropped_connection", "power_cycle"
]
BenchFault = Literal["overload", "error", "alarm", "stuck", "open_sensor", "frozen_sensor"]


class Fault(Settings):
    """With a duration it holds for that long; without, it strikes the next exchange, once."""

    instrument: str
    kind: LinkFault | BenchFault
    at: Duration = Field(ge=0)
    duration: Duration = Field(default=0.0, ge=0)
    channel: str = ""
    """On the board: the sensor (`t3`) of a sensor fault, or the terminal (`ai5`) of any other."""


class FaultSchedule:
    """Twins and plants ask it, at each exchange, whether something strikes now."""

    def __init__(self, clock: Clock, faults: Iterable[Fault] = ()) -> None:
        self._clock = clock
        # A resumed run does not meet again what it has already lived through.
        self._pending = [f for f in faults if f.at + f.duration >= clock.now()]

    def add(self, fault: Fault) -> None:
        self._pending.append(fault)

    def strikes(self, instrument: str, *kinds: str) -> Fault | None:
        """The fault of one of these kinds that is due. One without a duration is used up."""
        for fault in self._pending:
            if fault.instrument != instrument or fault.kind not in kinds:
                continue
            late = self._clock.now() - fault.at
            if late >= 0 and not fault.duration:
                self._pending.remove(fault)
                return fault
            if 0 <= late < fault.duration:
                return fault
        return None
