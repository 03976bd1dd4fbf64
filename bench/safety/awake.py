"""Keeping the PC awake, and noticing when it slept or froze all the same."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread

from bench.safety.threads import every
from bench.store.logfile import log
from sequences.controls import Controls

FREEZE = 5.0  # real seconds
_TICK = 0.25  # real seconds between two looks for a freeze
_DESKTOP_PATIENCE = 5.0  # real seconds for the desktop to answer

logging.getLogger("wakepy").addHandler(logging.NullHandler())


def uptime() -> float:
    """Real seconds, counting those asleep, which Linux leaves out of its monotonic clock."""
    read, clock = getattr(time, "clock_gettime", None), getattr(time, "CLOCK_BOOTTIME", None)
    return float(read(clock)) if read and clock is not None else time.monotonic()


@contextmanager
def keeping_awake() -> Iterator[SimpleQueue[str]]:
    """Keep the PC awake from a thread, so that a slow desktop does not hold the run up.

    Yields a queue that receives the outcome: why it failed, or an empty text.
    """
    finished, outcome = Event(), SimpleQueue[str]()
    thread = Thread(target=_keep_awake, args=(finished, outcome), daemon=True)
    thread.start()
    try:
        yield outcome
    finally:
        finished.set()
        thread.join(1.0)


def hindrance_to_staying_awake() -> str:
    with keeping_awake() as outcome, suppress(Empty):
        return outcome.get(timeout=_DESKTOP_PATIENCE)
    return "the system does not answer"


def _keep_awake(finished: Event, outcome: SimpleQueue[str]) -> None:
    try:
        from wakepy import keep

        with keep.running(on_fail="error"):
            log.info("the PC is kept awake")
            outcome.put("")
            finished.wait()
    except Exception as error:
        log.warning("the PC cannot be kept awake (%s): switch sleep off", type(error).__name__)
        outcome.put("the system refuses")


@contextmanager
def noticing_freezes(controls: Controls) -> Iterator[None]:
    """Repeat the step if the PC sleeps or freezes, as nothing was controlled meanwhile."""
    lock, seen = Lock(), uptime()

    def tick() -> None:
        nonlocal seen
        with lock:
            before, seen = seen, uptime()
            if seen - before > FREEZE:
                controls.redo = f"the PC slept or stood still for {seen - before:.0f} s"

    controls.refresh = tick
    with every(_TICK, tick):
        yield
