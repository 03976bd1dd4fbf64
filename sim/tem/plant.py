"""Joins air, stack, amplifier and sensors behind the DAQ board's terminals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.records import Record
from metrology.sensors import lm35, pt100
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.apparatus import Apparatus
from sim.tem.air import Air
from sim.tem.sensors import ImperfectThermocouple, ImperfectThermometer
from sim.tem.settings import TemPlantSettings
from sim.tem.stack import COLD_FACE, HOT_FACE, PLATE_NODES, StackNetwork
from sim.terminals import Waveform
from sim.twins.amplifier import AmplifierTwin
from sim.world import Plant, World

_LONGEST_STEP = 5.0
_OPEN_VOLTS = 11.0  # a floating input drifts to the rail
_ROOM_SWING, _DAY = 0.5, 86400.0
_PLATES = dict(zip(("t1", "t2", "t3", "t4"), PLATE_NODES, strict=True))


@dataclass(frozen=True)
class Connections:
    """The twins that the plant is wired to. The last two are meters, and may be absent."""

    daq: Any
    amplifier: AmplifierTwin
    chamber: Any
    multimeter: Any
    reference: Any


class TemPlant(Plant):
    def __init__(
        self, settings: TemPlantSettings, apparatus: Apparatus, twins: Connections, world: World
    ) -> None:
        self._settings, self._twins, self._world = settings, twins, world
        draw = world.errors("tem")
        self._air = Air(settings, apparatus.gradient, draw)
        self._stack = StackNetwork(settings, apparatus.stack, draw)
        shunt = apparatus.shunt
        self._shunt = shunt.resistance * (1 + shunt.tolerance * draw.uniform(-1, 1))
        self._law = thermocouple(apparatus.thermocouples.type)
        self._couples = {p: ImperfectThermocouple(apparatus.thermocouples, draw) for p in _PLATES}
        self._ambient, self._junction = (ImperfectThermometer(apparatus.lm35, draw) for _ in "aj")
        self._probe = ImperfectThermometer(apparatus.reference_scale, draw)
        self._channels = {channel.input: name for name, channel in apparatus.channels}
        self._polarity = -1 if "module" in settings.reversed else 1
        self._time = world.clock.now()
        self._shunt_on_meter = False
        self._frozen: dict[str, float] = {}
        self._last_truth: dict[str, dict[str, float]] = {}
        self._connect(twins)

    def _connect(self, twins: Connections) -> None:
        twins.daq.terminals = self
        twins.chamber.air_temperature = lambda: self._air.by_own_sensor
        twins.amplifier.gain *= -1 if "amplifier" in self._settings.reversed else 1
        for meter in filter(None, (twins.multimeter, twins.reference)):
            meter.resistance = lambda meter=meter: self._resistance_at(meter)

    def advance(self) -> None:
        while (seconds := min(self._world.clock.now() - self._time, _LONGEST_STEP)) > 1e-9:
            self._time += seconds
            stuck = self._world.faults.strikes(self._twins.chamber.name, "stuck")
            self._air.step(seconds, self._time, None if stuck else self._twins.chamber.target)
            self._stack.step(seconds, self._air.at_sinks, self._polarity * self._current())

    def set_output(self, output: str, volts: float) -> None:
        if output == self._twins.amplifier.settings.output:
            self._twins.amplifier.input = volts

    def set_line(self, line: str, high: bool) -> None:
        if line == self._twins.amplifier.settings.enable_line:
            self._twins.amplifier.enabled = high

    def read(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        volts = np.zeros(times.shape)
        names = [self._channels.get(terminal, "") for terminal in inputs]
        self._last_truth["waveform" if waveform else "scan"] = self._truth_now()
        if waveform and waveform.output == self._twins.amplifier.settings.output:
            self._play(names, times, waveform, volts)
        else:
            current = self._current()
            for row, name in enumerate(names):
                volts[row] = self._sense(name, self._stack.nodes, current)
        self._break_sensors(names, volts)
        return volts

    def truth(self, record: Record) -> Mapping[str, Any]:
        """The state just before the record's scan."""
        if record.kind not in ("steady", "ss", "cs"):
            return {}
        state = self._last_truth["scan" if record.kind == "steady" else "waveform"]
        return {f"{record.kind}{record.meta.get('repeat', '')}": state}

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action not in ("shunt_to_meter", "shunt_to_module"):
            super().operate(action, details)
        self._shunt_on_meter = action == "shunt_to_meter"

    def _play(self, names: list[str], times: Array, waveform: Waveform, volts: Array) -> None:
        amplifier, step = self._twins.amplifier, 1 / waveform.rate
        starts, goals = amplifier.follow(waveform.volts, step, *self._load())
        mid_step = amplifier.approach(starts, goals, step / 2)
        history = self._stack.run(step, self._air.at_sinks, self._polarity * mid_step)
        edges = waveform.start + step * np.arange(len(goals) + 1)
        for row, name in enumerate(names):
            k = np.clip(np.searchsorted(edges, times[row], "right") - 1, 0, len(goals) - 1)
            current = amplifier.approach(starts[k], goals[k], np.maximum(times[row] - edges[k], 0))
            nodes = [np.interp(times[row], edges, node) for node in history]
            volts[row] = self._sense(name, nodes, current)
        amplifier.input = float(waveform.volts[-1])
        self._time = float(edges[-1])

    def _load(self) -> tuple[float, float]:
        """Resistance and emf that the amplifier drives."""
        cold, hot = self._stack.nodes[COLD_FACE], self._stack.nodes[HOT_FACE]
        seebeck, resistance, _ = self._stack.properties(cold, hot)
        return resistance + self._shunt, self._polarity * seebeck * (hot - cold)

    def _current(self) -> float:
        return 0.0 if self._shunt_on_meter else self._twins.amplifier.current(*self._load())

    def _sense(self, name: str, nodes: Sequence[Numeric], current: Numeric) -> Numeric:
        sign = -1 if name in self._settings.reversed else 1
        terminals = self._settings.room + _ROOM_SWING * math.sin(2 * math.pi * self._time / _DAY)
        if name in _PLATES:
            tip = self._couples[name].senses(nodes[_PLATES[name]])
            return sign * (self._law.voltage(tip) - self._law.voltage(terminals))
        if name == "load":
            seebeck, resistance, _ = self._stack.properties(nodes[COLD_FACE], nodes[HOT_FACE])
            emf = self._polarity * seebeck * (nodes[HOT_FACE] - nodes[COLD_FACE])
            return sign * (resistance * current + emf)
        if name == "ambient":
            return lm35.voltage(self._ambient.senses(self._air.temperature))
        if name == "cold_junction":
            return lm35.voltage(self._junction.senses(terminals))
        return sign * current * self._shunt if name == "shunt" else 0.0

    def _break_sensors(self, names: list[str], volts: Array) -> None:
        fault = self._world.faults.strikes(self._twins.daq.name, "open_sensor", "frozen_sensor")
        if fault is None:
            self._frozen.clear()
        elif (name := fault.channel or "t3") in names:
            row = names.index(name)
            frozen = self._frozen.setdefault(name, volts[row, 0])
            volts[row] = _OPEN_VOLTS if fault.kind == "open_sensor" else frozen

    def _resistance_at(self, meter: Any) -> float:
        if meter is self._twins.multimeter and self._shunt_on_meter:
            return self._shunt
        if meter is self._twins.reference:
            return float(pt100.resistance(self._probe.senses(self._air.temperature)))
        return math.inf

    def _truth_now(self) -> dict[str, float]:
        cold, hot = self._stack.nodes[COLD_FACE], self._stack.nodes[HOT_FACE]
        seebeck, resistance, thermal = map(float, self._stack.properties(cold, hot))
        return {
            "t_cold": cold,
            "delta_t": hot - cold,
            "current": float(self._current()),
            "resistance": resistance,
            "seebeck_voltage": seebeck * (hot - cold),
            "seebeck": seebeck,
            "thermal_resistance": thermal,
            "zt": seebeck**2 * thermal * (cold + hot) / 2 / resistance,
        }
