"""A controller's twin behind Modbus TCP, or behind RTU frames on a socket."""

import socket
import struct

from drivers.links.modbus import RefusedError
from sim.serve.clock import LabClock
from sim.serve.listener import chunks
from sim.twins.bases.modbus import ModbusTwin

_READ, _WRITE = 3, 16
_ILLEGAL_FUNCTION, _ILLEGAL_VALUE = 1, 3
_MOST_REGISTERS = 125


def talk_modbus(clock: LabClock, twin: ModbusTwin, client: socket.socket) -> None:
    rtu = twin.settings.protocol == "rtu"
    overdue = twin.overdue if rtu else bytearray()
    pending = b""
    for data in chunks(client):
        pending += data
        while length := _frame_length(pending, rtu):
            frame, pending = pending[:length], pending[length:]
            with clock:
                twin.pass_message()
                late = bytes(overdue)
                reply = _answer_frame(twin, frame, rtu)
                now, overdue[:] = twin.spoil(reply) if reply else (b"", b"")
            client.sendall(late + now)


def _frame_length(pending: bytes, rtu: bool) -> int:
    """Zero while the first frame is incomplete."""
    if len(pending) < 8:
        return 0
    if rtu:
        length = 9 + pending[6] if pending[1] == _WRITE else 8
    else:
        length = 6 + int.from_bytes(pending[4:6])
    return length if len(pending) >= length else 0


def _answer_frame(twin: ModbusTwin, frame: bytes, rtu: bool) -> bytes:
    """A damaged frame, or one for another unit, gets no answer."""
    body = frame[:-2] if rtu else frame[6:]
    if len(body) < 2 or body[0] != twin.settings.unit or (rtu and frame[-2:] != _crc(body)):
        return b""
    try:
        reply = body[:2] + _obey(twin, body[1], body[2:])
    except RefusedError as refusal:
        reply = bytes([body[0], body[1] | 0x80, refusal.args[0]])
    return reply + _crc(reply) if rtu else frame[:4] + len(reply).to_bytes(2) + reply


def _obey(twin: ModbusTwin, function: int, data: bytes) -> bytes:
    if function not in (_READ, _WRITE):
        raise RefusedError(_ILLEGAL_FUNCTION)
    address, count = int.from_bytes(data[:2]), int.from_bytes(data[2:4])
    length = 4 if function == _READ else 5 + 2 * count
    if not 1 <= count <= _MOST_REGISTERS or len(data) != length:
        raise RefusedError(_ILLEGAL_VALUE)
    if function == _READ:
        return struct.pack(f">B{count}H", 2 * count, *twin.read(address, count))
    twin.write(address, struct.unpack(f">{count}H", data[5:]))
    return data[:4]


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
