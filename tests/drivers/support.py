"""Ways to put a driver to the test: on a script, on its twin, or on its twin over loopback."""

from contextlib import contextmanager
from dataclasses import dataclass

from drivers.catalogue import driver_class
from drivers.clock import VirtualClock
from drivers.instrument import Instrument
from sim.catalogue import twin_class
from sim.faults import Fault
from sim.serve.clock import LabClock
from sim.serve.server import TwinServer
from sim.world import Twin, World

NAME = "device"
SPEED = 1e5


class Ports:
    """Gives the driver this transport, or else the real one."""

    def __init__(self, transport=None, clock=None):
        self.clock = clock or VirtualClock()
        self._transport = transport

    def transport(self, name, real):
        return self._transport or real()


class Script:
    """A transport that expects these exchanges in order, each `(sent, reply)`, as bytes.

    A reply of None means that there is none. A list stands for several.
    """

    def __init__(self, exchanges):
        self.left = list(exchanges)
        self.timeouts = []
        self.opened = 0
        self._replies = []

    def open(self):
        self.opened += 1
        self._replies.clear()

    def write(self, data):
        assert self.left, f"{data!r} was sent after the end of the script"
        expected, reply = self.left.pop(0)
        assert data == expected
        self._replies += reply if isinstance(reply, list) else [reply] if reply else []

    def read(self, timeout):
        self.timeouts.append(timeout)
        if not self._replies:
            raise TimeoutError
        return self._replies.pop(0)

    def close(self):
        pass


def lines(text, end="\n"):
    """A script from `command` or `query -> reply`, separated by `|`."""
    pairs = (part.strip().partition(" -> ") for part in text.split("|"))
    return [((out + end).encode(), (got + end).encode() if got else None) for out, _, got in pairs]


def settings_of(entry):
    """From a bench file's entry, given as a dict."""
    return driver_class(entry["driver"]).settings_type.model_validate(entry)


def driver_on(entry, transport=None, clock=None):
    return driver_class(entry["driver"])(NAME, settings_of(entry), Ports(transport, clock))


@contextmanager
def scripted(entry, exchanges):
    """The driver, which must go through the whole script."""
    script = Script(exchanges)
    yield driver_on(entry, script)
    assert not script.left


@dataclass
class Pair:
    driver: Instrument
    twin: Twin
    entry: dict

    def inject(self, kind, duration=0.0):
        world = self.twin.world
        world.faults.add(Fault(instrument=NAME, kind=kind, at=world.clock.now(), duration=duration))


@contextmanager
def on_twin(entry, served=False, seed=0, speed=SPEED):
    """A driver, not yet connected, and its twin: in-process, or over the real libraries."""
    clock = LabClock(speed) if served else VirtualClock()
    twin = twin_class(entry["driver"])(NAME, settings_of(entry), World(clock, seed))
    if not served:
        yield Pair(driver_on(entry, twin.transport(), clock), twin, entry)
        return
    clock.leaders = 1  # time passes only by sleeping, as it does in-process
    server = TwinServer(clock)
    entry = entry | server.serve(twin)
    driver = driver_on(entry, clock=clock)
    try:
        yield Pair(driver, twin, entry)
    finally:
        driver.close()
        server.close()


def lines_ending(command_end, reply_end, exchanges):
    """A script from exchanges such as "RT -> +25.0", with `|` between the lines of a reply."""

    def reply(text):
        return [(part + reply_end).encode() for part in text.split("|")] if text else None

    pairs = (exchange.partition(" -> ") for exchange in exchanges)
    return [((sent + command_end).encode(), reply(answer)) for sent, _, answer in pairs]
