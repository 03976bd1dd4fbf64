"""Reading back what was written: an instrument shows a write only after its next cycle."""

from collections.abc import Callable

from drivers.clock import Clock

_INTERVAL = 0.25  # s


def soon(clock: Clock, confirmed: Callable[[], bool], within: float = 5.0) -> bool:
    """Whether it is confirmed at once, or within so many seconds."""
    for _ in range(round(within / _INTERVAL)):
        if confirmed():
            return True
        clock.sleep(_INTERVAL)
    return confirmed()
