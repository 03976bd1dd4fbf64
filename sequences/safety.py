"""Switching off. Each source has its own thread, so a hung one keeps no other on."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Thread

from drivers.errors import InstrumentError
from drivers.instrument import Instrument, Source
from drivers.roles import PowerOutput

DEADLINE = 12.0  # real seconds; a bath may take five to confirm standby
_HEAD_START = 0.2  # real seconds that each source gets before the next is begun
_TRIES = 3


def switch_off(
    instruments: Iterable[Instrument],
    how: Callable[[Source], None] = lambda source: source.make_safe(),
    deadline: float = DEADLINE,
) -> dict[str, str]:
    """Make every source safe, outputs first. Returns the cause for each that is not confirmed."""
    sources = [i for i in instruments if isinstance(i, Source)]
    sources.sort(key=lambda source: not isinstance(source, PowerOutput))
    unconfirmed = {source.name: f"no answer within {deadline:g} s" for source in sources}

    def secure(source: Source) -> None:
        for _ in range(_TRIES):
            try:
                how(source)
            except Exception as error:
                cause = error.cause if isinstance(error, InstrumentError) else repr(error)
                unconfirmed[source.name] = cause
            else:
                del unconfirmed[source.name]
                return

    end = time.monotonic() + deadline
    threads = [Thread(target=secure, args=(source,), daemon=True) for source in sources]
    for source, thread in zip(sources, threads, strict=True):
        source.clock.expect_blocking(deadline)
        try:
            thread.start()
        except RuntimeError:  # out of memory or of threads
            secure(source)
        _join(thread, time.monotonic() + _HEAD_START)
    for thread in threads:
        _join(thread, end)
    return dict(unconfirmed)


def _join(thread: Thread, until: float) -> None:
    while thread.is_alive() and (left := until - time.monotonic()) > 0:
        with suppress(KeyboardInterrupt):  # an impatient second Ctrl-C must not cut this short
            thread.join(left)


def describe_unsafe(unconfirmed: dict[str, str]) -> list[str]:
    return [
        f"{name} may still be on ({cause}): switch it off by hand"
        for name, cause in unconfirmed.items()
    ]
