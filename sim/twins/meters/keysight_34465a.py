"""The 34465A's twin. A plant sets `voltage`, the true value at its input."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from drivers.instrument import InstrumentSettings
from drivers.meters.keysight_34465a import RANGES
from metrology.accuracy import Accuracy
from sim.twins.bases.burst import Burst, as_text, free_burst
from sim.twins.bases.meter import MAINS, SCPI_OVERLOAD, MeterErrors, range_holding
from sim.twins.bases.scpi import Kept, ScpiError, ScpiTwin, command, require_legal
from sim.world import World


class Keysight34465ATwin(ScpiTwin):
    served_as = "socket"
    faults = ("error", "overload")
    identity = "Keysight Technologies,34465A,{serial},A.03.01-03.15-03.01-00.52-04-02"
    kept: ClassVar = {
        "[SENSe:]VOLTage[:DC]:RANGe": Kept("range", 10.0, (0, 10)),
        "[SENSe:]VOLTage[:DC]:NPLCycles": Kept("nplc", 10.0, (0.02, 100)),
        "[SENSe:]VOLTage[:DC]:APERture": Kept("aperture", 0.1, (2e-4, 1)),
        "[SENSe:]VOLTage[:DC]:IMPedance:AUTO": Kept("high_impedance", False),
        "[SENSe:]VOLTage[:DC]:ZERO:AUTO": Kept("autozero", True),
        "SAMPle:SOURce": Kept("source", "IMM", ("IMM", "TIM")),
        "SAMPle:TIMer": Kept("interval", 1.0, (2e-4, 3600)),
        "SAMPle:COUNt": Kept("count", 1.0, (1, 50_000)),
    }

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        self.voltage: Callable[[], float] = lambda: 0.0
        self._meter = MeterErrors(name, world)
        super().__init__(name, settings, world)

    def reset(self) -> None:
        self.burst: Burst | None = None

    def _limits(self, nplc: float) -> Accuracy:
        limits = next(each for span, each in RANGES.items() if self.state["range"] <= span)
        return replace(limits, noise=limits.noise / math.sqrt(nplc))

    @command("READ?")
    def _read(self) -> str:
        require_legal(self.state["count"] == 1)
        nplc = self.state["nplc"]
        self.world.clock.sleep(nplc / MAINS)
        self.sync()
        true, limits = self.voltage(), self._limits(nplc)
        self.world.clock.sleep(nplc / MAINS)
        if self.strikes("overload") or not range_holding(true, [limits.range]):
            return f"{SCPI_OVERLOAD:+.8E}"
        return f"{self._meter.read('volts', true, limits):+.8E}"

    @command("INITiate")
    def _start(self) -> None:
        count, interval, aperture = (self.state[key] for key in ("count", "interval", "aperture"))
        require_legal(self.state["source"] == "TIM" and not self.state["autozero"])
        self.burst = free_burst(self, count, max(interval, aperture), aperture, self.voltage)

    @command("FETCh?")
    def _fetch(self) -> str:
        if self.burst is None:
            raise ScpiError(-230, "Data corrupt or stale")
        true, limits = (
            self.burst.finish(self.world.clock),
            self._limits(self.state["aperture"] * MAINS),
        )
        return as_text(self._meter.read_many("volts", true, limits, SCPI_OVERLOAD))
