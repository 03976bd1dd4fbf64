"""The 8846A's twin. A plant sets `voltage` and `resistance`, the true values at its inputs."""

import math
from collections.abc import Callable

from drivers.meters.fluke_8846a import (
    VOLTS,
    Fluke8846ASettings,
    temperature_accuracy,
    voltage_accuracy,
)
from metrology.errors import OutOfRangeError
from metrology.sensors import pt100
from metrology.units import ZERO_CELSIUS
from sim.twins.bases.meter import FULL_SCALE, MAINS, SCPI_OVERLOAD, MeterErrors
from sim.twins.bases.scpi import ScpiError, ScpiTwin, command, flag, number, require_legal
from sim.world import World

_NPLC = (0.02, 0.2, 1.0, 10.0, 100.0)
_UNITS = {"C": (1.0, 0.0), "F": (1.8, 32.0), "K": (1.0, ZERO_CELSIUS)}


class Fluke8846ATwin(ScpiTwin):
    served_as = "socket"
    reply_end = b"\r\n"
    faults = ("error", "overload")
    identity = "FLUKE,8846A,{serial},08/02/10-11:53"
    settings: Fluke8846ASettings

    def __init__(self, name: str, settings: Fluke8846ASettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.voltage: Callable[[], float] = lambda: 0.0
        self.resistance: Callable[[], float] = lambda: math.inf
        self._meter = MeterErrors(name, world)

    def reset(self) -> None:
        self._unit = "C"
        self._null = 0.0
        self._configure("volts", 10.0)

    def as_left(self) -> None:
        self._unit, self._null, self._autozero = "F", 1e-4, False

    def _configure(self, function: str, span: float) -> None:
        self._function, self._range = function, span
        self._nplc = {"volts": 10.0, "pt100": 10.0}
        self._autozero = True

    @command("CONFigure:VOLTage[:DC]")
    def _configure_volts(self, largest: str = "10") -> None:
        spans = [span for span in VOLTS["1 y"] if abs(number(largest)) <= span]
        if not spans:
            raise ScpiError(-222, "Data out of range")
        self._configure("volts", spans[0])

    @command("CONFigure:TEMPerature:FRTD")
    def _configure_pt100(self, probe: str = "PT100_385") -> None:
        require_legal(probe == "PT100_385")
        self._configure("pt100", self._range)

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _integrate_volts(self, cycles: str) -> None:
        self._nplc["volts"] = _cycles(cycles)

    @command("[SENSe:]TEMPerature:FRTD:NPLCycles")
    def _integrate_pt100(self, cycles: str) -> None:
        self._nplc["pt100"] = _cycles(cycles)

    @command("[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
    def _set_impedance(self, automatic: str) -> None:
        flag(automatic)  # the plants' sources have no resistance for it to load

    @command("[SENSe:]ZERO:AUTO")
    def _set_autozero(self, on: str) -> None:
        self._autozero = flag(on)

    @command("UNIT:TEMPerature")
    def _set_unit(self, unit: str) -> None:
        require_legal(unit in _UNITS)
        self._unit = unit

    @command("READ?")
    def _read(self) -> str:
        self.require_remote()
        self.world.clock.sleep((1 + self._autozero) * self._nplc[self._function] / MAINS)
        self.sync()
        shown = self._volts() if self._function == "volts" else self._degrees()
        return f"{SCPI_OVERLOAD if self.strikes('overload') else shown:+.8E}"

    def _volts(self) -> float:
        true = self.voltage()
        if abs(true) > FULL_SCALE * self._range:
            return math.copysign(SCPI_OVERLOAD, true)
        limits = voltage_accuracy(self._range, self.settings.specification, self._nplc["volts"])
        return self._meter.read("volts", true, limits) - self._null

    def _degrees(self) -> float:
        try:
            true = pt100.temperature(self.resistance())
        except OutOfRangeError:
            return SCPI_OVERLOAD
        limits = temperature_accuracy(true, self.settings.specification)
        scale, zero = _UNITS[self._unit]
        return round((self._meter.read("pt100", true, limits) - ZERO_CELSIUS) * scale + zero, 3)


def _cycles(text: str) -> float:
    if number(text) not in _NPLC:
        raise ScpiError(-222, "Data out of range")
    return number(text)
