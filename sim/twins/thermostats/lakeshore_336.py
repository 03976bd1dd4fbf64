"""The twins of the 336 and the 335.

A plant sets `fluid_temperature` for the control input and `inputs[name]` for any other, or
`resistance` for a Pt100 at the input that the plain thermometer reads.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from drivers.thermostats.lakeshore_336 import LakeShore336Settings
from metrology.accuracy import Accuracy
from metrology.errors import OutOfRangeError
from metrology.sensors import pt100
from metrology.units import ZERO_CELSIUS
from sim.twins.bases.meter import MeterErrors
from sim.twins.bases.scpi import ScpiError, ScpiTwin, command, require_legal, within
from sim.twins.bases.thermostat import ThermostatTwin
from sim.world import World

_CLOSED_LOOP = 1  # modes of an output
_OPEN_LOOP = 3
_KELVIN = 1  # codes of an input's unit
_CELSIUS = 2
_SENSOR_OVER_RANGE = 128
_READING = 0.01
_HOTTEST = 1500.0
_COMPLIANCE = 35.0  # V


@dataclass
class Loop:
    input: int
    mode: int = _CLOSED_LOOP
    resumes: int = 0
    range: int = 0
    manual: float = 0.0
    rate: float = 0.0
    """Of its ramp, in K/s."""
    kelvin: float = 0.0
    start: tuple[float, float] = (0.0, 0.0)

    def set_point(self, now: float) -> float:
        since, start = self.start
        reach = self.rate * (now - since) if self.rate else math.inf
        return start + max(-reach, min(reach, self.kelvin - start))


class LakeShore336Twin(ThermostatTwin, ScpiTwin):
    served_as = "socket"
    reply_end = b"\r\n"
    faults = ("error", "alarm", "overload")
    identity = "LSCI,MODEL336,{serial}/#######,2.9"
    names: ClassVar[str] = "ABCD"
    settings: LakeShore336Settings
    emulating = False
    """Whether it speaks as a 331, where `RANGE` and `HTRST?` take no output."""
    unknown: ClassVar[tuple[str, ...]] = ()
    """Commands that the model lacks."""
    heater_kind: ClassVar[list[str]] = []
    """The field that a 335 has first in `HTRSET`."""
    full_scale = 0.707
    """Of output 2, in amperes."""
    gives_volts = False
    """A 335's output 2 can."""

    def __init__(self, name: str, settings: LakeShore336Settings, world: World) -> None:
        self.inputs: dict[str, Callable[[], float]] = {}
        self.resistance: Callable[[], float] = lambda: math.inf
        wired = self.names.index(settings.input) + 1
        self.loops = {number + 1: Loop(wired) for number in range(len(self.names))}
        self.units = dict.fromkeys(self.names, _KELVIN)
        self._meter = MeterErrors(name, world)
        self._broken: set[str] = set()
        self._last_message = -math.inf
        self.shortest_rest = math.inf
        """Between two messages so far, in seconds."""
        super().__init__(name, settings, world)

    def reset(self) -> None:
        """It keeps its settings, but for the heaters."""
        for loop in self.loops.values():
            loop.range *= loop.resumes

    def as_left(self) -> None:
        self.units = dict.fromkeys(self.names, _CELSIUS)
        for loop in self.loops.values():
            loop.mode, loop.resumes, loop.manual, loop.rate = _OPEN_LOOP, 1, 40.0, 0.01

    @property
    def target(self) -> float | None:
        loop = self.loops[self.settings.output]
        if not loop.range:
            return None
        if loop.mode != _CLOSED_LOOP or loop.manual:
            return _HOTTEST
        return loop.set_point(self.world.clock.now())

    @property
    def second_is_on(self) -> bool:
        return bool(self.loops[2].range)

    def second_current(self, ohms: float) -> float:
        """Each range has a tenth of the next one's power."""
        loop = self.loops[2]
        share = loop.manual / 100 if loop.mode == _OPEN_LOOP else 1.0
        amperes = share * self.full_scale * math.sqrt(10.0 ** (loop.range - 3))
        return min(amperes, _COMPLIANCE / ohms) if loop.range else 0.0

    def respond(self, message: str) -> str | None:
        now = self.world.clock.now()
        self.shortest_rest = min(self.shortest_rest, now - self._last_message)
        reply = super().respond("UNKNOWN" if message.startswith(self.unknown) else message)
        self._last_message = self.world.clock.now()
        return reply

    def _loop(self, output: str) -> Loop:
        require_legal(output.isdigit() and int(output) in self.loops)
        self.sync()
        return self.loops[int(output)]

    def _zero(self, loop: Loop) -> float:
        return ZERO_CELSIUS if self.units[self.names[loop.input - 1]] == _CELSIUS else 0.0

    def _kelvin(self, name: str) -> float:
        require_legal(name in self.units)
        self.sync()
        limits = Accuracy(_HOTTEST, offset=self.settings.accuracy, noise=1e-3)
        if name in self.inputs:
            return self._meter.read(name, self.inputs[name](), limits)
        if name == self.settings.input:  # with the sensor's error in it already
            return self._meter.read(name, self.fluid_temperature(), Accuracy(_HOTTEST, noise=1e-3))
        with suppress(OutOfRangeError):
            if name == self.settings.thermometer:
                return self._meter.read(name, pt100.temperature(self.resistance()), limits)
        return math.inf

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self) -> str:
        raise ScpiError(-113, "Undefined header")

    @command("KRDG?")
    def _read(self, name: str) -> str:
        self.world.clock.sleep(_READING)
        kelvin = self._kelvin(name)
        self._broken -= {name}
        if self.strikes("overload") or not 0 < kelvin < _HOTTEST:
            self._broken.add(name)
        return f"{0.0 if name in self._broken else kelvin:+08.3f}"

    @command("RDGST?")
    def _tell_status(self, name: str) -> str:
        broken = name in self._broken or not 0 < self._kelvin(name) < _HOTTEST
        self._broken -= {name}
        return f"{_SENSOR_OVER_RANGE if broken else 0:03d}"

    @command("INTYPE?")
    def _tell_input(self, name: str) -> str:
        require_legal(name in self.units)
        return f"2,0,4,1,{self.units[name]}"

    @command("OUTMODE")
    def _set_mode(self, output: str, mode: str, sensor: str, resumes: str) -> None:
        loop = self._loop(output)
        loop.mode, loop.resumes = int(within(mode, 0, 3)), int(within(resumes, 0, 1))
        loop.input, loop.range = int(within(sensor, 1, len(self.names))), 0

    @command("OUTMODE?")
    def _tell_mode(self, output: str) -> str:
        loop = self._loop(output)
        return f"{loop.mode},{loop.input},{loop.resumes}"

    @command("MOUT")
    def _set_manual(self, output: str, percent: str) -> None:
        self._loop(output).manual = within(percent, 0, 100)

    @command("RAMP")
    def _set_ramp(self, output: str, on: str, rate: str) -> None:
        self._loop(output).rate = within(on, 0, 1) * within(rate, 0, 100) / 60

    @command("SETP")
    def _set_point(self, output: str, level: str) -> None:
        loop, now = self._loop(output), self.world.clock.now()
        kelvin = within(level, -self._zero(loop), _HOTTEST) + self._zero(loop)
        loop.start, loop.kelvin = (now, loop.set_point(now)), kelvin

    @command("SETP?")
    def _tell_set_point(self, output: str) -> str:
        loop = self._loop(output)
        return f"{loop.set_point(self.world.clock.now()) - self._zero(loop):+.6g}"

    @command("RANGE")
    def _set_range(self, output: str, choice: str = "") -> None:
        if self.emulating:
            output, choice = "1", output
        on_or_off = output in "34" or (output == "2" and self.gives_volts)
        self._loop(output).range = int(within(choice, 0, 1 if on_or_off else 3))

    @command("RANGE?")
    def _tell_range(self, output: str = "") -> str:
        return str(self._loop("1" if self.emulating else output).range)

    @command("HTRSET")
    def _set_heater(self, output: str, *fields: str) -> None:
        *kind, _, most, amperes, display = fields
        require_legal((output, most, display) == ("2", "0", "1") and kind == self.heater_kind)
        self.sync()
        self.full_scale, self.gives_volts = within(amperes, 0.1, 1.0), False

    @command("HTR?")
    def _tell_share(self, output: str) -> str:
        loop = self._loop(output)
        return f"{loop.manual if loop.range else 0.0:+.1f}"

    @command("HTRST?")
    def _tell_heater(self, output: str = "") -> str:
        self._loop("1" if self.emulating else output)
        return str(int(self.strikes("alarm")))


class LakeShore335Twin(LakeShore336Twin):
    served_as = "serial"
    identity = "LSCI,MODEL335,{serial}/#######,1.2"
    names = "AB"
    heater_kind: ClassVar = ["0"]

    @command("EMUL?")
    def _tell_emulation(self) -> str:
        return f"{self.emulating:d},0"

    @command("HTRSET?")
    def _tell_heater_set_up(self, output: str) -> str:
        return f"{output == '2' and self.gives_volts:d},1,0,{self.full_scale:+.3f},1"
