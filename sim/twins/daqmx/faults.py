"""What the fault schedule does to the board's readings."""

import numpy as np

from drivers.daqmx.transport import Code, DaqmxError, InputTask
from metrology.arrays import Array
from sim.faults import FaultSchedule
from sim.twins.daqmx.converters import OVER_RANGE

LINK_FAULTS = ("timeout", "late_reply", "dropped_connection", "power_cycle")
"""These strike any call. The others wait for a read."""


class ShortRead(DaqmxError):
    """A read that timed out, with the samples that it did get."""

    def __init__(self, volts: Array) -> None:
        super().__init__(Code.READ_TIMEOUT, "Some samples have not yet been acquired.")
        self.volts = volts


def spoil(volts: Array, task: InputTask, faults: FaultSchedule, board: str) -> Array:
    fault = faults.strikes(board, "split_reply", "garbage", "error")
    # An overload comes in through the pins, so it spares the internal channels.
    if fault is None and task.terminals[0][0] != "_":
        fault = faults.strikes(board, "overload")
    if fault is None:
        return volts
    middle = volts.shape[1] // 2
    if fault.kind == "split_reply":
        raise ShortRead(volts[:, :middle])
    if fault.kind == "error":
        raise DaqmxError(Code.FIFO_OVERFLOW_2, "Onboard device memory overflow.")
    row = task.terminals.index(fault.channel) if fault.channel in task.terminals else 0
    volts = volts.copy()
    volts[row, middle] = np.nan if fault.kind == "garbage" else -OVER_RANGE * task.ranges[row]
    return volts
