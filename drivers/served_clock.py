"""The clock of a lab of served twins. Its time waits for us, so CPU load changes no result."""

import json
import socket
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from drivers.clock import Clock
from drivers.errors import LinkError, SetupError

_NAME = "served lab"
_TIMEOUT = 10.0
_SLICE = 0.05  # real seconds between steps of the lab's time during a long sleep


class ServedClock(Clock):
    """Attaches to the lab at `host:port`. Any thread may use it."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        self._lock = threading.Lock()
        self._requests = 0
        self._received = b""
        self._now = 0.0
        host, _, port = address.rpartition(":")
        try:
            self._socket = socket.create_connection((host, int(port)), _TIMEOUT)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            lab = self._ask(attach=True)
        except (OSError, ValueError, OverflowError, LinkError) as error:
            raise SetupError(
                _NAME,
                f"nothing answers at {address}; start 'thermobench sim serve' "
                "and use the bench file that it writes",
            ) from error
        self._speed: float = lab["speed"]
        self._origin: float = lab["origin"]

    def now(self) -> float:
        """Stands still once the lab is gone, so that the end of a run can still be recorded."""
        with suppress(LinkError):
            self._ask()
        return self._now

    def utc(self) -> datetime:
        return datetime.fromtimestamp(self._origin + self.now(), UTC)

    def real_seconds(self, seconds: float) -> float:
        return seconds / self._speed

    def sleep(self, seconds: float) -> None:
        if seconds <= 0:
            return
        began, lasts = time.monotonic(), self.real_seconds(seconds)
        self.expect_blocking(lasts)
        start = self._ask()["now"]
        passed = 0.0
        while passed < seconds:
            time.sleep(min(_SLICE, max(0.0, began + lasts - time.monotonic())))
            passed = min(seconds, (time.monotonic() - began) * self._speed)
            self._ask(advance_to=start + passed)

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        """Have the lab's simulated operator do what a procedure asks."""
        reply = self._ask(action=action, details=dict(details))
        if "refused" in reply:
            raise SetupError(_NAME, reply["refused"])

    def close(self) -> None:
        """Detach: the lab's time runs free again."""
        with self._lock:
            self._socket.close()

    def _ask(self, **request: Any) -> dict[str, Any]:
        with self._lock:
            self._requests += 1
            line = json.dumps({"id": self._requests, **request}).encode("ascii") + b"\n"
            try:
                self._socket.sendall(line)
                # Ctrl-C may have left an earlier reply unread.
                while (reply := self._next_reply())["id"] != self._requests:
                    pass
                self._now = reply["now"]
            except (OSError, ValueError, KeyError, TypeError) as error:
                self._socket.close()
                raise LinkError(_NAME, f"it no longer answers at {self._address}") from error
            return reply

    def _next_reply(self) -> dict[str, Any]:
        while b"\n" not in self._received:
            if not (data := self._socket.recv(4096)):
                raise ConnectionResetError
            self._received += data
        line, _, self._received = self._received.partition(b"\n")
        return dict(json.loads(line))
