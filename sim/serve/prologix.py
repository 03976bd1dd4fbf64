"""A Prologix-style GPIB adapter, with twins on its bus."""

import re
import socket
import time
from collections.abc import Mapping

from sim.serve.clock import LabClock
from sim.serve.listener import chunks
from sim.twins.bases.message import MessageTwin, Wire

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ENDINGS = {"0": b"\r\n", "1": b"\r", "2": b"\n", "3": b""}
_FACTORY = {
    "addr": "0",
    "auto": "0",
    "eoi": "1",
    "eos": "0",
    "eot_enable": "0",
    "mode": "1",
    "read_tmo_ms": "500",
    "savecfg": "1",
}
_LONGEST_READ_MS = 3000


def talk_prologix(
    clock: LabClock, bus: Mapping[int, MessageTwin], client: socket.socket, reboot: float = 0.0
) -> None:
    """An AR488 is deaf for `reboot` real seconds after its port is opened."""
    adapter, pending, awake = _Adapter(clock, bus), b"", time.monotonic() + reboot
    for data in chunks(client):
        if time.monotonic() < awake:
            continue
        pending += data
        while line := _LINE.match(pending):
            pending = pending[line.end() :]
            if line[1]:
                client.sendall(adapter.obey(line[1]))


class _Adapter:
    """Unlike the real one it takes several clients, each with its own settings."""

    def __init__(self, clock: LabClock, bus: Mapping[int, MessageTwin]) -> None:
        self._clock = clock
        self._bus = bus
        self._settings = dict(_FACTORY)
        self._wires: dict[int, Wire] = {}
        self._busy_until: dict[Wire, float] = {}

    def obey(self, line: bytes) -> bytes:
        wire = self._addressed()
        if not line.startswith(b"++"):
            return self._pass_on(wire, line) if wire else b""
        name, _, value = line[2:].decode("latin-1").partition(" ")
        if name in self._settings and not value:
            return f"{self._settings[name]}\r\n".encode("ascii")
        if name in self._settings and re.fullmatch(r"[0-9]{1,5}", value):
            self._settings[name] = value
            return b""
        if name == "ver":
            return b"Simulated GPIB-ETHERNET Controller version 1\r\n"
        if name not in ("read", "spoll", "clr"):
            return b"Unrecognized command\r\n"
        if wire is None:
            return b""
        if name == "read":
            return self._read(wire)
        if name == "spoll":
            ready = wire.output and self._busy_for(wire) <= 0
            return b"%d\r\n" % (wire.twin.reply_ready if ready else 0)
        with self._clock:
            wire.device_clear()
        self._busy_until.pop(wire, None)
        return b""

    def _addressed(self) -> Wire | None:
        address = int(self._settings["addr"])
        if address in self._bus and address not in self._wires:
            self._wires[address] = Wire(self._bus[address])
        return self._wires.get(address)

    def _pass_on(self, wire: Wire, line: bytes) -> bytes:
        data = re.sub(rb"\x1b(.)", rb"\1", line, flags=re.DOTALL)
        data += _ENDINGS.get(self._settings["eos"], b"")
        if self._settings["eoi"] == "1" and not data.endswith(wire.twin.command_end):
            data += wire.twin.command_end
        with self._clock:
            wire.receive(data)
            # The instrument works on its own, while the bus serves the others.
            busy = max(0.0, self._busy_for(wire)) + self._clock.take_owed()
            self._busy_until[wire] = time.monotonic() + busy
        return self._read(wire) if self._settings["auto"] == "1" else b""

    def _read(self, wire: Wire) -> bytes:
        patience = min(int(self._settings["read_tmo_ms"]), _LONGEST_READ_MS) / 1000
        busy = self._busy_for(wire)
        time.sleep(max(0.0, min(busy, patience)))
        if busy > patience:
            return b""
        with self._clock:
            wire.address_to_talk()
        return wire.take_output()

    def _busy_for(self, wire: Wire) -> float:
        return self._busy_until.get(wire, 0.0) - time.monotonic()
