"""A heated block, a cooled one, and between them a module or an insulator."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean
from typing import Any

from metrology.arrays import Array
from metrology.records import Record
from metrology.sensors import pt100
from metrology.units import ZERO_CELSIUS
from sim.device import Device
from sim.faults import SENSOR_KINDS, THERMOMETER_KINDS
from sim.generator.module import GreasedModule
from sim.generator.settings import GeneratorPlantSettings
from sim.thermostat import Ripple, SimulatedThermostat
from sim.world import Plant, World

_LONGEST_STEP = 6.0  # s
_STEFAN_BOLTZMANN = 5.67e-8
_BLOCK_AREA = 60e-4  # m²
_MODULE_AREA = 16e-4  # m²
_AIR_GAP = 0.028 / 4e-3  # W/(m²·K) across the module's height
_CONVECTION = 0.1  # the power of the warmth by which the loss's conductance grows
_GUARD_LOSS = 0.15  # W/K
_HEATER_LAG = 3.0  # s
_PROBE_LAG = 2.0  # s
_COLD_LAG = 8.0  # s, of the cold block behind its bath
_DAY = 86400.0  # s
_DAILY_SWING = 1.2  # K, of the room
_LOAD_LEADS = 0.04  # Ω
_BUS_DELAY = (0.5e-3, 4e-3)  # s for each message to the load, while a burst is being taken
_PROBE_OFFSET = 0.15  # K; these two are the limits of a class A Pt100
_PROBE_SLOPE = 0.002  # of the degrees Celsius
_PROBE_BOW = 0.03  # K


class _Heater:
    """A cartridge in a block, on a supply's twin."""

    def __init__(self, stated: Any, supply: Any, capacity: float, world: World) -> None:
        errors = world.errors(f"generator/{stated.supply}/{stated.output}").uniform(-1, 1, 2)
        self._supply, self._output = supply, stated.output
        self._ohms = stated.resistance * (1 + 0.03 * errors[0])
        leads = stated.leads * (1 + 0.5 * errors[1])
        supply.loads[stated.output] = lambda: self._ohms + leads
        self._capacity, self._watts = capacity * stated.heat_capacity, 0.0

    def rise(self, seconds: float, drained: float) -> float:
        """Of its block, in kelvin, while so many watts leave that."""
        watts = self._ohms * self._supply.current(self._output) ** 2
        arrived = (self._watts - watts) * math.expm1(-seconds / _HEATER_LAG)
        self._watts += arrived
        return float(((watts - drained) * seconds - arrived * _HEATER_LAG) / self._capacity)


class GeneratorPlant(Plant):
    """`wiring` is the bench file's `generator` section."""

    def __init__(
        self, settings: GeneratorPlantSettings, wiring: Any, twins: Mapping[str, Any], world: World
    ) -> None:
        self._settings, self._world, self._time = settings, world, world.clock.now()
        draw, room = world.errors("generator"), settings.room
        self._day = draw.uniform(0, math.tau)
        self._losses = 1 + settings.remounting * draw.normal(size=2)  # with module, and insulator
        self._insulator = wiring.loss.insulator * draw.uniform(0.82, 1.18)
        self._blank = False
        self._module = GreasedModule(
            settings.module, (settings.cold_grease, settings.hot_grease), room
        )
        self._kelvins = dict.fromkeys(("hot", "cold", "guard"), room)
        self._probes = dict(self._kelvins)
        self._read: dict[str, list[tuple[float, float]]] = {side: [] for side in self._kelvins}
        """When each thermometer was read, and its block's true temperature then."""

        ripple = Ripple(settings.bath_ripple, draw.uniform(60, 300))
        self._bath = SimulatedThermostat(
            room, lag=settings.bath_lag, sensor_error=draw.uniform(-0.3, 0.3), ripples=[ripple]
        ).follow(twins[wiring.cooler])
        self._controlled: Callable[[], float] | None = None
        if wiring.hot_controller:
            plate = SimulatedThermostat(room, 0.3, 0.1, 30.0, sensor_error=draw.uniform(-1, 1))
            self._controlled = plate.follow(twins[wiring.hot_controller])
        for name in filter(None, (wiring.cooler, wiring.hot_controller)):
            twins[name].sync = lambda: self.advance()  # the blocks need their past too
        self._heaters = {
            side: _Heater(stated, twins[stated.supply], settings.heat_capacity, world)
            for side, stated in (("hot", wiring.heater), ("guard", wiring.guard))
            if stated
        }
        self._fit_probe("hot", twins[wiring.hot_thermometer])
        self._fit_probe("cold", twins[wiring.cold_thermometer])
        if wiring.guard:
            self._fit_probe("guard", twins[wiring.guard.thermometer])
        self._load = twins[wiring.load]
        self._device = Device(
            lambda: 1e6 if self._blank else self._module.resistance,
            lambda: 0.0 if self._blank else self._module.emf,
            self._ahead,
            _LOAD_LEADS,
        )
        self._load.wire(self._device)
        if wiring.voltmeter:
            self._wire_voltmeter(twins[wiring.voltmeter])

    def advance(self) -> None:
        left = self._world.clock.now() - self._time
        if left > 0:
            self._time += left
            count = math.ceil(left / _LONGEST_STEP)
            for _ in range(count):
                self._step(left / count)

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action != "mount":
            return super().operate(action, details)
        self.advance()
        self._blank = details["part"] == "insulator"

    def truth(self, record: Record) -> Mapping[str, Any]:
        if "current" not in record.columns:  # a blank run
            return {}
        ahead = self._world.clock.now() - record.time
        cold, hot = (
            fmean(self._true(side, time + ahead) for time in record.columns[f"time_t_{side}"])
            for side in ("cold", "hot")
        )
        found = self._module.truth((cold, hot))
        self._read = {side: [] for side in self._read}
        return found

    def _true(self, side: str, time: float) -> float:
        return min(self._read[side], key=lambda each: abs(each[0] - time))[1]

    def _room(self) -> float:
        swing = _DAILY_SWING * math.sin(math.tau * self._time / _DAY + self._day)
        return self._settings.room + swing

    def _step(self, seconds: float) -> None:
        s, kelvins, room = self._settings, self._kelvins, self._room()
        before, cold, hot = dict(kelvins), kelvins["cold"], kelvins["hot"]
        if self._blank:  # the insulator covers the whole of both blocks
            into_cold = out_of_hot = self._insulator * (hot - cold)
        else:
            radiated = s.rim_emissivity * _STEFAN_BOLTZMANN * (hot**4 - cold**4)
            beside = s.rim * _MODULE_AREA * (_AIR_GAP * (hot - cold) + radiated)
            self._module.step(seconds, (cold, hot), self._load.current())
            through = self._module.flows((cold, hot))
            into_cold, out_of_hot = beside + through[0], beside + through[1]
        goal = self._bath() + into_cold * s.cold_block
        kelvins["cold"] += (cold - goal) * math.expm1(-seconds / _COLD_LAG)

        around = kelvins["guard"] if "guard" in self._heaters else room
        lost = s.loss * (hot - around) * abs((hot - around) / 100) ** _CONVECTION
        lost += s.radiating * _STEFAN_BOLTZMANN * _BLOCK_AREA * (hot**4 - around**4)
        lost *= self._losses[int(self._blank)]
        if "guard" in self._heaters:
            drained = _GUARD_LOSS * (around - room) - lost
            kelvins["guard"] += self._heaters["guard"].rise(seconds, drained)
            lost += s.past_guard * (hot - room)
        if self._controlled:
            kelvins["hot"] = self._controlled()
        else:
            kelvins["hot"] += self._heaters["hot"].rise(seconds, out_of_hot + lost)
        kept = math.exp(-seconds / _PROBE_LAG)
        for side, kelvin in kelvins.items():  # exact for a block that moves at a steady rate
            behind = (kelvin - before[side]) / seconds * _PROBE_LAG
            self._probes[side] = (
                kelvin - behind + (self._probes[side] - before[side] + behind) * kept
            )

    def _ahead(self, amperes: float, seconds: Array) -> Array:
        return self._module.ahead((self._kelvins["cold"], self._kelvins["hot"]), amperes, seconds)

    def _fit_probe(self, side: str, meter: Any) -> None:
        faults = self._world.faults
        offset, slope, bow = self._world.errors(f"generator/probe/{side}").uniform(-1, 1, 3)

        def temperature() -> float:
            self._read[side].append((self._time, self._kelvins[side]))
            kelvin = faults.felt(meter.name, self._probes[side], self._room())
            degrees = kelvin - ZERO_CELSIUS
            kelvin += offset * _PROBE_OFFSET + slope * _PROBE_SLOPE * degrees
            kelvin += bow * _PROBE_BOW * math.sin(math.pi * degrees / 200)
            return float(kelvin)

        if hasattr(meter, "resistance"):
            meter.resistance = lambda: faults.delivered(
                meter.name, pt100.resistance(temperature()), math.inf
            )
            faults.offer(meter.name, *THERMOMETER_KINDS)
        else:
            meter.temperature = temperature
            faults.offer(meter.name, "loose_sensor", "drifting_sensor")

    def _wire_voltmeter(self, meter: Any) -> None:
        faults, load, noise = self._world.faults, self._load, self._world.noise("generator/bus")
        faults.offer(meter.name, *SENSOR_KINDS)
        meter.voltage = lambda: faults.delivered(
            meter.name, self._device.voltage(load.current()) * faults.gain(meter.name), math.inf
        )
        amperes = 0.0

        def before_message() -> None:
            nonlocal amperes
            self._world.clock.sleep(noise.uniform(*_BUS_DELAY))
            amperes = load.current()

        def after_message() -> None:
            if meter.burst and load.current() != amperes:
                step = (amperes, load.current())
                meter.burst.follow(self._world.clock.now(), self._device, step, load.lag)

        load.before_message, load.after_message = before_message, after_message
