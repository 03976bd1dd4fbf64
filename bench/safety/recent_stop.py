"""A person's stop is meant for the whole program, and not only for the run that it struck."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

BY_PROGRAM = "the program"
"""The `who` of a stop that the calling program asked for. Such a stop is not remembered."""

STRAIGHT_ON = 10.0  # real seconds after a stopped call, in which the next one is refused

_stopped_by: str | None = None
_returned_at = -math.inf


def remember(who: str | None) -> None:
    global _stopped_by
    if who and who != BY_PROGRAM:
        _stopped_by = who


@contextmanager
def heeding_recent_stop() -> Iterator[None]:
    """Wraps a call of the API, and refuses the first one that closely follows a person's stop."""
    global _stopped_by, _returned_at
    who, _stopped_by = _stopped_by, None
    if who and time.monotonic() - _returned_at < STRAIGHT_ON:
        _returned_at = -math.inf
        raise KeyboardInterrupt(f"the last run was just stopped by {who}; call again to go on")
    try:
        yield
    finally:
        _returned_at = time.monotonic() if _stopped_by else -math.inf
