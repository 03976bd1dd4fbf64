"""The board behind NI-DAQmx's calls. In-process and gRPC clients both end up here."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import TypeVar

import numpy as np

from drivers.daq.ni_usb_6361 import NiUsb6361Settings
from drivers.daqmx.transport import (
    BoardIdentity,
    Code,
    DaqmxError,
    InputTask,
    LevelTask,
    LineTask,
    Task,
    WatchdogTask,
    WaveformTask,
)
from metrology.arrays import Array
from sim.terminals import Terminals, Waveform
from sim.twins.daqmx.converters import InputConverter
from sim.twins.daqmx.faults import LINK_FAULTS, ShortRead, spoil
from sim.twins.daqmx.pins import Pins
from sim.twins.daqmx.tasks import Held, Kind, Tasks
from sim.world import World

T = TypeVar("T")

_SLICE = 0.25
"""Seconds for which a waiting call sleeps before it looks whether it was aborted."""
_SELF_CALIBRATION_SECONDS = 5.0
_SELF_CALIBRATION_VOLTS = 1.0


class Board:
    """Implements drivers.daqmx.transport.Daqmx. Its own lock is never held while time passes."""

    def __init__(
        self,
        name: str,
        settings: NiUsb6361Settings,
        world: World,
        terminals: Callable[[], Terminals],
    ) -> None:
        drawn = int(world.errors(f"{name}/serial").integers(0x01000000, 0x02000000))
        self.device = BoardIdentity("USB-6361", int(settings.serial or f"{drawn:X}", 16), "24.5.0")
        self.has_watchdog = True
        self.refuses_when_expired = True
        """NI's texts differ on whether a write is then refused or ignored."""
        self.warnings: list[int] = []
        self.pins = Pins(world, name, terminals)
        self._name = name
        self._world = world
        self._clock = world.clock
        self._timeout = settings.timeout
        self._noise = world.noise(name)
        self._tasks = Tasks(self.pins, world.clock)
        self._converter = lru_cache(maxsize=8)(partial(InputConverter, world, name))
        self._lock = threading.RLock()
        world.faults.offer(name, *LINK_FAULTS, "split_reply", "error")
        world.faults.offer(name, "overload", "garbage", channels=[f"ai{n}" for n in range(8)])

    def _exchange(self, action: Callable[[], T]) -> T:
        """One call over the link, which a fault may strike."""
        with self._lock:
            self.pins.poll_watchdog()
            fault = self._world.faults.strikes(self._name, *LINK_FAULTS)
            if fault is None:
                return action()
            if fault.kind == "power_cycle":
                self._tasks.abort_all()
                self.pins.reset()
                raise DaqmxError(Code.INACCESSIBLE, "The device cannot be accessed.")
            if fault.kind == "dropped_connection":
                self._tasks.abort_all(spare_watchdog=True)
                raise DaqmxError(Code.TRANSFER_ABORTED, "The transfer was aborted.")
            if fault.kind == "late_reply":
                with suppress(DaqmxError):
                    action()
        self._clock.sleep(self._timeout)
        raise DaqmxError(Code.NO_REPLY)

    def poll_watchdog(self) -> None:
        with self._lock:
            self.pins.poll_watchdog()

    def load(self) -> None:
        pass

    def describe(self) -> BoardIdentity:
        return self._exchange(lambda: self.device)

    def temperature(self) -> float:
        return self._exchange(self.pins.temperature)

    def create(self, name: str, task: Task) -> None:
        if isinstance(task, WatchdogTask) and not self.has_watchdog:
            raise DaqmxError(Code.NO_WATCHDOG, "The device has no watchdog timer.")
        self._exchange(lambda: self._tasks.create(name, task))

    def coerced(self, name: str) -> InputTask:
        return self._exchange(lambda: self._tasks.of_kind(name, InputTask).task)

    def commit(self, name: str) -> None:
        def commit() -> None:
            held = self._tasks.find(name)
            self._tasks.reserve(held)
            held.committed = True

        self._exchange(commit)

    def start(self, name: str) -> None:
        self._exchange(lambda: self._tasks.start(name))

    def stop(self, name: str) -> None:
        self._exchange(lambda: self._tasks.stop(self._tasks.find(name)))

    def clear(self, name: str) -> None:
        with self._lock:
            self.pins.poll_watchdog()
            self._tasks.clear(name)

    def read(self, name: str, samples: int, timeout: float) -> Array:
        held, volts = self._exchange(lambda: self._sample(name, samples))
        first, rate = held.taken, held.task.rate
        arrived = int((self._clock.now() + timeout - held.began) * rate + 1e-6) - first
        count = min(samples, arrived)
        held.taken += count
        self._wait(held, held.began + held.taken / rate)
        volts = volts[:, first : held.taken]
        if count < samples:
            raise ShortRead(volts)
        return spoil(volts, held.task, self._world.faults, self._name)

    def _sample(self, name: str, samples: int) -> tuple[Held[InputTask], Array]:
        """A scan happens when it is first read, since the terminals know nothing of the past."""
        held = self._tasks.of_kind(name, InputTask, running=True)
        if not 0 < samples <= held.task.samples - held.taken:
            raise DaqmxError(Code.READ_PAST_END, "The scan does not have that many samples.")
        if held.buffer is None:
            held.began, waveform, output = self._clock.now(), None, held.triggered
            if output and output.running and output.buffer is not None:
                converter = self.pins.outputs[output.task.terminal]
                # A buffer shorter than the task is played over and over.
                levels = converter.levels(np.resize(output.buffer, output.task.samples))
                waveform = Waveform(output.task.terminal, held.began, output.task.rate, levels)
                output.playing = waveform
            adc = self._converter(held.task)
            true = self.pins.sense(held.task.terminals, held.began + adc.times, waveform)
            held.buffer = adc.convert(true, self._noise, self.pins.warming())
        return held, held.buffer

    def _wait(self, held: Held[Kind], until: float) -> None:
        while held.running and (left := until - self._clock.now()) > _SLICE:
            self._clock.sleep(_SLICE)
        if held.running:
            self._clock.sleep(left)
        if not held.running:
            raise DaqmxError(Code.ABORTED, "The task was aborted.")

    def write_level(self, name: str, volts: float) -> None:
        def write() -> None:
            task = self._tasks.of_kind(name, LevelTask, running=True).task
            _check_output(abs(volts), task.range)
            self.pins.set_output(task.terminal, self.pins.outputs[task.terminal].level(volts))

        self._exchange(write)

    def write_waveform(self, name: str, volts: Array) -> None:
        def write() -> None:
            held = self._tasks.of_kind(name, WaveformTask)
            if held.running:
                raise DaqmxError(Code.WRITE_PAST_END, "The task must be stopped first.")
            if volts.size < 2:
                raise DaqmxError(Code.INVALID_VALUE, "A buffer holds at least 2 samples.")
            _check_output(float(np.abs(volts).max()), held.task.range)
            self._tasks.reserve(held)
            held.buffer = volts.copy()

        self._exchange(write)

    def wait_until_done(self, name: str, timeout: float) -> None:
        held = self._exchange(lambda: self._tasks.of_kind(name, WaveformTask, running=True))
        latest, playing = self._clock.now() + timeout, held.playing
        end = playing.start + playing.volts.size / playing.rate if playing else math.inf
        self._wait(held, min(end, latest))
        if end > latest:
            raise DaqmxError(Code.NOT_DONE, "The generation did not finish in time.")

    def write_line(self, name: str, high: bool) -> None:
        def write() -> None:
            line = self._line(name)
            if self.pins.expired and self.refuses_when_expired:
                raise DaqmxError(Code.WRITE_WHILE_EXPIRED, "The watchdog timer has expired.")
            self.pins.set_line(line, high)

        self._exchange(write)

    def read_line(self, name: str) -> bool:
        return self._exchange(lambda: self._line(name) in self.pins.high_lines)

    def _line(self, name: str) -> str:
        return self._tasks.of_kind(name, LineTask, running=True).task.terminal

    def reset_timer(self, name: str) -> None:
        def feed() -> None:
            if self._tasks.of_kind(name, WatchdogTask).was_reset:
                return  # the worst that it may do: no error, and nothing armed
            task = self._tasks.of_kind(name, WatchdogTask, running=True).task
            if self.pins.expired:
                raise DaqmxError(Code.WATCHDOG_EXPIRED, "The watchdog timer has expired.")
            self.pins.watch(task.terminal, task.timeout)

        self._exchange(feed)

    def clear_expiration(self, name: str) -> None:
        def clear() -> None:
            self._tasks.of_kind(name, WatchdogTask)
            self.pins.expired = False

        self._exchange(clear)

    def reset_device(self) -> None:
        def reset() -> None:
            self._tasks.reset_all()
            self.pins.reset()

        self._exchange(reset)

    def self_calibrate(self) -> None:
        def move_outputs(volts: float) -> None:
            if self._tasks.reserving():
                raise DaqmxError(Code.RESERVED, "A task holds the device.")
            for output in self.pins.outputs:
                self.pins.set_output(output, volts)

        self._exchange(lambda: move_outputs(_SELF_CALIBRATION_VOLTS))
        self._clock.sleep(_SELF_CALIBRATION_SECONDS)
        self._exchange(lambda: move_outputs(0.0))
        self.pins.calibrated()

    def take_warnings(self) -> list[int]:
        codes, self.warnings = self.warnings, []
        return codes

    def close(self) -> None:
        pass


def _check_output(peak: float, limit: float) -> None:
    if not peak <= limit:
        raise DaqmxError(Code.OUTPUT_OUT_OF_RANGE, f"{peak:g} V is beyond ±{limit:g} V.")
