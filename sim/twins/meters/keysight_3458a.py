"""The 3458A's twin. A plant sets `voltage` and `resistance`, the true values at its inputs."""

import math
import re
from collections.abc import Callable

from drivers.instrument import InstrumentSettings
from drivers.meters.keysight_3458a import RANGES, accuracy
from sim.twins.bases.burst import Burst, as_text, free_burst
from sim.twins.bases.message import MessageTwin
from sim.twins.bases.meter import FULL_SCALE, MAINS, MeterErrors, range_holding
from sim.world import World

_ERRORS = {1: "HARDWARE ERROR", 8: "SYNTAX ERROR", 32: "UNDEFINED PARAMETER", 64: "OUT OF RANGE"}
_MEMORY = 5120  # readings
_SWITCH = ("OFF", "ON")
_EVENTS = ("AUTO", "HOLD", "SGL", "SYN")
# The words that each setting takes, with the one it has at power-on first.
_CHOICES = {
    "END": ("OFF", "ON", "ALWAYS"),
    "INBUF": _SWITCH,
    "OCOMP": _SWITCH,
    "FIXEDZ": _SWITCH,
    "AZERO": ("ON", "OFF"),
    "TARM": _EVENTS,
    "TRIG": _EVENTS,
    "OFORMAT": ("ASCII",),
    "QFORMAT": ("NORM", "NUM", "ALPHA"),
    "MATH": ("OFF", "NULL"),
    "MEM": ("OFF", "FIFO"),
    "MFORMAT": ("SREAL",),
    "NDIG": ("7", "3", "4", "5", "6", "8"),
}


class _RefusedError(Exception):
    """Carries the bit to set in the error register."""


class Keysight3458ATwin(MessageTwin):
    served_as = "gpib"
    faults = ("error", "overload")
    reply_end = b"\r\n"
    reply_ready = 128

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.voltage: Callable[[], float] = lambda: 0.0
        self.resistance: Callable[[], float] = lambda: math.inf
        self._meter = MeterErrors(name, world)

    def power_cycle(self) -> None:
        self._state = {header: words[0] for header, words in _CHOICES.items()}
        self._function = "DCV"
        self._range: float | None = None
        self._nplc = 10.0
        self._errors = 0
        self._count, self._timer = 1, 1.0
        self.burst: Burst | None = None

    def as_left(self) -> None:
        self._state |= {"QFORMAT": "ALPHA", "MATH": "NULL", "AZERO": "OFF", "FIXEDZ": "ON"}

    def respond(self, message: str) -> str | None:
        reply = None
        for unit in re.split("[;\r]", message.upper()):
            header, _, parameter = unit.strip().partition(" ")
            try:
                if header.endswith("?"):
                    reply = self._answer(header)
                elif header:
                    reply = self._obey(header, parameter.replace(" ", "")) or reply
            except _RefusedError as refusal:
                self._errors |= refusal.args[0]
        return reply

    def talk(self) -> str | None:
        running = {self._state["TARM"], self._state["TRIG"]} <= {"AUTO", "SYN"}
        return self._measure() if running else None

    def _answer(self, query: str) -> str:
        match query:
            case "ID?":
                return "HP3458A"
            case "REV?":
                return "9,2"
            case "LINE?":
                return f"{MAINS:.8E}"
            case "NPLC?":
                return f"{self._nplc:.8E}"
            case "END?" if self._state["QFORMAT"] == "ALPHA":
                return f"END {self._state['END']}"
            case "END?":
                return str(_CHOICES["END"].index(self._state["END"]))
            case "ERR?":
                errors, self._errors = self._errors, 0
                return str(errors)
            case "ERRSTR?":
                bit = self._errors & -self._errors
                self._errors -= bit
                return f'{99 + bit.bit_length()},"{_ERRORS[bit]}"' if bit else '0,"NO ERROR"'
        raise _RefusedError(8)

    def _obey(self, header: str, parameter: str) -> str | None:
        if header in _CHOICES:
            return self._choose(header, parameter)
        if header in RANGES:
            self._range = None if parameter in ("", "AUTO") else _range_for(header, parameter)
            self._function = header
        elif header == "NPLC":
            nplc = _number(parameter, 1000)
            self._nplc = 10 * math.ceil(nplc / 10) if nplc > 10 else max(nplc, 1e-4)
        elif header == "APER":
            self._nplc = _number(parameter, 1) * MAINS
        elif header == "TIMER":
            self._timer = _number(parameter, 6000)
        elif header == "NRDGS":
            count, _, event = parameter.partition(",")
            self._count = int(_number(count, _MEMORY if event == "TIMER" else 1))
        elif header == "RMEM":
            return self._recall(parameter)
        elif header == "RESET":
            self.power_cycle()
        elif header == "PRESET" and parameter in ("", "NORM"):
            errors, replies = self._errors, self._state["QFORMAT"]
            self.power_cycle()
            self._state["QFORMAT"] = replies
            self._state["TRIG"], self._nplc, self._errors = "SYN", 1.0, errors
        else:
            raise _RefusedError(32 if header == "PRESET" else 8)
        return None

    def _choose(self, header: str, word: str) -> str | None:
        if header == "END" and word in ("0", "1", "2"):
            word = _CHOICES["END"][int(word)]
        if word not in _CHOICES[header]:
            raise _RefusedError(32)
        self._state[header] = "HOLD" if word == "SGL" else word
        other = "TRIG" if header == "TARM" else "TARM"
        if word != "SGL" or self._state[other] == "HOLD":
            return None
        if self._state["MEM"] == "OFF":
            return self._measure()
        self.burst = free_burst(self, self._count, self._timer, self._nplc / MAINS, self.voltage)
        return None

    def _recall(self, which: str) -> str:
        """The newest reading is number 1."""
        if self.burst is None or self._range is None or which != f"1,{self._count}":
            raise _RefusedError(64)
        true = self.burst.finish(self.world.clock)[::-1]
        limits = accuracy("DCV", self._range, self._nplc)
        return as_text(self._meter.read_many("DCV", true, limits, 1e38))

    def _measure(self) -> str:
        ohms = self._function == "OHMF"
        doublings = (self._state["AZERO"] == "ON") + (ohms and self._state["OCOMP"] == "ON")
        half = 2**doublings * self._nplc / MAINS / 2
        self.world.clock.sleep(half)
        self.sync()
        true = self.resistance() if ohms else self.voltage()
        self.world.clock.sleep(half)
        if self.strikes("error"):
            self._errors |= 1
        spans = [self._range] if self._range else RANGES[self._function]
        span = range_holding(true, spans)
        if self.strikes("overload") or span is None:
            return f"{math.copysign(1e38, true): .9E}"
        limits = accuracy(self._function, span, self._nplc)
        null = 1e-3 * span if self._state["MATH"] == "NULL" else 0.0
        return f"{self._meter.read(self._function, true, limits) - null: .9E}"


def _number(text: str, highest: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", text):
        raise _RefusedError(32)
    if not 0 <= float(text) <= highest:
        raise _RefusedError(64)
    return float(text)


def _range_for(function: str, largest_input: str) -> float:
    largest = _number(largest_input, FULL_SCALE * max(RANGES[function]))
    return min(span for span in RANGES[function] if largest <= FULL_SCALE * span)
