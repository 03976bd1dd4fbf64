"""A board with an amplifier and a resistor on its terminals, and processes that drive it."""

import threading
import time

import numpy as np

from drivers.clock import VirtualClock
from drivers.daq.amplifier import AmplifierSettings, TransconductanceAmplifier
from drivers.daq.ni_usb_6361 import NiUsb6361, NiUsb6361Settings
from drivers.daqmx.transport import DaqmxError
from drivers.roles import AnalogInput
from sim.faults import Fault
from sim.serve.daqmx import serve_daqmx
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin
from sim.world import World

LINE = "port0/line0"
AMPLIFIER = {
    "driver": "transconductance-amplifier",
    "gain": "0.5 A/V",
    "max_current": "2 A",
    "max_slew": "2000 A/s",
    "compliance": "12 V",
    "enable_line": LINE,
}
NAMES = ("load", "shunt", "ambient", "junction", "t1", "t2", "t3", "t4")
RANGES = (10, 5, 1, 1, 0.1, 0.1, 0.1, 0.1)
INPUTS = [AnalogInput(name, f"ai{k}", RANGES[k]) for k, name in enumerate(NAMES)]
STEADY = {"ai2": 0.25, "ai3": 0.23, "ai4": -0.002, "ai5": -0.001, "ai6": 0.001, "ai7": 0.002}


class Wiring:
    """0.5 A/V into 3 Ω on ai0 and a 1 Ω shunt on ai1. Other inputs are constants or functions."""

    def __init__(self, clock, needs_enable):
        self.clock = clock
        self.needs_enable = needs_enable
        self.signals = dict(STEADY)
        self.volts = 0.0
        self.high = False
        self.history = []
        self.reads = []

    @property
    def enabled(self):
        return self.high or not self.needs_enable

    @property
    def current(self):
        return 0.5 * self.volts * self.enabled

    def set_output(self, output, volts):
        if output == "ao0":
            self.volts = volts
            self.history.append((self.clock.now(), self.current))

    def set_line(self, line, high):
        assert line == LINE
        self.high = high
        self.history.append((self.clock.now(), self.current))

    def read(self, inputs, times, waveform):
        self.reads.append((tuple(inputs), times, waveform))
        drive = np.full(times.shape, self.volts)
        if waveform:
            steps = ((times - waveform.start) * waveform.rate).astype(int)
            drive = waveform.volts[np.minimum(steps, waveform.volts.size - 1)]
            self.volts = waveform.volts[-1]
        volts = 0.5 * drive * self.enabled
        for row, name in enumerate(inputs):
            if name in self.signals:
                signal = self.signals[name]
                volts[row] = signal(times[row]) if callable(signal) else signal
            elif name == "ai0":
                volts[row] *= 3
        return volts


class HoldingClock(VirtualClock):
    """Can hold up the next long sleep, with the server's lock released, as pacing does."""

    def __init__(self, lock):
        super().__init__()
        self.condition = threading.Condition(lock)
        self.hold = False
        self.holding = threading.Event()

    def sleep(self, seconds):
        super().sleep(seconds)
        if self.hold and seconds > 0.01 and not self.holding.is_set():
            with self.condition:
                self.holding.set()
                assert self.condition.wait_for(lambda: not self.hold, 60)

    def release(self):
        with self.condition:
            self.hold = False
            self.condition.notify_all()


class Process:
    """One program's drivers. Its transport is the real one unless another is given."""

    def __init__(self, clock, transport=None, board=None, **amplifier):
        self.clock = clock
        self.link = transport
        self.daq = NiUsb6361("daq", NiUsb6361Settings(driver="ni-usb-6361", **board or {}), self)
        settings = AmplifierSettings(**AMPLIFIER | amplifier)
        self.amplifier = TransconductanceAmplifier("amplifier", settings, self)

    def transport(self, name, real):
        self.link = self.link or real()
        return self.link

    def instrument(self, name, role):
        return self.daq


class Lab:
    def __init__(self, served, seed=0, timeout=30.0, **amplifier):
        self.lock = threading.RLock()
        self.clock = HoldingClock(self.lock)
        self.world = World(self.clock, seed)
        self.twin = NiUsb6361Twin("daq", NiUsb6361Settings(driver="ni-usb-6361"), self.world)
        self.board = self.twin.transport()
        self.wiring = Wiring(self.clock, (AMPLIFIER | amplifier)["enable_line"] is not None)
        self.twin.terminals = self.wiring
        self.address, self.stop_server = None, lambda: None
        if served:
            self.address, self.stop_server = serve_daqmx(self.twin, self.lock)
        self._timeout, self._amplifier, self._processes = timeout, amplifier, []
        first = self.new_process()
        self.daq, self.amplifier = first.daq, first.amplifier

    def new_process(self, **board):
        board = {"grpc": self.address, "timeout": self._timeout} | board
        transport = None if self.address else self.board
        self._processes.append(Process(self.clock, transport, board, **self._amplifier))
        return self._processes[-1]

    def link(self):
        """A bare transport, as another program would have."""
        process = self.new_process()
        process.daq.connect()
        return process.link

    def strike(self, kind, **details):
        self.world.faults.add(Fault(instrument="daq", kind=kind, at=self.clock.now(), **details))

    def close(self):
        self.clock.release()
        for process in self._processes:
            process.daq.close()
        self.stop_server()


def code_of(call, *arguments):
    try:
        call(*arguments)
    except DaqmxError as error:
        return error.code
    return 0


def eventually(condition):
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def assert_true(scan, amperes):
    """Every sample is within the limits that the scan itself states."""
    truth = [3 * amperes, amperes, *STEADY.values()]
    for name, true in zip(NAMES, truth, strict=True):
        if name in scan.volts:
            accuracy = scan.accuracy[name]
            drive = 1.5e-3 if name in ("load", "shunt") else 0.0  # the output's own errors
            allowed = accuracy.limit(np.abs(true)) + 6 * accuracy.noise + drive
            assert (np.abs(scan.volts[name] - true) <= allowed).all(), name
