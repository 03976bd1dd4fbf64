"""A loopback port that the system picks, with a thread for each client."""

import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

HOST = "127.0.0.1"


class Listener:
    """`talk` serves one connection, which ends when it returns or raises an OSError."""

    def __init__(self, talk: Callable[[socket.socket], None]) -> None:
        self._talk = talk
        self._server = socket.create_server((HOST, 0))
        self._sockets = {self._server}
        self.port: int = self._server.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        for each in list(self._sockets):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                with suppress(ConnectionError):  # a client that gave up while it waited
                    client, _ = self._server.accept()
                    self._sockets.add(client)
                    threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._talk(client)
        self._sockets.discard(client)


def chunks(client: socket.socket) -> Iterator[bytes]:
    """What the client sends, until it hangs up."""
    while data := client.recv(4096):
        if sys.platform == "linux":
            # pyvisa-py cannot switch off Nagle's algorithm, so each delayed ACK costs it 40 ms.
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        yield data
