"""A controller's twin behind Modbus TCP, or behind RTU or ASCII frames on a socket."""

import re
import socket
import struct

from drivers.links.modbus import RefusedError
from sim.serve.clock import LabClock
from sim.serve.listener import chunks
from sim.twins.bases.modbus import ILLEGAL_FUNCTION, ILLEGAL_VALUE, ModbusTwin

_READ_BIT = 2  # Modbus function codes
_READ = 3
_WRITE_BIT = 5
_WRITE_WORD = 6
_WRITE = 16
_BIT_SET = 0xFF00
_MOST_REGISTERS = 125


def talk_modbus(clock: LabClock, twin: ModbusTwin, client: socket.socket) -> None:
    protocol = twin.settings.protocol
    overdue = bytearray() if protocol == "tcp" else twin.overdue
    pending = b""
    for data in chunks(client):
        pending += data
        while length := _frame_length(pending, protocol):
            frame, pending = pending[:length], pending[length:]
            with clock:
                twin.pass_message()
                late = bytes(overdue)
                reply = _answer_frame(twin, frame, protocol)
                now, overdue[:] = twin.spoil(reply) if reply else (b"", b"")
            client.sendall(late + now)


def _frame_length(pending: bytes, protocol: str) -> int:
    """Zero while the first frame is incomplete."""
    if protocol == "ascii":
        return pending.find(b"\n") + 1
    if len(pending) < 8:
        return 0
    if protocol == "rtu":
        length = 9 + pending[6] if pending[1] == _WRITE else 8
    else:
        length = 6 + int.from_bytes(pending[4:6])
    return length if len(pending) >= length else 0


def _answer_frame(twin: ModbusTwin, frame: bytes, protocol: str) -> bytes:
    """A damaged frame, or one for another unit, gets no answer."""
    body = _body(frame, protocol)
    if len(body) < 2 or body[0] != twin.settings.unit or _framed(body, frame, protocol) != frame:
        return b""
    try:
        reply = body[:2] + _obey(twin, body[1], body[2:])
    except RefusedError as refusal:
        reply = bytes([body[0], body[1] | 0x80, refusal.args[0]])
    return _framed(reply, frame, protocol)


def _body(frame: bytes, protocol: str) -> bytes:
    if protocol == "ascii":
        digits = re.fullmatch(rb":((?:[0-9A-F]{2})+)\r\n", frame)
        return bytes.fromhex(digits[1].decode())[:-1] if digits else b""
    return frame[:-2] if protocol == "rtu" else frame[6:]


def _framed(body: bytes, request: bytes, protocol: str) -> bytes:
    if protocol == "ascii":
        return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\r\n".encode()
    return body + _crc(body) if protocol == "rtu" else request[:4] + len(body).to_bytes(2) + body


def _obey(twin: ModbusTwin, function: int, data: bytes) -> bytes:
    if function not in (_READ_BIT, _READ, _WRITE_BIT, _WRITE_WORD, _WRITE):
        raise RefusedError(ILLEGAL_FUNCTION)
    address, number = int.from_bytes(data[:2]), int.from_bytes(data[2:4])
    counted = 1 <= number <= _MOST_REGISTERS
    if len(data) != (5 + 2 * number if function == _WRITE else 4):
        raise RefusedError(ILLEGAL_VALUE)
    if function == _READ and counted:
        return struct.pack(f">B{number}H", 2 * number, *twin.read(address, number))
    if function == _READ_BIT and number == 1:
        return bytes([1, twin.read_bit(address)])
    if function == _WRITE and counted:
        twin.write(address, struct.unpack(f">{number}H", data[5:]))
    elif function == _WRITE_WORD:
        twin.write_word(address, number)
    elif function == _WRITE_BIT and number in (0, _BIT_SET):
        twin.write_bit(address, int(number == _BIT_SET))
    else:
        raise RefusedError(ILLEGAL_VALUE)
    return data[:4]


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
