"""The served lab's time, and the one lock under which its twins and plants are touched."""

import threading
import time
from datetime import UTC, datetime, timedelta

from drivers.clock import Clock

_LONGEST_CATCH_UP = 0.25  # real seconds; a lab that cannot keep up runs slower, and still answers


class LabClock(Clock):
    """Runs free at `speed` times real time, except while a sequencer is attached and leads it.

    It is also the lab's lock: `with clock:`. Inside, time moves only by `sleep`, which returns
    at once. The real time that the sleep should have taken passes once the lock is released.
    """

    def __init__(self, speed: float) -> None:
        super().__init__()
        self.speed = speed
        self.origin = datetime.now(UTC)
        self.leaders = 0
        self.started = False
        """Time waits at zero for the first client, so that scheduled faults do too."""
        self._lock = threading.RLock()
        self._depth = 0
        self._now = 0.0
        self._ticked = time.monotonic()
        self._ahead = 0.0
        self._owed = 0.0

    def __enter__(self) -> None:
        self._lock.acquire()
        self._depth += 1
        if self._depth == 1:
            self._tick()

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        owed = 0.0 if self._depth else self.take_owed()
        self._lock.release()
        if owed:
            time.sleep(owed)

    def now(self) -> float:
        return self._now

    def utc(self) -> datetime:
        return self.origin + timedelta(seconds=self._now)

    def real_seconds(self, seconds: float) -> float:
        return seconds / self.speed

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            with self:
                self._now += seconds
                self._ahead += seconds
                self._owed += seconds / self.speed

    def advance_to(self, moment: float) -> None:
        """For a leader, which does its own pacing."""
        with self:
            self._now = max(self._now, moment)

    def take_owed(self) -> float:
        """Under the lock: take over the real seconds that its release would wait."""
        owed, self._owed = self._owed, 0.0
        return owed

    def _tick(self) -> None:
        real = time.monotonic()
        passed, self._ticked = (real - self._ticked) * self.speed, real
        # Time that a sleep has already added must not pass a second time.
        fresh, self._ahead = max(0.0, passed - self._ahead), max(0.0, self._ahead - passed)
        if self.started and not self.leaders:
            self._now += min(fresh, _LONGEST_CATCH_UP * self.speed)
        self.started = True
