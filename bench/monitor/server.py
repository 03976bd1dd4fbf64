"""The listening socket, its links, and the server on it."""

import ipaddress
import socket
from contextlib import suppress
from typing import TYPE_CHECKING

import psutil
import uvicorn

from bench.monitor.access import Access
from metrology.errors import InputError

if TYPE_CHECKING:
    from bench.monitor.answers import Answers


class PageServer:
    """Listens once built, so its links can be given out before the slow imports."""

    def __init__(self, host: str = "127.0.0.1", port: int = 0) -> None:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            self._socket = socket.create_server((host, port), family=family)
        except (OSError, TypeError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "not a host's name"
            raise InputError(
                f"cannot serve on '{host}', port {port}: {cause.partition(' (while')[0]}; "
                "choose another --host or --port"
            ) from None
        self._address = ipaddress.ip_address(self._socket.getsockname()[0])
        self.access = Access(host, exposed=not self._address.is_loopback)

    def links(self) -> list[str]:
        hosts = [self.access.host]
        if self._address.is_unspecified:
            cards = psutil.net_if_addrs().values()
            found = {a.address for card in cards for a in card if a.family == self._socket.family}
            hosts = sorted(host for host in found if not ipaddress.ip_address(host).is_link_local)
        port = self._socket.getsockname()[1]
        names = [f"[{host}]" if ":" in host else host for host in hosts]
        return [f"http://{name}:{port}/?token={self.access.token}" for name in names]

    def serve(self, answers: "Answers") -> None:
        """Until Ctrl-C."""
        from bench.monitor.app import application

        config = uvicorn.Config(
            application(answers, self.access),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="critical",
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            limit_concurrency=200,
            timeout_graceful_shutdown=2,
        )
        with self._socket:
            uvicorn.Server(config).run([self._socket])


def give_way() -> None:
    """Lower this process's priority, so that requests and analyses do not slow the run."""
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 5))
