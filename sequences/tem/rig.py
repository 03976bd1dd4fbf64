"""The module bench's instruments, and its channels as temperatures, current and voltage."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from drivers.errors import ReadingError
from drivers.roles import AnalogInput, CurrentSource, Digitiser, Scan, Thermostat
from metrology.arrays import Array
from metrology.errors import OutOfRangeError
from metrology.records import Record
from metrology.sensors import lm35
from metrology.tem.board import zero_drift
from metrology.tem.equations import Faces, faces_from_plates
from metrology.tem.matching import Matching, raw_plates
from metrology.tem.mounting import Mounting
from metrology.tem.readings import PLATES
from sequences.equipment import Equipment
from sequences.session import Session
from sequences.tem.wiring import TemWiring

LOOK_RATE = 1000.0  # S/s
LOOK_SAMPLES = 100  # 0.1 s, which cancels both 50 and 60 Hz
HEADROOM = 3.0
"""Kelvins between any set point and an interlock, for overshoot and the sensors' tolerance."""
_USABLE = 0.95  # of an electrical limit; the rest is for gain errors and overshoot
_FASTEST_FULL_SCAN = 500.0  # S/s; a faster waveform reads the electrical channels alone


class TemRig:
    def __init__(self, wiring: TemWiring, equipment: Equipment) -> None:
        self.wiring = wiring
        self.daq = equipment.instrument(wiring.daq, Digitiser)
        self.amplifier = equipment.instrument(wiring.amplifier, CurrentSource)
        self.chamber = equipment.instrument(wiring.chamber, Thermostat)
        self.inputs = tuple(AnalogInput(name, c.input, c.range) for name, c in wiring.channels)
        self.matching: Matching | None = None
        self.last_look: dict[str, float] = {}
        """Mean volts by channel, as read."""
        self.commanded = 0.0
        """The current that was last asked for."""
        self.corrects = True
        """Whether levels are corrected for zeros and mounting, as the results will be."""
        self.mounting = Mounting.of(wiring)
        self._tips_to_plates = self.mounting.tips_to_plates
        self._zero_drift: dict[str, float] = {}

    @property
    def max_current(self) -> float:
        """What control may use: a little under the interlock, for the amplifier's gain error."""
        return min(_USABLE * self.wiring.limits.current, self.amplifier.max_current)

    @property
    def max_voltage(self) -> float:
        """Across the module, with no current."""
        return min(left for left, _ in self.room(0.0, 0.0)[1:])

    def room(self, amperes: float, volts: float) -> list[tuple[float, str]]:
        """What is left of the current, the module's voltage, and that of module and shunt."""
        limits = self.wiring.limits
        current = f"the current limit ({limits.current:g} A)"
        if self.amplifier.max_current <= self.max_current:
            current = f"the amplifier's max_current ({self.max_current:g} A)"
        most, whose = min(
            (self.amplifier.compliance, "the amplifier's compliance voltage"),
            (self.daq.working_voltage, "the voltage limit of the board's inputs"),
        )
        in_series = volts + amperes * self.wiring.shunt.resistance
        return [
            (self.max_current - amperes, current),
            (_USABLE * limits.voltage - volts, f"the voltage limit ({limits.voltage:g} V)"),
            (_USABLE * most - in_series, f"{whose} ({most:g} V)"),
        ]

    @property
    def ambient_full_scale(self) -> float:
        return float(lm35.temperature(self.wiring.channels.ambient.range))

    @property
    def chamber_range(self) -> tuple[float, float]:
        """Set points that keep clear of the interlocks and of the ambient channel's full scale."""
        low, high = self.chamber.limits
        limits = self.wiring.limits
        hottest = min(limits.max_temperature, self.ambient_full_scale) - HEADROOM
        return max(low, limits.min_temperature + HEADROOM), min(high, hottest)

    def drive(self, amperes: float) -> None:
        self.commanded = amperes
        self.amplifier.set_current(amperes)

    def switch_off(self) -> None:
        self.amplifier.make_safe()
        self.commanded = 0.0

    def board_state(self, session: Session) -> dict[str, Any]:
        """The board's zeros and temperature, for a record. Levels are corrected from now on."""
        spans = sorted({each.range for each in self.inputs})
        zeros = {span: session.insist(partial(self.daq.read_zero, span)) for span in spans}
        state: dict[str, Any] = {}
        if None not in zeros.values():
            state["zeros"] = {each.name: zeros[each.range] for each in self.inputs}
        if "zeros" in state and self.corrects:
            self._zero_drift = zero_drift(session.journal.records("board"), state["zeros"])
        if (kelvin := session.insist(self.daq.board_temperature)) is not None:
            state["board_temperature"] = kelvin
        return state

    def look(self) -> dict[str, float]:
        self.last_look = means(self.daq.acquire(self.inputs, LOOK_SAMPLES, LOOK_RATE))
        return self.levels(self.last_look)

    def levels(self, volts: Mapping[str, float]) -> dict[str, float]:
        volts = {name: each - self._zero_drift.get(name, 0.0) for name, each in volts.items()}
        try:
            plates = raw_plates(volts, self.wiring.thermocouples.type)
        except OutOfRangeError as error:
            worst = max(PLATES, key=lambda plate: abs(volts[plate]))
            raise ReadingError(self.daq.name, f"{worst} or the cold junction: {error}") from None
        tips = self.matching.correct(plates)[0] if self.matching else plates
        faces = self._faces(tips)
        return {
            "t_cold": faces.cold,
            "delta_t": faces.delta,
            "current": volts["shunt"] / self.wiring.shunt.resistance,
            "voltage": volts["load"],
            "ambient": lm35.temperature(volts["ambient"]),
            "cold_junction": lm35.temperature(volts["cold_junction"]),
            **dict(zip(PLATES, tips.tolist(), strict=True)),
        }

    def _faces(self, tips: Array) -> Faces:
        mounting, glass = self.mounting, self.wiring.stack.glass
        if not self.corrects:
            return faces_from_plates(tips.tolist(), glass, glass, mounting.ceramic.value)
        cold, hot = mounting.sensors
        plates = (self._tips_to_plates @ tips).tolist()
        return faces_from_plates(plates, 1 / cold, 1 / hot, mounting.path)

    def play(self, session: Session, kind: str, amperes: Array, rate: float, **meta: Any) -> Record:
        """Play a waveform, go back to its first value, and record it."""
        inputs = self.inputs if rate <= _FASTEST_FULL_SCAN else self.inputs[:2]
        scan = self.amplifier.play(amperes, rate, inputs)
        self.amplifier.set_current(float(amperes[0]))
        return self.record(session, kind, scan, {"command": amperes}, meta)

    def record(
        self, session: Session, kind: str, scan: Scan, more: dict[str, Array], meta: dict[str, Any]
    ) -> Record:
        time = np.arange(len(scan.volts["load"])) / scan.rate
        timing = {"rate": scan.rate, "convert_rate": scan.convert_rate, "delays": dict(scan.delays)}
        meta = meta | timing | {"accuracy": self.accuracy()}
        return session.record(kind, {"time": time, **scan.volts, **more}, meta, [self.daq])

    def note(self, session: Session, kind: str, meta: dict[str, Any]) -> None:
        """A record that is all in its meta. Like every other it has the channels: one look."""
        session.look()
        session.record(
            kind, {"time": 0.0, **self.last_look}, meta | {"accuracy": self.accuracy()}, [self.daq]
        )

    def accuracy(self) -> dict[str, dict[str, float]]:
        return {each.name: asdict(self.daq.accuracy(each.range)) for each in self.inputs}


def means(scan: Scan) -> dict[str, float]:
    return dict(zip(scan.volts, np.mean(list(scan.volts.values()), axis=1).tolist(), strict=True))
