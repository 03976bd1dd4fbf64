"""Every wait goes through a clock: monotonic on hardware, virtual in simulation."""

import time
from abc import ABC, abstractmethod
from datetime import UTC, datetime, timedelta


class Clock(ABC):
    """Bench time. It also knows, in real time, when its user last showed signs of life."""

    def __init__(self) -> None:
        self.busy_until = self.working_until = time.monotonic()

    @abstractmethod
    def now(self) -> float:
        """Seconds since an arbitrary origin. Never steps back."""

    @abstractmethod
    def sleep(self, seconds: float) -> None:
        """Let bench time pass."""

    def utc(self) -> datetime:
        """For time stamps only, never for durations."""
        return datetime.now(UTC)

    def real_seconds(self, seconds: float) -> float:
        """How long a sleep of so many bench seconds blocks its caller."""
        return seconds

    def expect_blocking(self, real_seconds: float) -> None:
        """Announce a call that may block this long, so that it is not taken for a hang."""
        self.busy_until = time.monotonic() + real_seconds

    def expect_work(self, real_seconds: float) -> None:
        """Announce one operation of many calls, such as a trace, that nothing may cut in two."""
        self.working_until = time.monotonic() + real_seconds


class MonotonicClock(Clock):
    """Real time, untouched by clock steps and daylight saving."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.expect_blocking(seconds)
            time.sleep(seconds)


class VirtualClock(Clock):
    """Time that passes only when someone sleeps: at once, or at `speed` times real time."""

    def __init__(
        self, speed: float | None = None, start: float = 0.0, origin: datetime | None = None
    ) -> None:
        super().__init__()
        self._speed = speed
        self._now = start
        self._origin = origin or datetime.now(UTC) - timedelta(seconds=start)
        self._due = time.monotonic()

    def now(self) -> float:
        return self._now

    def utc(self) -> datetime:
        return self._origin + timedelta(seconds=self._now)

    def real_seconds(self, seconds: float) -> float:
        return seconds / self._speed if self._speed else 0.0

    def sleep(self, seconds: float) -> None:
        if seconds <= 0:
            return
        self._now += seconds
        if self._speed:
            # Time spent computing counts towards the sleep, but no backlog builds up.
            real = time.monotonic()
            self._due = max(self._due, real - 0.05) + seconds / self._speed
            self.expect_blocking(self._due - real)
            time.sleep(max(0.0, self._due - real))
