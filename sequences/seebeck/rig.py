"""The bench's instruments, read as the procedure and the preflight need them."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from drivers.errors import ReadingError
from drivers.roles import DcSource, Switch, Thermostat
from metrology.arrays import Array
from metrology.errors import OutOfRangeError
from metrology.seebeck.signals import ENDS, TAPS, kelvins
from sequences.equipment import Equipment, Finding
from sequences.seebeck.channels import thermometer_channel, voltage_channel
from sequences.seebeck.wiring import SeebeckWiring
from sequences.session import Session
from sequences.wiring import WiringError

_AT_REST = 10.0  # K between the thermometers, or from them to the stage, with the heaters off


class SeebeckRig:
    def __init__(self, wiring: SeebeckWiring, equipment: Equipment) -> None:
        self.wiring = wiring
        sensor = wiring.thermometers.sensor
        self.thermometers = [
            thermometer_channel(
                place, sensor if place in ENDS else "pt100", path, signal, equipment
            )
            for place, path, signal in wiring.thermometer_signals()
        ]
        self.voltages = [voltage_channel(*each, equipment) for each in wiring.voltage_signals()]
        self.pairs = [channel for channel in self.voltages if channel.column != TAPS]
        self.taps = self.voltages[-1 if len(self.voltages) > len(self.pairs) else 0]
        stage, current = wiring.stage, wiring.current
        controller = stage.controller if stage else None
        self.stage = equipment.instrument(controller, Thermostat) if controller else None
        self.source = equipment.instrument(current.source, DcSource) if current else None
        self._relay = (
            equipment.instrument(current.relay, Switch) if current and current.relay else None
        )
        self.leads_to: str | None = None
        """Where the shared source is known to be connected: `heater` or `sample`."""
        self.supplies: dict[str, DcSource] = {}
        for end, heater in wiring.heaters.by_end.items():
            supply = self.supplies[end] = equipment.instrument(heater.supply, DcSource)
            if heater.output not in supply.outputs:
                cause = f"'{supply.name}' has no output {heater.output}"
                raise WiringError(("heaters", end, "output"), cause)
        if self.source and self.source.current_limits[0] >= 0:
            raise WiringError(("current", "source"), f"'{self.source.name}' cannot reverse")

    @property
    def max_power(self) -> float:
        """What every heater may take, and its supply may give."""
        return min(
            min(heater.max_power, self.supplies[end].current_limits[1] ** 2 * heater.resistance)
            for end, heater in self.wiring.heaters.by_end.items()
        )

    def change_over(self, session: Session, to: str) -> None:
        """Connect the shared source to the `heater` or the `sample`, with no current."""
        if not (self.source and self.wiring.shared_heater) or to == self.leads_to:
            return
        self.leads_to = None
        session.insist(self.source.make_safe)
        if relay := self._relay:
            session.insist(lambda: relay.select(to == "heater"))
        else:
            where = "sample, with HI at its hot end" if to == "sample" else to
            session.ask("change_over", f"Connect {self.source.name} to the {where}", to=to)
        self.leads_to = to

    def heat(self, end: str, watts: float) -> None:
        heater, supply = self.wiring.heaters.by_end[end], self.supplies[end]
        amperes = math.sqrt(watts / heater.resistance)
        supply.set_current(min(amperes, supply.current_limits[1]), heater.output)

    def ends(self, columns: Mapping[str, Sequence[float]]) -> tuple[Array, Array]:
        """The hot and the cold temperature, from readings as read."""
        arrays = {column: np.asarray(values) for column, values in columns.items()}
        try:
            hot, cold = (kelvins(arrays, end, self.wiring.thermometers) for end in ENDS)
        except OutOfRangeError as error:
            cause = f"{error}: a thermometer is open, reversed or of another type"
            raise ReadingError(self.thermometers[0].instrument.name, cause) from None
        return hot, cold

    def levels(self) -> dict[str, float]:
        read = {channel.column: [channel.read().value] for channel in self.thermometers}
        hot, cold = (float(kelvin[0]) for kelvin in self.ends(read))
        levels = {"sample": (hot + cold) / 2, "hot": hot, "cold": cold, "delta_t": hot - cold}
        levels["voltage"] = self.pairs[0].read().value
        return levels | ({"stage": self.stage.temperature()} if self.stage else {})

    def findings(self) -> Iterator[Finding]:
        levels = self.levels()
        detail = f"hot {levels['hot']:.2f} K, cold {levels['cold']:.2f} K"
        if self.stage:
            detail += f", stage {levels['stage']:.2f} K"
        away = levels["sample"] - levels.get("stage", levels["sample"])
        if max(abs(levels["delta_t"]), abs(away)) > _AT_REST:
            yield Finding("thermometers", "warn", f"{detail}: check their type and polarity")
        else:
            yield Finding("thermometers", "ok", detail)
        for channel in self.voltages:
            yield Finding(channel.label, "ok", f"{1e6 * channel.read().value:.1f} µV")
