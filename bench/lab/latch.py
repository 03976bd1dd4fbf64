"""Once a stop is asked for, a source can be made safe and nothing else.

The rig puts every source behind the latch as it builds it. All that is not listed here is refused,
so a new role or a laboratory's driver is covered without saying so.
"""

import inspect
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from drivers.instrument import Source
from sequences.controls import Controls

WHOLE_PROCESS = Controls()
"""Its `stop` is set by a signal, which is meant for every bench that this process has."""

_STILL_ALLOWED = {*dir(Source), "ramp_down", "arm_watchdog", "feed_watchdog"}


class Stopped(KeyboardInterrupt):
    """A source was used after a stop. Like Ctrl-C, it passes every `except Exception`."""


class _ThisThread(threading.local):
    allowed_calls = 0
    """How many permitted calls are under way: `make_safe` may call `set_temperature`."""


_thread = _ThisThread()


def put_behind_latch(source: Source, heed: Callable[[], None]) -> None:
    """`heed` is called before each of its public methods, and raises after a stop."""

    def latched(name: str, /, *arguments: Any, **options: Any) -> Any:
        if not _thread.allowed_calls:
            heed()
        return getattr(type(source), name)(source, *arguments, **options)

    def allowed(name: str, /, *arguments: Any, **options: Any) -> Any:
        _thread.allowed_calls += 1
        try:
            return latched(name, *arguments, **options)
        finally:
            _thread.allowed_calls -= 1

    for name, _ in inspect.getmembers_static(type(source), inspect.isfunction):
        if not name.startswith("_"):
            setattr(source, name, partial(allowed if name in _STILL_ALLOWED else latched, name))
