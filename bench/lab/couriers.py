"""Messages to people, through apprise. Sending never delays a run, and no URL is ever written."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from inspect import signature
from queue import SimpleQueue
from threading import Event as Flag
from threading import Thread
from typing import Any

from bench.config.bench_file import BenchFile
from bench.config.notifications import Notification, Occasion
from bench.store.reader import Event
from metrology.errors import InputError
from sequences.equipment import Finding

log = logging.getLogger("thermobench")

Listener = Callable[[Event], None]

GRACE = 8.0  # real seconds that pending messages are given at the end
_PAUSES = (5.0, 30.0)  # before the second and third try
_QUIET_FOR = 900.0  # an interlock that comes and goes is reported once in this time

# By kind of event: the occasion (with none, every receiver hears it), headline and severity.
_KINDS: dict[str, tuple[Occasion | None, str, str]] = {
    "finished": ("finished", "Finished", "success"),
    "failed": ("failed", "Failed", "failure"),
    "interrupted": ("failed", "Stopped", "warning"),
    "interlock": ("interlock", "Interlock", "warning"),
    "operator_needed": ("operator", "Operator needed", "warning"),
    "guardian": ("guardian", "The guardian stepped in", "failure"),
    "unsafe": (None, "DANGER, a source may be on", "failure"),
}


@dataclass(frozen=True)
class _Message:
    title: str
    body: str
    severity: str


def notifying(
    bench: BenchFile, label: str, simulated: bool = False
) -> AbstractContextManager[Listener]:
    """A listener that never blocks, and passes on the events that a person should hear of."""
    simulated = simulated or bench.general.served is not None
    return sending_to(bench.general.notifications, label, simulated)


@contextmanager
def sending_to(
    receivers: Sequence[Notification], label: str, simulated: bool
) -> Iterator[Listener]:
    couriers = [_Courier(receiver) for receiver in receivers]
    reported: dict[str, float] = {}

    def listen(event: Event) -> None:
        if event.kind not in _KINDS:
            return
        if event.kind == "interlock":
            gist, now = re.sub(r"\b\d[\d.]*", "", event.message), time.monotonic()
            if gist in reported and now - reported[gist] < _QUIET_FOR:
                return
            reported[gist] = now
        occasion, headline, severity = _KINDS[event.kind]
        title = f"[SIMULATED] {headline}: {label}" if simulated else f"{headline}: {label}"
        for courier in couriers:
            if occasion is None or occasion in courier.receiver.when:
                courier.take(_Message(title, event.message or headline, severity))

    try:
        yield listen
    finally:
        deadline = time.monotonic() + GRACE
        for courier in couriers:
            courier.hurry()
        with suppress(KeyboardInterrupt):  # gives up on the messages, not on what follows
            for courier in couriers:
                courier.wait(deadline)


def notice(kind: str, message: str) -> Event:
    """An event that is only told, never stored."""
    return Event(0, 0.0, "", kind, message)


def check_receivers(bench: BenchFile) -> Iterator[Finding]:
    """For the preflight. Nothing is sent."""
    for receiver in bench.general.notifications:
        try:
            names = ", ".join(str(service.service_name) for service in _services(receiver))
        except InputError as error:
            yield Finding("notifications", "warn", f"none will be sent: {error}")
        else:
            yield Finding("notifications", "ok", f"by {names}, from {receiver.url_from}")


def _services(receiver: Notification) -> list[Any]:
    try:
        from apprise import Apprise, AppriseAsset
    except ImportError:
        raise InputError("apprise is missing; install thermobench's extra 'notify'") from None
    urls = os.environ.get(receiver.url_from, "").strip()
    if not urls:
        raise InputError(f"the environment variable {receiver.url_from} is not set")
    # Either of apprise's defaults moves the sending into a pool that Python waits for at exit.
    inline: dict[str, Any] = {"async_mode": False}
    if "service_timeout" in signature(AppriseAsset).parameters:  # older releases have none
        inline["service_timeout"] = 0
    services = Apprise(asset=AppriseAsset(**inline))
    with suppress(Exception):  # its text may quote the URL
        if services.add(urls):
            return list(services)
    raise InputError(f"{receiver.url_from} holds no URL that apprise understands")


def _sent(service: Any, message: _Message) -> bool:
    from apprise import Apprise

    with suppress(Exception):
        sender = Apprise(service, asset=service.asset)
        return bool(sender.notify(message.body, message.title, message.severity, "text"))
    return False


class _Courier:
    """A thread for one receiver, so that one that hangs holds up no other."""

    def __init__(self, receiver: Notification) -> None:
        self.receiver = receiver
        self._messages: SimpleQueue[_Message | None] = SimpleQueue()
        self._hurried = Flag()
        self._thread = Thread(target=self._work, name="notify", daemon=True)
        self._thread.start()

    def take(self, message: _Message) -> None:
        self._messages.put(message)

    def hurry(self) -> None:
        self._hurried.set()
        self._messages.put(None)

    def wait(self, deadline: float) -> None:
        self._thread.join(max(0.0, deadline - time.monotonic()))
        if self._thread.is_alive():
            self._complain("the last", f"no answer within {GRACE:g} s")

    def _work(self) -> None:
        while message := self._messages.get():
            try:
                self._deliver(message)
            except InputError as error:
                self._complain(f"'{message.title}'", str(error))

    def _deliver(self, message: _Message) -> None:
        waiting = _services(self.receiver)
        for pause in (0.0, *_PAUSES):
            self._hurried.wait(pause)
            waiting = [service for service in waiting if not _sent(service, message)]
            if not waiting:
                return
        self._complain(f"'{message.title}'", "the service refused it, or was out of reach")

    def _complain(self, which: str, cause: str) -> None:
        log.warning("%s notification was not sent to %s: %s", which, self.receiver.url_from, cause)
