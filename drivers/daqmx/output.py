"""An analog output with its optional enable line, in volts.

Making it safe writes 0 V, drops the line, and confirms both, the output on the board's internal
channel. Failing that, it resets the board and confirms again. Seizing it always resets the board,
which ends the tasks of every process.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from drivers.clock import Clock
from drivers.daqmx.data_sheet import OUTPUT_RANGE
from drivers.daqmx.inputs import Inputs, impatiently
from drivers.daqmx.session import BoardSession
from drivers.daqmx.transport import Code, DaqmxError, LevelTask, LineTask, WaveformTask
from drivers.daqmx.watchdog import Watchdog
from drivers.errors import InstrumentError, LinkError, SetupError
from drivers.roles import AnalogInput, Scan
from metrology.arrays import Array

ZERO = 0.01
"""Volts below which an output is off: twice what a board may show after power-on."""


class AnalogOutput:
    """The board holds its last level whatever becomes of its tasks or of this process."""

    def __init__(
        self,
        session: BoardSession,
        inputs: Inputs,
        clock: Clock,
        timeout: float,
        terminal: str,
        line: str | None,
    ) -> None:
        self.terminal = terminal
        self.watchdog = Watchdog(session, line) if line else None
        self._session = session
        self._inputs = inputs
        self._clock = clock
        self._timeout = timeout
        self._level_task = LevelTask(terminal, OUTPUT_RANGE)
        self._line_task = LineTask(line) if line else None
        self._level_name = session.task_name(f"level-{terminal}")
        self._line_name = session.task_name(f"enable-{line}")
        # Never held across a wait, so that making safe can come between any two steps.
        self._lock = threading.RLock()
        self._times_made_safe = 0
        self._level = 0.0
        self._enabled_in: int | None = None
        """The session's epoch in which the output was enabled. In any other, nothing is known."""

    def move(self, volts: float, largest_step: float, interval: float) -> None:
        """Enable, and go to this level in equal steps."""
        ticket = self._times_made_safe
        self._clock.expect_blocking(self._timeout)
        with self._driving(ticket):
            self._enable()
        self._step(self._level, volts, largest_step, interval, ticket)

    def ramp_to_zero(self, largest_step: float, interval: float) -> None:
        """From the level found. An output that is disabled is left so."""
        ticket = self._times_made_safe
        self._clock.expect_blocking(self._timeout)
        with self._lock:
            if self._line_task and not self._read_line():
                return
            level = self._read_level()
        if abs(level) > ZERO:
            self._step(level, 0.0, largest_step, interval, ticket)

    def play(
        self, volts: Array, rate: float, inputs: Sequence[AnalogInput], largest_step: float
    ) -> Scan:
        plan = self._inputs.plan(tuple(inputs), len(volts), rate, True)
        task = WaveformTask(self.terminal, OUTPUT_RANGE, len(volts), rate)
        waveform = self._inputs.waveform
        ticket = self._times_made_safe
        self._clock.expect_blocking(self._timeout)
        with self._driving(ticket):
            self._enable()
            if abs(volts[0] - self._level) > largest_step + ZERO:
                raise SetupError(
                    self._session.instrument,
                    f"the waveform on {self.terminal} begins too far from the level held for "
                    "`max_slew`: go to its first value beforehand",
                )
            enabled_in, self._enabled_in = self._enabled_in, None
            with self._session as link:
                self._session.create(waveform, task, rival=self._level_name)
                link.write_waveform(waveform, volts)
                link.start(waveform)
                self._check(ticket)
            start = self._inputs.start(plan)  # last, since it triggers the output
        try:
            scan = self._inputs.finish(plan, start)
            with self._session as link:
                link.wait_until_done(waveform, self._timeout / 2)
        finally:
            with self._session:
                self._session.clear(waveform)
        with self._driving(ticket):
            self._level, self._enabled_in = float(volts[-1]), enabled_in
        return scan

    def is_energised(self) -> bool:
        with impatiently(self._lock):
            return abs(self._read_level()) > ZERO or bool(self._line_task and self._read_line())

    def make_safe(self) -> None:
        self._times_made_safe += 1
        with impatiently(self._lock) as held:
            self._enabled_in = None
            # A thread that keeps the lock is stuck in a write, which only a reset can cancel.
            if held:
                with suppress(InstrumentError):
                    self._switch_off()
                    if not self.is_energised():
                        return
            try:
                self._reset_board()
            except InstrumentError:
                self._switch_off()
            if self.is_energised():
                raise LinkError(
                    self._session.instrument,
                    f"{self.terminal} of {self._session.board} is still on after a reset: "
                    "switch the amplifier off by hand",
                )

    def seize(self) -> None:
        """Leaves no task, not even by name, for a process that is only stopped and may wake up."""
        # A write is quicker than a reset, but fails where another process holds the output.
        for attempt in (self._switch_off, self._reset_board):
            with suppress(InstrumentError):
                attempt()
        self.make_safe()
        with suppress(InstrumentError), self._session:
            self._session.clear_all()

    def _reset_board(self) -> None:
        with self._session:
            self._session.reset_board()

    def _switch_off(self) -> None:
        try:
            self._write_level(0.0)
        finally:
            if self._line_task:
                self._write_line(False)

    def _step(self, start: float, end: float, largest: float, interval: float, ticket: int) -> None:
        for left in reversed(range(max(1, math.ceil(abs(end - start) / largest)))):
            start = end + (start - end) * left / (left + 1)
            with self._driving(ticket):
                self._write_level(start)
            if left:
                self._clock.sleep(interval)
                self._clock.expect_blocking(self._timeout)

    @contextmanager
    def _driving(self, ticket: int) -> Iterator[None]:
        """Calls that may energise. If making safe could not wait for them, they are undone."""
        with self._lock:
            self._check(ticket)
            try:
                yield
            finally:
                if ticket != self._times_made_safe:
                    self._enabled_in = None
                    with suppress(InstrumentError):
                        self._switch_off()
            self._check(ticket)

    def _check(self, ticket: int) -> None:
        if ticket != self._times_made_safe:
            raise LinkError(self._session.instrument, f"{self.terminal} was made safe while in use")

    def _enable(self) -> None:
        if self._enabled_in == self._session.epoch:
            return
        if self.watchdog:
            self.watchdog.feed()
        epoch = self._session.epoch
        if not self._line_task or self._read_line():
            self._level = self._read_level()
        elif not self._raise_line():
            # The expired watchdog of a dead process blocks the line until the board is reset.
            self._reset_board()
            if not self._raise_line():
                raise SetupError(
                    self._session.instrument,
                    f"the enable line {self._line_task.terminal} stays low: look for a short",
                )
        self._enabled_in = epoch

    def _raise_line(self) -> bool:
        self._write_level(0.0)
        if self.watchdog:
            self.watchdog.feed(renew=True)
        self._write_line(True)
        return self._read_line()

    def _read_level(self) -> float:
        return max(-OUTPUT_RANGE, min(OUTPUT_RANGE, self._inputs.read_output(self.terminal)))

    def _write_level(self, volts: float) -> None:
        with self._session as link:
            if not self._session.has(self._level_name, self._level_task):
                self._session.create(self._level_name, self._level_task, self._inputs.waveform)
                link.start(self._level_name)
            link.write_level(self._level_name, volts)
        self._level = volts

    def _write_line(self, high: bool) -> None:
        with self._session as link:
            try:
                link.write_line(self._line(), high)
            except DaqmxError as error:
                if error.code != Code.WRITE_WHILE_EXPIRED:  # which holds it low, as reading shows
                    raise

    def _read_line(self) -> bool:
        # Through the output task, since an input task would release the line.
        with self._session as link:
            return link.read_line(self._line())

    def _line(self) -> str:
        if self._line_task and not self._session.has(self._line_name, self._line_task):
            self._session.create(self._line_name, self._line_task)
            self._session.link.start(self._line_name)
        return self._line_name
