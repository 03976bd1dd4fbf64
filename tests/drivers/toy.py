"""The smallest SCPI supply and twin, to test the bases without any model's quirks."""

from contextlib import contextmanager

from drivers.bases.scpi import ScpiInstrument
from drivers.clock import VirtualClock
from drivers.links.settings import MessageSettings
from sim.twins.bases.scpi import ScpiError, ScpiTwin, command, flag, number
from sim.world import World
from tests.drivers.support import NAME, Pair, Ports

SETTINGS = MessageSettings(driver="toy", address="ASRL99::INSTR")


class Toy(ScpiInstrument):
    models = ("PS1",)
    needs_remote = True

    def restore(self):
        self.send("VOLT 1.5")

    def set(self, volts):
        with self.session():
            return self.set_number("VOLT", volts, tolerance=1e-9)

    def read(self):
        with self.session():
            return self.measure("MEAS?", work=2.0)


class ToyTwin(ScpiTwin):
    served_as = "serial"
    identity = "ACME,PS1,{serial},1.0"

    def reset(self):
        self.volts, self.on = 0.0, False

    @command("[SOURce:]VOLTage[:LEVel]")
    def _set(self, value):
        volts = number(value, {"V": 1, "MV": 1e-3})
        if abs(volts) > 10:
            raise ScpiError(-222, "Data out of range")
        self.volts = round(volts, 6)

    @command("[SOURce:]VOLTage[:LEVel]?")
    def _get(self):
        return f"{self.volts:+.8E}"

    @command("OUTPut")
    def _output(self, state):
        self.on = flag(state)

    @command("MEASure?")
    def _measure(self):
        self.require_remote()
        return "+9.90000000E+37" if self.strikes("overload") else self._get()


@contextmanager
def toy_pair():
    twin = ToyTwin(NAME, SETTINGS, World(VirtualClock()))
    yield Pair(Toy(NAME, SETTINGS, Ports(twin.transport(), twin.world.clock)), twin, {})
