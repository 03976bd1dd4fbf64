"""The terminal block between the DAQ board's twin and whatever is wired to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from metrology.arrays import Array


@dataclass(frozen=True)
class Waveform:
    """A clocked output: `volts[k]` stands from `start + k / rate` on, and the last one stays."""

    output: str
    start: float
    rate: float
    volts: Array


class Terminals(Protocol):
    """True voltages at the board's pins. The board's own errors are the twin's to add."""

    def set_output(self, output: str, volts: float) -> None:
        """An analog output, such as `ao0`, has moved to this level now."""

    def set_line(self, line: str, high: bool) -> None:
        """A digital line, such as `port0/line0`, has changed now."""

    def read(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        """Volts at each input, such as `ai0`, at its own row of clock times, from now on.

        The twin calls this first and then lets the clock pass the last of the times.
        """
