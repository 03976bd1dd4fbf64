"""The board's one converter, shared by scans and by the read-back of the outputs."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from drivers.clock import Clock
from drivers.daqmx.data_sheet import ACCURACY, OUTPUT_RANGE
from drivers.daqmx.scan_plan import check_coerced, plan_scan
from drivers.daqmx.session import BoardSession
from drivers.daqmx.transport import InputTask
from drivers.errors import ReadingError, SetupError
from drivers.roles import AnalogInput, Scan
from metrology.accuracy import Accuracy
from metrology.arrays import Array

PATIENCE = 0.25
"""Real seconds for which making safe waits for another thread."""


@contextmanager
def impatiently(lock: "threading.RLock") -> Iterator[bool]:
    """Hold the lock if it comes free soon, and say whether it did."""
    held = lock.acquire(timeout=PATIENCE)
    try:
        yield held
    finally:
        if held:
            lock.release()


@dataclass(frozen=True)
class Plan:
    """A scan, with what is the same each time that it is taken."""

    task: InputTask
    names: tuple[str, ...]
    ranges: Array
    accuracy: dict[str, Accuracy]
    with_waveform: bool


class Inputs:
    """Scans are finite, so never stale, and committed, so that each start is cheap."""

    def __init__(
        self, session: BoardSession, clock: Clock, convert_rate: float, timeout: float
    ) -> None:
        self._session = session
        self._clock = clock
        self._convert_rate = convert_rate
        self._timeout = timeout
        self.waveform = session.task_name("waveform")
        """The task that the start of any scan sets off, whoever left it armed."""
        self._scan = session.task_name("scan")
        self._read_back = session.task_name("read-back")
        # Never held while waiting for a scan, which a read-back may cut short.
        self._lock = threading.RLock()
        self._coerced: InputTask
        self.plan = lru_cache(maxsize=16)(self._plan)

    def _plan(self, inputs: Sequence[AnalogInput], samples: int, rate: float, late: bool) -> Plan:
        try:
            task = plan_scan(inputs, samples, rate, self._convert_rate, late)
        except ValueError as error:
            raise SetupError(self._session.instrument, str(error)) from None
        accuracy = {each.name: ACCURACY[each.range] for each in inputs}
        return Plan(task, tuple(accuracy), np.array(task.ranges), accuracy, late)

    def start(self, plan: Plan) -> float:
        """Returns the clock time of the start."""
        self._clock.expect_blocking(self._timeout)
        with self._lock, self._session as link:
            if not self._session.has(self._scan, plan.task):
                self._session.create(self._scan, plan.task, rival=self._read_back)
                if not plan.with_waveform:
                    self._session.clear(self.waveform)
                link.commit(self._scan)
                self._coerced = link.coerced(self._scan)
                try:
                    check_coerced(plan.task, self._coerced)
                except ValueError as error:
                    raise SetupError(self._session.instrument, str(error)) from None
            link.start(self._scan)
            return self._clock.now()

    def finish(self, plan: Plan, start: float) -> Scan:
        samples, timing = plan.task.samples, self._coerced
        duration = samples / timing.rate
        timeout = max(duration, self._clock.real_seconds(duration)) + self._timeout / 2
        self._clock.expect_blocking(timeout + self._timeout)
        with self._session as link:
            volts = link.read(self._scan, samples, timeout)
            link.stop(self._scan)
        self._check(plan, volts)
        spacing = 1 / timing.convert_rate
        return Scan(
            start=start,
            rate=timing.rate,
            convert_rate=timing.convert_rate,
            volts=dict(zip(plan.names, volts, strict=True)),
            delays={name: timing.delay + k * spacing for k, name in enumerate(plan.names)},
            accuracy=dict(plan.accuracy),
        )

    def _check(self, plan: Plan, volts: Array) -> None:
        if volts.shape != (len(plan.names), plan.task.samples):
            raise ReadingError(self._session.instrument, "only part of a scan arrived")
        # The board clips silently a little beyond its range, where no accuracy is stated either.
        peaks = np.abs(volts).max(axis=1)
        sound = peaks < plan.ranges
        if sound.all():
            return
        k = int(sound.argmin())
        problem = (
            f"is clipped at its range of ±{plan.ranges[k]:g} V: look for an open or floating "
            "input, or choose a wider range"
            if np.isfinite(peaks[k])
            else "returned something that is not a number"
        )
        raise ReadingError(
            self._session.instrument, f"'{plan.names[k]}' on {plan.task.terminals[k]} {problem}"
        )

    def read_output(self, output: str) -> float:
        """An output's level, by its internal channel. Ends any scan of another thread."""
        return self._read_internal(f"_{output}_vs_aognd", OUTPUT_RANGE, 8, output)

    def read_zero(self, span: float) -> float:
        """Over whole cycles of 50 Hz and of 60 Hz mains."""
        return self._read_internal("_aignd_vs_aignd", span, 1000, "its own zero")

    def _read_internal(self, channel: str, span: float, samples: int, called: str) -> float:
        task = InputTask((channel,), (span,), samples, 10e3, 100e3, 0.0)
        with impatiently(self._lock), self._session as link:
            if not self._session.has(self._read_back, task):
                self._session.create(self._read_back, task, rival=self._scan)
                self._session.clear(self.waveform)
            link.start(self._read_back)
            volts = link.read(self._read_back, samples, samples / task.rate + self._timeout / 2)
            link.stop(self._read_back)
        if volts.size != task.samples or not np.isfinite(volts).all():
            raise ReadingError(self._session.instrument, f"{called} could not be read back")
        return float(volts.mean())
