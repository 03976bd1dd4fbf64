"""The bar in its rig, and what each instrument finds at its terminals.

The bar is a row of cells between two blocks, with joints, radiation, Peltier and Joule heat. Each
thermometer is a bead on a contact resistance, with wires of its own metals. Each seed draws its
own mounting, sizes, wires and instrument errors.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from metrology.errors import InputError, OutOfRangeError
from metrology.records import Record
from metrology.sensors import pt100
from sim.faults import SENSOR_KINDS, THERMOMETER_KINDS, Fault
from sim.seebeck.materials import MATERIALS
from sim.seebeck.network import HOT_PROBE, Network
from sim.seebeck.sensors import DataSheet, Sensors
from sim.seebeck.settings import SeebeckPlantSettings
from sim.thermostat import Ripple, SimulatedThermostat
from sim.world import Plant, Twin, World

_LONGEST_STEP = 5.0
_ENDS = ("hot", "cold")
_LEGS = {"positive_legs": 1, "negative_legs": -1}
_CURRENT_LEADS = 0.5  # Ω
_SOLDERED = 1e-4  # Ω, of the joint to each block
_DIAL_TOLERANCE = 3.0  # K, of a furnace that is set by hand
_BARRIER_VOLTS = 1e-4
_THERMAL_EMF = 2e-6  # V, of the connectors
_THERMAL_WANDER = 0.2e-6  # V, by which that swings


@dataclass(frozen=True)
class Terminal:
    twin: Twin
    channel: int | None = None
    input: str | None = None


@dataclass(frozen=True)
class Layout:
    thermometers: Mapping[str, Terminal]
    """By `hot`, `cold` and `junction`."""
    voltages: Mapping[str, Terminal]
    """By `leads`, `positive_legs`, `negative_legs` and `taps`."""
    heaters: Mapping[str, tuple[Twin, int, float]]
    """By end: the supply, its output, and the heater's resistance."""
    source: Twin | None
    controller: Twin | None
    rate: float
    relay: Any = None
    """Closed, it leads a source that serves twice to the heater. With none, the operator does."""


def _stage(
    settings: SeebeckPlantSettings, rate: float, errors: np.random.Generator
) -> SimulatedThermostat:
    stage = settings.stage
    return SimulatedThermostat(
        settings.room,
        heating=rate,
        cooling=rate,
        lag=stage.lag,
        sensor_error=stage.sensor_tolerance * errors.uniform(-1, 1),
        ripples=[Ripple(stage.ripple, errors.uniform(40, 200), errors.uniform(0, math.tau))],
        ripples_in_standby=True,
        standby_lag=1800.0,
    )


class SeebeckPlant(Plant):
    def __init__(
        self, settings: SeebeckPlantSettings, sheet: DataSheet, layout: Layout, world: World
    ) -> None:
        self._settings, self._mistakes = settings, set(settings.mistakes)
        self._world, self._faults, self._time = world, world.faults, world.clock.now()
        self._material, self._strength = (
            MATERIALS[settings.bar.material],
            1 + settings.bar.departure,
        )
        self._network = Network(settings, world.errors("seebeck/mounting"), sheet.letter)
        self._sensors = Sensors(sheet, settings.room, world.errors("seebeck/sensors"))
        self._stage = _stage(settings, layout.rate, world.errors("seebeck/stage"))
        self._controller = layout.controller
        self._tuned_to: float | None = None
        self._seen: deque[tuple[float, ...]] = deque(maxlen=200_000)
        """Time and the contacts' temperatures, whenever the hot thermometer was read."""
        for place, terminal in layout.thermometers.items():
            self._connect_thermometer(place, terminal, bool(sheet.letter) and place in _ENDS)
        for pair, terminal in layout.voltages.items():
            self._faults.offer(terminal.twin.name, *SENSOR_KINDS, channels=(pair,))
            stray = world.errors(f"seebeck/{pair}").uniform(-1, 1, 2).tolist()
            _plug(terminal, "voltage", partial(self._voltage, pair, terminal.twin.name, *stray))
        self._relay, self._plugged_into = layout.relay, "sample"
        self._feeds: dict[tuple[str, int], dict[str, Callable[[], float]]] = {}
        """For each source's output, the load of the `heater`, the `sample`, or both."""
        self._set_by_hand: float | None = None
        self._heaters = [
            (self._load(twin, output, end, ohms, "open_heater" if end == "hot" else ""), ohms)
            for end, (twin, output, ohms) in layout.heaters.items()
        ]
        self._flowing: Callable[[], float] = lambda: 0.0
        if source := layout.source:
            in_circuit = _CURRENT_LEADS + self._ohms(settings.room, settings.bar.length)
            self._flowing = self._load(source, 1, "sample", in_circuit, "open_current_contact")
        if controller := layout.controller:
            self._faults.offer(controller.name, "stuck", "runaway")
            _plug(Terminal(controller), "air_temperature", self._stage.sensed)

    def advance(self) -> None:
        now, network, stage = self._world.clock.now(), self._network, self._stage
        if now <= self._time:
            return
        target = getattr(self._controller, "target", self._set_by_hand)
        if target and target != self._tuned_to:
            self._tuned_to = target
            network.tune(target)
        count, bar = math.ceil((now - self._time) / _LONGEST_STEP), self._settings.bar
        seconds, amperes = (now - self._time) / count, self._amperes()
        watts = [*(current() ** 2 * ohms for current, ohms in self._heaters), 0.0]
        if "detached_heater" in self._mistakes:
            watts[0] = 0.0
        kelvin = stage.temperature
        peltier = amperes and amperes * kelvin * self._seebeck(kelvin)
        joule = amperes and amperes**2 * self._ohms(kelvin, bar.length)
        for n in range(1, count + 1):
            before = stage.temperature
            stage.step(seconds, self._time + n * seconds, target, self._stage_fault(target))
            network.step(seconds, (before + stage.temperature) / 2, watts, peltier, joule)
        self._time = now
        if bar.anneals_above and stage.temperature > bar.anneals_above:
            self._strength = 0.95 * (1 + bar.departure)

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        self.advance()
        if action == "set_furnace":
            error = _DIAL_TOLERANCE * self._world.errors("seebeck/dial").uniform(-1, 1)
            self._set_by_hand = details["kelvin"] and details["kelvin"] + error
        elif action == "change_over":
            self._plugged_into = details["to"]
        else:
            super().operate(action, details)

    def _stage_fault(self, target: float | None) -> Fault | None:
        if self._controller is None or target is None:
            return None
        return self._faults.strikes(self._controller.name, "stuck", "runaway")

    def truth(self, record: Record) -> Mapping[str, Any]:
        """The material's own values, where the swing of the two ends was centred."""
        if record.kind != "sweep":
            return {}
        lasted = record.time - min(v[0] for k, v in record.columns.items() if k.startswith("time"))
        ends = np.array([row[1:] for row in self._seen if row[0] >= self._time - lasted - 5])
        # dV = S(hot)·d(hot) − S(cold)·d(cold), so an end counts by how it moves with ΔT.
        (hot, both), (_, cold) = np.cov(ends.T, bias=True)
        weights = np.array([hot - both, cold - both]) + 1e-12
        kelvin = float(np.average(ends.mean(axis=0), weights=weights))
        seebeck, resistivity = self._seebeck(kelvin), self._material.resistivity(kelvin)
        conductivity = self._material.conductivity(kelvin)
        return {
            "temperature": kelvin,
            "seebeck": seebeck,
            "resistivity": resistivity,
            "power_factor": seebeck**2 / resistivity,
            "thermal_conductivity": conductivity,
            "zt": seebeck**2 * kelvin / (resistivity * conductivity),
        }

    def _seebeck(self, kelvin: float) -> float:
        return self._strength * self._material.seebeck(kelvin)

    def _ohms(self, kelvin: float, length: float) -> float:
        return self._material.resistivity(kelvin) * length / self._network.area

    def _amperes(self) -> float:
        return -self._flowing() if "swapped_current" in self._mistakes else self._flowing()

    def _load(
        self, twin: Any, output: int, channel: str, ohms: float, mistake: str
    ) -> Callable[[], float]:
        if not hasattr(twin, "loads"):
            raise InputError(f"the twin of '{twin.name}' must extend DcSourceTwin")
        self._faults.offer(twin.name, "open_sensor", channels=(channel,))

        def load() -> float:
            broken = self._faults.strikes(twin.name, "open_sensor", channel=channel)
            return math.inf if broken or mistake in self._mistakes else ohms

        feeds = self._feeds.setdefault((twin.name, output), {})
        own = "sample" if channel == "sample" else "heater"
        feeds[own] = load

        def connected() -> str:
            if len(feeds) == 1:
                return own
            if self._relay:
                return "heater" if self._relay.closed else "sample"
            return self._plugged_into

        twin.loads[output] = lambda: feeds[connected()]()
        return lambda: twin.current(output) if connected() == own else 0.0

    def _connect_thermometer(self, place: str, terminal: Terminal, is_thermocouple: bool) -> None:
        name, sensors = terminal.twin.name, self._sensors
        self._faults.offer(name, *THERMOMETER_KINDS, channels=(place,))
        kind = "input" if terminal.input else "voltage" if is_thermocouple else "resistance"
        law = {"input": sensors.shown, "voltage": sensors.emf, "resistance": sensors.ohms}[kind]
        end = (place == "cold") != ("swapped_thermometers" in self._mistakes)
        sign = -1 if kind == "voltage" and "reversed_thermocouples" in self._mistakes else 1

        def signal() -> float:
            if place == "junction":
                felt = self._faults.felt(name, sensors.junction_as_read, self._settings.room, place)
                return felt if terminal.input else pt100.resistance(felt)
            if place == "hot":
                self._seen.append((self._time, *self._network.contacts @ self._network.kelvin))
            return sign * law(end, self._bead(end, name))

        def sensed() -> float:
            try:
                return self._faults.delivered(name, signal(), math.inf, place)
            except OutOfRangeError:
                return math.inf

        _plug(terminal, kind, sensed)

    def _bead(self, end: int, meter: str) -> float:
        kelvin, around = self._network.kelvin[HOT_PROBE + end], self._network.anchor
        return self._faults.felt(meter, float(kelvin), around(self._stage.temperature), _ENDS[end])

    def _voltage(self, pair: str, meter: str, stray: float, phase: float) -> float:
        network, bar, amperes = self._network, self._settings.bar, self._amperes()
        places = network.taps if pair == "taps" else network.contacts
        hot, cold = map(float, places @ network.kelvin)
        on_bar, kelvin = places is network.taps, (hot + cold) / 2
        if on_bar:
            volts = amperes * self._ohms(kelvin, network.electrical_spacing)
        else:
            volts = amperes * (self._ohms(kelvin, bar.length) + 2 * _SOLDERED)
        volts += _BARRIER_VOLTS * math.asinh(amperes * bar.barrier / _BARRIER_VOLTS)
        faces = (hot, cold) if on_bar else network.faces
        volts -= self._seebeck(sum(faces) / 2) * (faces[0] - faces[1])
        if pair in _LEGS:
            beads = [self._bead(end, meter) for end in (0, 1)]
            volts += self._sensors.legs(_LEGS[pair], *beads)
        else:
            volts += self._sensors.leads(hot, cold)
        swapped = {"swapped_leads", f"swapped_{pair}"} & self._mistakes
        volts *= (-1.0) ** len(swapped) * self._faults.gain(meter, pair)
        volts += stray * _THERMAL_EMF + _THERMAL_WANDER * math.sin(self._time / 200 + 3 * phase)
        if "open_contact" in self._mistakes:
            return math.inf
        return self._faults.delivered(meter, volts, math.inf, pair)


def _plug(terminal: Terminal, kind: str, signal: Callable[[], float]) -> None:
    """Onto the twin's `voltage` or `resistance`, or one of its `voltages`, `inputs` and so on."""
    twin, key = terminal.twin, terminal.channel or (terminal.input or "").upper()
    if not hasattr(twin, f"{kind}s" if key else kind):
        place = f" {key}" if key else ""
        raise InputError(
            f"'{twin.name}' has no {kind} terminal{place}; see the bench file's seebeck section"
        )
    if key:
        getattr(twin, f"{kind}s")[key] = signal
    else:
        setattr(twin, kind, signal)
