"""The thermopile between its baths, and the probes in them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, runtime_checkable

import numpy as np

from metrology.errors import InputError
from metrology.records import Record
from metrology.sensors import pt100
from metrology.sensors.thermocouple import thermocouple
from metrology.units import ZERO_CELSIUS
from sim.faults import SENSOR_KINDS, THERMOMETER_KINDS
from sim.thermopile.settings import BathModel, ThermopilePlantSettings
from sim.thermostat import Ripple, SimulatedThermostat
from sim.twins.bases.thermostat import ThermostatTwin
from sim.twins.thermostats.modbus_chamber import ModbusChamberTwin
from sim.world import Plant, Twin, World

_LONGEST_STEP = 15.0  # s
_PROBE_LAG = 8.0  # s
_JUNCTION_LAG = 3.0  # s
_RIPPLE_PERIODS = ((40.0, 70.0), (110.0, 190.0))  # s; each bath draws one from each
_SCALE = 50.0  # K; see Device


@runtime_checkable
class _ReadsVolts(Protocol):
    voltage: Callable[[], float]


@runtime_checkable
class _ReadsOhms(Protocol):
    resistance: Callable[[], float]


@dataclass(frozen=True)
class Side:
    """One end's twins, and the figures of their data sheets."""

    bath: Twin
    thermometer: Twin
    rates: tuple[float, float]
    """Heating and cooling."""
    tolerance: float
    slope: float
    uniformity: float


@dataclass
class _Probe:
    side: int
    offset: float
    slope: float
    bow: float
    kelvin: float


def _bath(
    model: BathModel, side: Side, room: float, errors: np.random.Generator
) -> SimulatedThermostat:
    return SimulatedThermostat(
        room,
        heating=model.heating or side.rates[0],
        cooling=model.cooling or side.rates[1],
        lag=model.lag,
        sensor_error=model.sensor_tolerance * errors.uniform(-1, 1),
        ripples=[
            Ripple(model.ripple / 2, errors.uniform(*periods), errors.uniform(0, math.tau))
            for periods in _RIPPLE_PERIODS
        ],
        standby_lag=7200.0,
        coldest=model.coldest,
        hottest=model.hottest,
    )


class ThermopilePlant(Plant):
    def __init__(
        self,
        settings: ThermopilePlantSettings,
        described: tuple[int, str],
        sides: Sequence[Side],
        voltmeter: Twin,
        world: World,
    ) -> None:
        """`described` is the number of pairs and their type, as the bench file has them."""
        self._world, self._time = world, world.clock.now()
        self._device = device = settings.device
        self._pairs = device.pairs or described[0]
        self._law = thermocouple(device.type or described[1])
        self._at_zero = float(self._law.sensitivity(ZERO_CELSIUS))
        self._junctions = [settings.room, settings.room]
        self._room = settings.room
        self._baths: list[SimulatedThermostat] = []
        self._controllers: list[ThermostatTwin | ModbusChamberTwin] = []
        self._gradients: list[float] = []
        self._probes: dict[str, _Probe] = {}
        for n, (side, model) in enumerate(
            zip(sides, (settings.bath_a, settings.bath_b), strict=True)
        ):
            errors = world.errors(f"thermopile/side {n}")
            self._baths.append(_bath(model, side, settings.room, errors))
            offset, slope, gradient, bow = errors.uniform(-1, 1, 4).tolist()
            self._gradients.append(gradient * side.uniformity)
            drawn = offset * side.tolerance, slope * side.slope, bow * settings.probe_bow
            probe = _Probe(n, *drawn, settings.room)
            self._probes.setdefault(side.thermometer.name, probe)
            self._connect(n, side)
        if not isinstance(voltmeter, _ReadsVolts):
            raise InputError(f"the twin of '{voltmeter.name}' has no 'voltage' input")
        voltmeter.voltage = partial(self._voltage, voltmeter.name)
        world.faults.offer(voltmeter.name, *SENSOR_KINDS)

    def advance(self) -> None:
        now = self._world.clock.now()
        if now <= self._time:
            return
        count = math.ceil((now - self._time) / _LONGEST_STEP)
        seconds, self._time = (now - self._time) / count, now
        junction_share, probe_share = (
            -math.expm1(-seconds / t) for t in (_JUNCTION_LAG, _PROBE_LAG)
        )
        faults = [self._world.faults.strikes(c.name, "stuck", "runaway") for c in self._controllers]
        for left in reversed(range(count)):
            for n, (bath, fault) in enumerate(zip(self._baths, faults, strict=True)):
                bath.step(seconds, now - left * seconds, self._controllers[n].target, fault)
                self._junctions[n] += (bath.mean - self._junctions[n]) * junction_share
            for probe in self._probes.values():
                probe.kelvin += (self._baths[probe.side].mean - probe.kelvin) * probe_share

    def truth(self, record: Record) -> Mapping[str, Any]:
        """All sensitivities estimate the slope at the junctions' true mean temperature."""
        if record.kind != "sensitivity":
            return {}
        t_a, t_b = (t + d for t, d in zip(self._junctions, self._gradients, strict=True))
        mean, device = (t_a + t_b) / 2, self._device
        x = (mean - ZERO_CELSIUS) / _SCALE
        departure = self._at_zero * (device.gain + device.tilt * x + device.bow * x**2)
        slope = self._pairs * (float(self._law.sensitivity(mean)) + departure)
        names = ("sensitivity", "sensitivity_corrected", "joint.sensitivity")
        sensitivities = dict.fromkeys(names, slope)
        return {"t_mean": mean, "span": abs(t_a - t_b), **sensitivities}

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action != "move_probe":
            return super().operate(action, details)
        self.advance()
        for probe in self._probes.values():
            probe.side = "ab".index(details["end"])

    def _connect(self, n: int, side: Side) -> None:
        def own_sensor() -> float:
            bath = self._baths[n]
            return bath.mean + bath.ripple(self._time) + bath.sensor_error

        if isinstance(side.bath, ThermostatTwin):
            side.bath.fluid_temperature = own_sensor
        elif isinstance(side.bath, ModbusChamberTwin):
            side.bath.air_temperature = own_sensor
        else:
            raise InputError(f"the twin of '{side.bath.name}' must extend ThermostatTwin")
        self._controllers.append(side.bath)
        meter, name = side.thermometer, side.thermometer.name
        if not isinstance(meter, _ReadsOhms):
            raise InputError(f"the twin of '{name}' has no 'resistance' input")
        meter.resistance = partial(self._ohms, name)
        self._world.faults.offer(name, *THERMOMETER_KINDS)
        self._world.faults.offer(side.bath.name, "stuck", "runaway")

    def _ohms(self, meter: str) -> float:
        probe, faults = self._probes[meter], self._world.faults
        kelvin = probe.kelvin + self._baths[probe.side].ripple(self._time)
        kelvin = faults.felt(meter, kelvin, self._room)
        degrees = kelvin - ZERO_CELSIUS
        # Strain and impurity bend a probe's curve, and not as a parabola.
        bend = probe.bow * math.sin(math.pi / 2 * min(abs(degrees) / _SCALE, 1.0)) ** 2
        ohms = pt100.resistance(kelvin + probe.offset + probe.slope * degrees + bend)
        return faults.delivered(meter, ohms, math.inf)

    def _voltage(self, meter: str) -> float:
        a, b = (
            self._emf(self._junctions[n] + self._gradients[n] + bath.ripple(self._time))
            for n, bath in enumerate(self._baths)
        )
        volts = self._pairs * (a - b) + self._device.offset
        volts *= self._world.faults.gain(meter) * (-1 if self._device.reversed else 1)
        return self._world.faults.delivered(meter, volts, math.inf)

    def _emf(self, kelvin: float) -> float:
        device, x = self._device, (kelvin - ZERO_CELSIUS) / _SCALE
        departure = device.gain * x + device.tilt * x**2 / 2 + device.bow * x**3 / 3
        return float(self._law.voltage(kelvin)) + self._at_zero * _SCALE * departure
