"""The twin of the NI USB-6361, with NI-DAQmx's rules in front of it.

It enforces reservation, start order, buffer length and scan timing, with NI's error codes. For
each input and range it draws a gain, an offset and a smooth nonlinearity within the data sheet. It
adds noise, 16-bit steps, clipping, skew, and ghosting from the previous input.
"""

from drivers.daq.ni_usb_6361 import NiUsb6361Settings
from sim.terminals import Terminals
from sim.twins.daqmx.board import Board
from sim.twins.daqmx.pins import NothingWired
from sim.world import Twin, World


class NiUsb6361Twin(Twin):
    """Like a gRPC server, it keeps every client's tasks, by name, until they are cleared."""

    settings: NiUsb6361Settings

    def __init__(self, name: str, settings: NiUsb6361Settings, world: World) -> None:
        super().__init__(name, settings, world)
        self.terminals: Terminals = NothingWired()
        self._board = Board(name, settings, world, self._terminals_now)

    def _terminals_now(self) -> Terminals:
        self.sync()
        return self.terminals

    def transport(self) -> Board:
        return self._board
