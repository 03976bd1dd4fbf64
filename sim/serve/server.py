"""Puts twins on the kind of link that their instruments have, and says how to reach each."""

import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from metrology.errors import InputError
from sim.serve.clock import LabClock
from sim.serve.control import Operator, talk_control
from sim.serve.daqmx import serve_daqmx
from sim.serve.listener import HOST, Listener, chunks
from sim.serve.modbus import talk_modbus
from sim.serve.prologix import talk_prologix
from sim.twins.bases.message import MessageTwin, Wire
from sim.twins.bases.modbus import ModbusTwin
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin
from sim.world import Twin


class TwinServer:
    """The twins' world must run on this clock."""

    def __init__(self, clock: LabClock) -> None:
        self._clock = clock
        self._running = ExitStack()
        self._bus: dict[int, MessageTwin] = {}
        self._adapter = ""

    def serve(self, twin: Twin) -> dict[str, str]:
        """The keys of the instrument's entry in a bench file that lead to the twin."""
        keys = self._start(twin)
        twin.settings = twin.settings.model_copy(update=keys)
        return keys

    def serve_clock(self, operate: Operator) -> str:
        """The address for a ServedClock."""
        return f"{HOST}:{self._listen(partial(talk_control, self._clock, operate))}"

    def close(self) -> None:
        self._running.close()

    def _start(self, twin: Twin) -> dict[str, str]:
        if isinstance(twin, MessageTwin):
            return {"visa": "pyvisa-py", "adapter": ""} | self._serve_messages(twin)
        if isinstance(twin, ModbusTwin):
            port = self._listen(partial(talk_modbus, self._clock, twin))
            scheme = "" if twin.settings.protocol == "tcp" else "socket://"
            return {"address": f"{scheme}{HOST}:{port}"}
        if isinstance(twin, NiUsb6361Twin):
            address, stop = serve_daqmx(twin, self._clock)
            self._running.callback(stop)
            return {"grpc": address}
        if twin.settings.depends_on() and not twin.settings.resources():
            return {}  # reached through another instrument
        raise InputError(f"the twin of '{twin.name}' has no kind of link that can be served")

    def _serve_messages(self, twin: MessageTwin) -> dict[str, str]:
        if twin.served_as == "gpib":
            if not self._adapter:
                port = self._listen(partial(talk_prologix, self._clock, self._bus))
                self._adapter = f"PRLGX-TCPIP0::{HOST}::{port}::INTFC"
            number = getattr(twin.settings, "gpib_address", None)
            if number is None or number in self._bus:
                number = min(set(range(1, 31)) - set(self._bus))
            self._bus[number] = twin
            return {"address": f"GPIB0::{number}::INSTR", "adapter": self._adapter}
        port = self._listen(partial(_talk_messages, self._clock, twin))
        # On Windows pyvisa-py puts COM before the name of any serial port.
        if twin.served_as == "serial" and sys.platform != "win32":
            return {"address": f"ASRLsocket://{HOST}:{port}::INSTR"}
        return {"address": f"TCPIP0::{HOST}::{port}::SOCKET"}

    def _listen(self, talk: Callable[[socket.socket], None]) -> int:
        listener = Listener(talk)
        self._running.callback(listener.close)
        return listener.port


def _talk_messages(clock: LabClock, twin: MessageTwin, client: socket.socket) -> None:
    wire = Wire(twin)
    for data in chunks(client):
        with clock:
            wire.receive(data)
        client.sendall(wire.take_output())
