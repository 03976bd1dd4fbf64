"""A module with a closed-form step response, wired to each player of a trace."""

from contextlib import contextmanager

import numpy as np

from bench.lab.rig import Rig
from drivers.clock import VirtualClock
from drivers.roles import Instrument
from sim.catalogue import twin_class
from sim.device import Device
from sim.serve.clock import LabClock
from sim.serve.server import TwinServer
from sim.world import World
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import SPEED, settings_of

OHMS, PELTIER_OHMS, TAU = 1.25, 0.9, 0.4


class Module:
    """V = E + I·R + a·I·(1 − exp(−t/τ)), summed over the true steps, which it notes."""

    def __init__(self, twin, emf=0.0):
        self.twin, self.clock, self.emf, self.ohms = twin, twin.world.clock, emf, OHMS
        self.time, self.peltier, self.steps = 0.0, 0.0, [(0.0, 0.0)]
        twin.wire(Device(lambda: self.ohms, lambda: self.emf + self.peltier, self.ahead, 0.2))
        twin.sync = self.advance

    def advance(self):
        amperes, seconds = self.twin.current(), self.clock.now() - self.time
        if seconds > 0 and abs(amperes - self.steps[-1][1]) > 2e-3:
            self.steps.append((self.time, amperes))
        self.peltier, self.time = self._peltier(amperes, seconds), self.clock.now()

    def ahead(self, amperes, seconds):
        return self.emf + amperes * self.ohms + self._peltier(amperes, seconds)

    def _peltier(self, amperes, seconds):
        goal = PELTIER_OHMS * amperes
        return goal + (self.peltier - goal) * np.exp(-seconds / TAU)


def alone(driver):
    return {"it": entry_for(driver) | {"four_wire": True, "max_current": 1, "max_voltage": 2}}


def paired(source, meter):
    return {
        "source": entry_for(source),
        "meter": entry_for(meter) | {"voltage_range": "1 V"},
        "it": {"driver": "source-and-meter", "source": "source", "meter": "meter"},
    }


BOARD = {
    "daq": {"driver": "ni-usb-6361"},
    "amplifier": {
        "driver": "transconductance-amplifier",
        "enable_line": "port0/line0",
        "gain": 0.5,
        "max_current": 2,
        "max_slew": 2000,
        "compliance": 8,
    },
    "it": {
        "driver": "board-tracer",
        "load": {"input": "ai0", "range": "1 V"},
        "shunt": {"input": "ai1", "range": "0.2 V", "resistance": "1 Ω", "tolerance": "0.01 %"},
    },
}
TRACERS = {
    **{name: alone(name) for name in ("keithley-2400", "keithley-2450", "keysight-b2901a")},
    "6221 and DMM6500": paired("keithley-6221", "keithley-dmm6500"),
    "2400 and 34465A": paired("keithley-2400", "keysight-34465a"),
    "6221 and 3458A": paired("keithley-6221", "keysight-3458a"),
    "board": BOARD,
}


@contextmanager
def on_module(entries, seed=0, served=False, emf=0.0):
    """The instrument called `it`, connected, and the module on its twin."""
    clock = LabClock(SPEED) if served else VirtualClock()
    clock.leaders = 1
    world, server = World(clock, seed), TwinServer(clock)
    twins = {n: twin_class(e["driver"])(n, settings_of(e), world) for n, e in entries.items()}
    module = Module(twins["it"], emf)
    if served:
        entries = {name: entry | server.serve(twins[name]) for name, entry in entries.items()}
    rig = Rig({n: settings_of(e) for n, e in entries.items()}, clock, None if served else twins)
    try:
        driver = rig.instrument("it", Instrument)
        driver.connect()
        yield driver, module
    finally:
        rig.close()
        server.close()
