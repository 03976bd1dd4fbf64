"""Lines of text to and from one instrument, each with a deadline.

After any failure the link is distrusted: it carries nothing more until it is opened again, so
a late or split reply cannot become the answer to the next query.
"""

import re
from contextlib import suppress

import numpy as np

from drivers.errors import InstrumentError, LinkError, SetupError
from drivers.instrument import Ports
from drivers.links.prologix import PrologixTransport
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing, Transport, UnavailableError
from drivers.links.visa import VisaTransport, resource_manager
from metrology.arrays import Array

_TEXT = re.compile(rb"[\r\n]*([ -~]*)[\r\n]+")
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_MOST_STALE_REPLIES = 20
_WORK_MARGIN = 1.5
_GPIB_TIMEOUTS = (1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)


class MessageLink:
    """`work` is the bench time in seconds that a command takes. The caller does the locking."""

    def __init__(
        self, name: str, settings: MessageSettings, framing: Framing, ports: Ports
    ) -> None:
        self._name = name
        self._settings = settings
        self._framing = framing
        self._ports = ports
        self._clock = ports.clock
        self._transport: Transport | None = None
        self._unfinished_work = 0.0
        self.on_gpib = settings.address.upper().startswith("GPIB")
        self.trusted = False
        ends = {"LF": b"\n", "CR": b"\r", None: framing.reply_end}
        self._on_serial = settings.address.upper().startswith("ASRL")
        self._reply_end = ends[settings.replies_end_in if self._on_serial else None]
        self._has_answered = False

    def load_library(self) -> None:
        with suppress(UnavailableError):  # opening will say so
            resource_manager(self._settings.visa)

    def open(self) -> None:
        """Start afresh: a new socket, a device clear on GPIB, a flush on a serial line."""
        self.close()
        if self._transport is None:
            self._transport = self._ports.transport(self._name, self._real_transport)
        self._clock.expect_blocking(3 * self._really(self._settings.timeout))
        try:
            self._transport.open()
        except UnavailableError as error:
            raise SetupError(self._name, str(error)) from error
        except OSError as error:
            raise self._failure("opening the link", error) from error
        self.trusted = True

    def close(self) -> None:
        self.trusted = False
        if self._transport is not None:
            self._transport.close()

    def write(self, command: str) -> None:
        """Send a command that has no reply."""
        self._send(command)
        self.trusted = True
        if self._framing.pause:
            self._clock.sleep(self._framing.pause)

    def query(self, command: str, work: float = 0.0) -> str:
        """The reply, as printable text without its terminator or outer spaces."""
        self._unfinished_work = work
        self._send(command)
        return self.read(command, work)

    def read(self, command: str, work: float = 0.0) -> str:
        """The second half of `query`, for a command that has been written."""
        self.trusted = False
        reply = self._receive(command, work)
        text = _TEXT.fullmatch(reply)
        if text is None:
            raise self.nonsense(command, reply.decode("latin-1"))
        self._unfinished_work = 0.0
        self.trusted = True
        return text[1].decode("ascii").strip()

    def query_match(self, command: str, pattern: str, work: float = 0.0) -> re.Match[str]:
        """The reply, the whole of which must match the pattern."""
        reply = self.query(command, work)
        match = re.fullmatch(pattern, reply)
        if match is None:
            raise self.nonsense(command, reply)
        return match

    def query_number(self, command: str, work: float = 0.0) -> float:
        """Stricter than float(), which takes `nan`, `inf` and `1_0`."""
        return float(self.query_match(command, NUMBER, work)[0])

    def query_numbers(self, command: str, count: int, work: float = 0.0) -> Array:
        """So many, with commas between them."""
        reply = self.query(command, work)
        fields = reply.replace(" ", "").split(",")
        if len(fields) != count or not all(map(re.compile(NUMBER).fullmatch, fields)):
            raise self.nonsense(command, reply, f", which is not {count} numbers")
        return np.array(fields, dtype=np.float64)

    def probe(self, command: str, pattern: str) -> re.Match[str]:
        """Get in step: discard replies until one matches a pattern that no other reply can."""
        self._send(command)
        heard = b""
        for _ in range(_MOST_STALE_REPLIES):
            try:
                heard = self._receive(command, self._unfinished_work)
            except LinkError:
                if not heard:
                    raise
                break
            text = _TEXT.fullmatch(heard)
            if text and (match := re.fullmatch(pattern, text[1].decode("ascii").strip())):
                self._unfinished_work = 0.0
                self.trusted = True
                return match
        raise self.nonsense(
            command, heard.decode("latin-1"), "; check the model and its line settings"
        )

    def nonsense(self, command: str, reply: str, advice: str = "") -> LinkError:
        """Distrust the link, and give the error to raise."""
        self.trusted = False
        return LinkError(self._name, f"'{command}' was answered with {reply[:60]!a}{advice}")

    def _send(self, command: str) -> None:
        if not self.trusted or self._transport is None:
            raise LinkError(self._name, f"'{command}' was not sent: the link is not open")
        # Stays so if anything, Ctrl-C included, cuts the exchange short.
        self.trusted = False
        self._clock.expect_blocking(self._really(self._settings.timeout))
        try:
            self._transport.write(command.encode("ascii") + self._framing.command_end)
        except OSError as error:
            raise self._failure(f"'{command}'", error) from error

    def _receive(self, command: str, work: float) -> bytes:
        assert self._transport is not None
        timeout = self._settings.timeout + self._clock.real_seconds(_WORK_MARGIN * work)
        self._clock.expect_blocking(self._really(timeout))
        try:
            reply = self._transport.read(timeout)
        except OSError as error:
            raise self._failure(f"'{command}'", error) from error
        self._has_answered = True
        if self._framing.gap:
            self._clock.sleep(self._framing.gap)
        return reply

    def _really(self, timeout: float) -> float:
        """How long a call with this time-out may block. A GPIB card rounds it up."""
        if not self.on_gpib or self._settings.adapter:
            return timeout
        return next((step for step in _GPIB_TIMEOUTS if step >= timeout), timeout)

    def _failure(self, doing: str, error: OSError) -> InstrumentError:
        where = self._settings.address
        if self._settings.adapter:
            where += f" through {self._settings.adapter}"
        cause = "no reply in time" if isinstance(error, TimeoutError) else error.strerror or error
        advice = "check power, cable and address"
        awaits_line_feed = self._on_serial and self._reply_end == b"\n"
        if isinstance(error, TimeoutError) and awaits_line_feed and not self._has_answered:
            advice = (
                "if its replies end in CR alone, as a Keithley's do when shipped, write "
                "'replies_end_in: CR'; or else check power, cable, address and 'line'"
            )
        return LinkError(self._name, f"{doing} failed at {where} ({cause}); {advice}")

    def _real_transport(self) -> Transport:
        s = self._settings
        if s.adapter:
            return PrologixTransport(s, self._framing)
        return VisaTransport(s.address, s.visa, s.line, self._reply_end, s.timeout)
