"""The 34420A's twin. A plant sets `voltage`, the true value at channel 1."""

import math
from collections.abc import Callable

from drivers.instrument import InstrumentSettings
from drivers.meters.keysight_34420a import NPLCS, RANGES, accuracy
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD, MeterErrors, range_holding
from sim.twins.bases.scpi import ScpiError, ScpiTwin, command, number, require_legal
from sim.world import World

_FASTEST = 0.02


class Keysight34420ATwin(ScpiTwin):
    served_as = "gpib"
    faults = ("error", "overload")
    identity = "HEWLETT-PACKARD,34420A,0,9.0-5.0-2.0"

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.voltage: Callable[[], float] = lambda: 0.0
        self._meter = MeterErrors(name, world)

    def reset(self) -> None:
        self._range: float | None = None
        self._nplc, self._null = 10.0, 0.0

    def as_left(self) -> None:
        self._null = 1e-5

    @command("CONFigure[:VOLTage][:DC]")
    def _configure(self, largest: str, resolution: str = "DEF", channel: str = "(@FRONT1)") -> None:
        require_legal(resolution in ("DEF", "MAX") and channel == "(@FRONT1)")
        holding = [span for span in RANGES if abs(number(largest)) <= span]
        if not holding:
            raise ScpiError(-222, "Data out of range")
        self._range, self._nplc = min(holding), _FASTEST if resolution == "MAX" else 10.0

    @command("[SENSe:]VOLTage[:DC]:NPLCycles")
    def _set_nplc(self, cycles: str) -> None:
        if number(cycles) not in (_FASTEST, 0.2, *NPLCS):
            raise ScpiError(-222, "Data out of range")
        self._nplc = number(cycles)

    @command("READ?")
    def _read(self) -> str:
        self.require_remote()
        self.world.clock.sleep(self._nplc / MAINS)
        self.sync()
        true = self.voltage()
        self.world.clock.sleep(self._nplc / MAINS)
        spans = [self._range] if self._range else RANGES
        span = range_holding(true, spans)
        if self.strikes("overload") or span is None:
            return f"{math.copysign(SCPI_OVERLOAD, true):+.8E}"
        return f"{self._meter.read('DCV', true, accuracy(span, self._nplc)) - self._null:+.8E}"
