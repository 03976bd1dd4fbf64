"""A transport through PyVISA, with either NI-VISA or pyvisa-py beneath it."""

import math
import re
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from drivers.links.settings import SerialLine
from drivers.links.transport import UnavailableError

_LONGEST_REPLY = 4096  # bytes
_LONGEST_TRACE = 2**20  # bytes
_PART_OF_A_TRACE = re.compile(rb"[-+.\dEe ]+,[-+.,\dEe ]+\r?")
_VISA_TIMEOUT = -1073807339  # VISA's status codes
_VISA_UNSUPPORTED = -1073807257
# PyVISA shares one resource manager among all, and makes it without a lock.
_MANAGER_LOCK = threading.Lock()


class VisaTransport:
    """One VISA resource. Building it opens nothing."""

    def __init__(
        self, address: str, visa: str, line: SerialLine, reply_end: bytes, timeout: float
    ) -> None:
        self._address = address
        self._visa = visa
        self._line = line
        self._reply_end = reply_end
        self._timeout = timeout
        self._serial = address.upper().startswith("ASRL")
        self._resource: Any = None
        self._current_timeout = 0.0

    def open(self) -> None:
        self.close()
        manager = resource_manager(self._visa)
        with _as_os_error():
            self._resource = self._open_resource(manager)
            self._current_timeout = 0.0
            self._allow(self._timeout)
            self._resource.read_termination = self._reply_end.decode("ascii")
            if self._serial:
                self._set_up_serial_line()
            elif not self._address.upper().endswith("::SOCKET"):
                # A new socket is empty, and pyvisa-py's clear() on a closed one never returns.
                self._clear()

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._allow(self._timeout)
            if self._resource.write_raw(data) < len(data):
                raise OSError("the command was sent only in part")

    def read(self, timeout: float) -> bytes:
        with _as_os_error():
            if self._serial:
                self._await_first_byte(timeout - self._timeout)
            else:
                self._allow(timeout)
            # Bounded, unlike read_raw(), which follows an endless stream for ever.
            reply = bytes(self._resource.read_bytes(_LONGEST_REPLY, break_on_termchar=True))
            if len(reply) == _LONGEST_REPLY and _PART_OF_A_TRACE.fullmatch(reply):
                reply += self._resource.read_bytes(_LONGEST_TRACE, break_on_termchar=True)
            return reply

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def _open_resource(self, manager: Any) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"):
                return manager.open_resource(
                    self._address, open_timeout=math.ceil(1000 * self._timeout)
                )
        except ValueError as error:
            if self._address.upper().startswith("GPIB"):
                raise UnavailableError(
                    "no GPIB library was found: install NI-488.2 with NI-VISA and write "
                    "'visa: ni-visa', install linux-gpib, or name a Prologix 'adapter'"
                ) from error
            cause = " ".join(str(error).split())
            if "no device found" in cause.lower():  # it may yet be plugged in or switched on
                raise OSError(cause) from error
            if self._address.upper().startswith("USB"):
                cause += "; install NI-VISA and write 'visa: ni-visa', "
                cause += "or else libusb, and pyusb by 'pip install thermobench[usb]'"
            raise UnavailableError(f"{self._address} cannot be opened: {cause}") from error

    def _clear(self) -> None:
        try:
            self._resource.clear()
        except Exception as error:
            # pyvisa-py has none for USB. Getting in step discards stale replies all the same.
            if getattr(error, "error_code", None) != _VISA_UNSUPPORTED:
                raise

    def _await_first_byte(self, seconds: float) -> None:
        """Poll for a reply. On Windows, changing a serial time-out loses unsent bytes."""
        start = time.monotonic()
        while (waited := time.monotonic() - start) < seconds and not self._resource.bytes_in_buffer:
            time.sleep(min(0.02, 0.0002 + waited / 16))

    def _allow(self, timeout: float) -> None:
        if timeout != self._current_timeout:
            self._resource.timeout = math.ceil(1000 * timeout)
            self._current_timeout = timeout

    def _set_up_serial_line(self) -> None:
        from pyvisa.constants import BufferOperation, Parity, StopBits

        self._resource.baud_rate = self._line.baud
        self._resource.data_bits = self._line.data_bits
        self._resource.parity = Parity[self._line.parity]
        self._resource.stop_bits = StopBits.one if self._line.stop_bits == 1 else StopBits.two
        self._resource.flush(BufferOperation.discard_read_buffer)
        if self._visa == "ni-visa":  # which keeps the port's own buffer apart
            self._resource.flush(BufferOperation.discard_receive_buffer)


def resource_manager(visa: str) -> Any:
    import pyvisa

    try:
        with _MANAGER_LOCK:
            return pyvisa.ResourceManager("@ivi" if visa == "ni-visa" else "@py")
    except Exception as error:
        advice = "install it, or write 'visa: pyvisa-py'" if visa == "ni-visa" else "install it"
        raise UnavailableError(f"the VISA library {visa} was not found: {advice}") from error


@contextmanager
def _as_os_error() -> Iterator[None]:
    """The back ends raise half a dozen unrelated types, a bare Exception among them."""
    try:
        yield
    except (OSError, UnavailableError):
        raise
    except Exception as error:
        if getattr(error, "error_code", None) == _VISA_TIMEOUT:
            raise TimeoutError from error
        raise OSError(" ".join(str(error).split()) or type(error).__name__) from error
