"""Joins air, stack, amplifier and sensors behind the DAQ board's terminals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.records import Record
from metrology.sensors import lm35, pt100
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.apparatus import Apparatus
from sim.faults import SENSOR_KINDS, THERMOMETER_KINDS
from sim.tem.air import Air
from sim.tem.as_built import AsBuilt
from sim.tem.room import CHANNELS, ELECTRICAL, PLATES, Room
from sim.tem.sensors import ImperfectThermocouple, ImperfectThermometer, WarmingShunt
from sim.tem.settings import TemPlantSettings
from sim.tem.stack import HOT_FACE, PLATE_NODES, StackNetwork
from sim.terminals import Waveform
from sim.twins.daq.amplifier import AmplifierTwin
from sim.world import Plant, World

_LONGEST_STEP = 5.0  # s
_OPEN_VOLTS = 11.0  # a floating input drifts to the rail
_FASTEST_AMPLIFIER = 1e-6  # s
_CHAMBER_ENDS = (233.0, 453.0)  # K; as far as a chamber can run away
_PLATES = dict(zip(PLATES, PLATE_NODES, strict=True))
_THERMOMETERS = ("t3", "t1", "t2", "t4", "ambient", "cold_junction")


@dataclass(frozen=True)
class Connections:
    """The twins that the plant is wired to. The last two are meters, and may be absent."""

    daq: Any
    amplifier: AmplifierTwin
    chamber: Any
    multimeter: Any
    reference: Any


class _State(NamedTuple):
    """Of the stack: numbers at one time, or arrays through a waveform."""

    nodes: Any
    resistance: Numeric
    emf: Numeric


class TemPlant(Plant):
    def __init__(
        self, settings: TemPlantSettings, apparatus: Apparatus, twins: Connections, world: World
    ) -> None:
        self._settings, self._twins, self._world = settings, twins, world
        # The order of the draws from "tem" is fixed: a stored run must resume on the same sensors.
        draw, built = world.errors("tem"), world.errors("tem/mounting")
        self._build = AsBuilt(apparatus, settings.effects.scaled(1.0), world.errors("tem/build"))
        effects, stack, sleeve = self._build.effects, self._build.stack, self._build.sleeve
        self._air = Air(settings, apparatus.gradient, draw)
        self._stack = StackNetwork(settings, effects, stack, draw, built, sleeve)
        self._shunt = WarmingShunt(apparatus.shunt, effects, draw, built)
        self._law = thermocouple(apparatus.thermocouples.type)
        stated = apparatus.thermocouples
        self._couples = {
            plate: ImperfectThermocouple(stated, effects, draw, built, tip)
            for plate, tip in zip(PLATES, self._build.tips, strict=True)
        }
        self._ambient = ImperfectThermometer(apparatus.lm35, draw)
        self._junction = ImperfectThermometer(apparatus.lm35, draw)
        self._probe = ImperfectThermometer(apparatus.reference_scale, draw)
        self._room = Room(settings.room, effects, world.errors("tem/room"))
        self._at_terminals = self._law.sensitivity(settings.room)
        self._leads = self._build.leads(settings.room, settings.room)
        self._channels = {channel.input: name for name, channel in apparatus.channels}
        self._polarity = -1 if "module" in settings.reversed else 1
        self._time = world.clock.now()
        self._shunt_on_meter = False
        self._before: dict[str, tuple[Array, float, float]] = {}
        twins.amplifier.lag = max(effects.amplifier_lag, _FASTEST_AMPLIFIER)
        self._connect(twins)

    def _connect(self, twins: Connections) -> None:
        twins.daq.terminals = self
        twins.daq.transport().pins.room = lambda: self._room.temperature(self._world.clock.now())
        twins.chamber.air_temperature = self._air.sensed
        twins.amplifier.gain *= -1 if "amplifier" in self._settings.reversed else 1
        for meter in filter(None, (twins.multimeter, twins.reference)):
            meter.resistance = lambda meter=meter: self._resistance_at(meter)
        offer = self._world.faults.offer
        offer(twins.daq.name, *THERMOMETER_KINDS, channels=_THERMOMETERS)
        offer(twins.daq.name, *SENSOR_KINDS, channels=ELECTRICAL)
        offer(twins.chamber.name, "stuck", "runaway")
        if twins.reference:
            offer(twins.reference.name, *THERMOMETER_KINDS)

    def advance(self) -> None:
        while (seconds := min(self._world.clock.now() - self._time, _LONGEST_STEP)) > 1e-9:
            self._time += seconds
            current = self._current()
            self._air.step(seconds, self._time, self._chamber_heads_for())
            self._stack.step(seconds, self._air.at_sinks, self._polarity * current)
            self._shunt.step(seconds, current)
            self._leads = self._build.leads(self._air.temperature, self._stack.nodes.item(HOT_FACE))

    def _chamber_heads_for(self) -> Any:
        chamber, stated = self._twins.chamber, self._settings.chamber
        fault = self._world.faults.strikes(chamber.name, "stuck", "runaway")
        if fault is None or fault.kind == "stuck":
            return None if fault else chamber.target
        ahead = self._air.sensed() + fault.size_or(1.0) * stated.ramp * stated.lag
        return float(np.clip(ahead, *_CHAMBER_ENDS))

    def set_output(self, output: str, volts: float) -> None:
        if output == self._twins.amplifier.settings.output:
            self._twins.amplifier.input = volts

    def set_line(self, line: str, high: bool) -> None:
        if line == self._twins.amplifier.settings.enable_line:
            self._twins.amplifier.enabled = high

    def read(self, inputs: Sequence[str], times: Array, waveform: Waveform | None) -> Array:
        names = [self._channels.get(terminal, "") for terminal in inputs]
        stack, held = self._stack, self._current()
        self._before["waveform" if waveform else "scan"] = stack.nodes, stack.resistance, held
        signals: list[Numeric]
        if waveform and waveform.output == self._twins.amplifier.settings.output:
            signals = self._play(names, times, waveform)
        else:
            state = _State(stack.nodes.tolist(), stack.resistance, stack.emf)
            signals = self._sense(names, state, [held] * len(names))
        if not names:
            return np.zeros(times.shape)
        volts = self._room.interference([CHANNELS.index(n or "ambient") for n in names], times)
        volts += np.array(signals).reshape(len(names), -1)
        return volts

    def truth(self, record: Record) -> Mapping[str, Any]:
        """The state just before the record's scan."""
        if record.kind not in ("steady", "ss", "cs"):
            return {}
        nodes, resistance, current = self._before["scan" if record.kind == "steady" else "waveform"]
        state = {**self._stack.truth(nodes, resistance), "current": current}
        return {f"{record.kind}{record.meta.get('repeat', '')}": state}

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action not in ("shunt_to_meter", "shunt_to_module"):
            super().operate(action, details)
        self._shunt_on_meter = action == "shunt_to_meter"

    def _play(self, names: list[str], times: Array, waveform: Waveform) -> list[Numeric]:
        step, samples = 1 / waveform.rate, times.shape[1]
        levels = waveform.volts.take(np.arange(max(samples, len(waveform.volts))), mode="clip")
        wave = self._twins.amplifier.follow(levels, step, *self._load())
        delays = dict(zip(names, (times[:, 0] - waveform.start).tolist(), strict=True))
        played = self._stack.play(self._air.at_sinks, wave, self._polarity, delays.get("load", 0.0))
        state = _State(*(each[..., :samples] for each in played))
        self._time = waveform.start + step * len(levels)
        signals = self._sense(names, state, [wave.after(delays[n])[:samples] for n in names])
        return [np.broadcast_to(signal, samples) for signal in signals]

    def _load(self) -> tuple[float, float]:
        """Resistance and emf that the amplifier drives."""
        ohms = self._stack.resistance + self._leads + self._shunt.resistance
        return ohms, self._polarity * self._stack.emf

    def _current(self) -> float:
        return 0.0 if self._shunt_on_meter else self._twins.amplifier.current(*self._load())

    def _sense(self, names: list[str], state: _State, currents: list[Numeric]) -> list[Numeric]:
        faults, board, air = self._world.faults, self._twins.daq.name, self._air.temperature
        block = self._room.temperature(self._time)
        at_block = self._law.voltage(block)
        signals = []
        for name, current in zip(names, currents, strict=True):
            volts: Numeric = 0.0
            if name in _PLATES:
                plate = faults.felt(board, state.nodes[_PLATES[name]], air, name)
                volts = self._law.voltage(self._couples[name].senses(plate, air)) - at_block
                volts -= self._at_terminals * self._room.terminal_offset(name, self._time)
            elif name == "load":
                volts = (state.resistance + self._leads) * current + self._polarity * state.emf
                volts *= faults.gain(board, name)
            elif name == "shunt":
                volts = current * self._shunt.resistance * faults.gain(board, name)
            elif name == "ambient":
                volts = lm35.voltage(self._ambient.senses(faults.felt(board, air, block, name)))
            elif name == "cold_junction":
                felt = faults.felt(board, block, self._settings.room, name)
                volts = lm35.voltage(self._junction.senses(felt))
            volts = -volts if name in self._settings.reversed else volts
            signals.append(faults.delivered(board, volts, _OPEN_VOLTS, name) if name else volts)
        return signals

    def _resistance_at(self, meter: Any) -> float:
        if meter is self._twins.multimeter and self._shunt_on_meter:
            return self._shunt.resistance
        if meter is not self._twins.reference:
            return math.inf
        faults, room = self._world.faults, self._room.temperature(self._time)
        kelvin = self._probe.senses(faults.felt(meter.name, self._air.temperature, room))
        return faults.delivered(meter.name, float(pt100.resistance(kelvin)), math.inf)
