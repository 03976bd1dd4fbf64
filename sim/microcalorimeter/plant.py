"""The waves on the line, the heat that they leave, and what the three meters see."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metrology.records import Record
from metrology.sensors import pt100
from sim.faults import SENSOR_KINDS, THERMOMETER_KINDS
from sim.microcalorimeter.settings import DAY, PlantSettings
from sim.microcalorimeter.thermal import HeatPath, Zero
from sim.twins.bases.scpi_generator import GeneratorTwin
from sim.world import Plant, World

_REFERENCE = 18e9  # Hz; where the losses are stated
_SKIN_SHARE = 0.16  # of the sensor's loss there; the rest rises faster, as a dielectric's does
_MILLIWATT = 1e-3
_ROOM = 295.15  # K
_FULL_HEATING = 2 / 3600  # K/s, of a thermostat that has run away


@dataclass(frozen=True)
class Connections:
    """The meters' and the switch's twins may be of any model with the same inputs."""

    thermopile: Any
    sensor: Any
    thermostat: Any
    hf_source: GeneratorTwin
    lf_source: GeneratorTwin
    switch: Any
    hf_when_closed: bool
    sensor_sensitivity: float
    time_constant: float


class MicrocalorimeterPlant(Plant):
    def __init__(self, settings: PlantSettings, twins: Connections, world: World) -> None:
        self._settings = settings
        self._twins = twins
        self._world = world
        self._noise = world.noise("microcalorimeter")
        self._phase = world.errors("microcalorimeter/day").uniform(0, 2 * math.pi)
        self._time = world.clock.now()
        tau, modes = twins.time_constant * settings.time_constant_ratio, settings.modes
        self._from_load = HeatPath(tau, modes, [modes.junction_lag, modes.sensor_lag])
        self._from_line = HeatPath(tau, modes, [modes.junction_lag])
        self._zero = Zero(settings.wander, world)
        self._astray = 0.0  # K by which the thermostat has run away
        self._short = False
        twins.thermopile.voltage = lambda: self._sense(twins.thermopile, self._thermopile())
        twins.sensor.voltage = lambda: self._sense(twins.sensor, self._sensor_output())
        twins.thermostat.resistance = self._shield_ohms
        for meter in (twins.thermopile, twins.sensor):
            world.faults.offer(meter.name, *SENSOR_KINDS)
        world.faults.offer(twins.thermostat.name, *THERMOMETER_KINDS, "runaway")

    def advance(self) -> None:
        now = self._world.clock.now()
        if now <= self._time:
            return
        seconds, self._time = now - self._time, now
        in_load, in_line = self._heat()
        self._from_load.advance(in_load, seconds)
        self._from_line.advance(in_line, seconds)
        if fault := self._world.faults.strikes(self._twins.thermostat.name, "runaway"):
            self._astray += fault.size_or(1.0) * _FULL_HEATING * seconds
        else:
            self._astray *= math.exp(-seconds / self._twins.time_constant)

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action != "fit_load":
            return super().operate(action, details)
        self.advance()
        self._short = details["load"] == "short"

    def truth(self, record: Record) -> Mapping[str, Any]:
        """The asymptotes free of bias and drift, at perfect levelling and just half the power."""
        if self._short or not self._on_hf or not self._twins.hf_source.on:
            return {}
        absorbed, in_line = self._heat()
        efficiency = self._efficiency()
        heats = {
            "e1": absorbed + in_line,
            "e2": efficiency * absorbed,
            "e1_short": sum(self._heat_with(short=True)) / 2,
        }
        return {
            **{name: abs(self._volts(watts)) for name, watts in heats.items()},
            **{f"{method}.efficiency": efficiency for method in ("joint", "svm", "mvm")},
            "calibration_factor": efficiency * (1 - self._reflected(short=False)),
            "frequency": self._twins.hf_source.frequency,
        }

    @property
    def _on_hf(self) -> bool:
        return bool(self._twins.switch.closed == self._twins.hf_when_closed)

    @property
    def _relative_frequency(self) -> float:
        return self._twins.hf_source.frequency / _REFERENCE

    def _incident(self) -> float:
        if not self._on_hf:
            return self._twins.lf_source.power
        decibels = self._settings.feed_loss * math.sqrt(self._relative_frequency)
        return self._twins.hf_source.power * math.pow(10, -decibels / 10)

    def _line_loss(self) -> float:
        if not self._on_hf:
            return self._settings.lf_loss
        return self._settings.line_loss * math.sqrt(self._relative_frequency)

    def _efficiency(self) -> float:
        if not self._on_hf:
            return 1.0
        f = self._relative_frequency
        shape = _SKIN_SHARE * math.pow(f, 0.1) + (1 - _SKIN_SHARE) * math.pow(f, 2.6)
        return math.pow(1 - self._settings.sensor_loss, shape)

    def _reflected(self, short: bool) -> float:
        """The share of the incident power that the load sends back."""
        settings, f = self._settings, self._relative_frequency
        if not self._on_hf:
            return float(short)
        if short:
            return 1 - settings.short_loss * math.sqrt(f)
        return (settings.reflection.floor + settings.reflection.rise * f) ** 2

    def _heat(self) -> tuple[float, float]:
        return self._heat_with(self._short)

    def _heat_with(self, short: bool) -> tuple[float, float]:
        """In the load, and in the line, which the reflected wave passes a second time."""
        incident, back = self._incident(), self._reflected(short)
        return incident * (1 - back), incident * (1 + back) * self._line_loss()

    def _sensor_output(self) -> float:
        if self._short:
            return math.inf  # its leads are open
        return self._twins.sensor_sensitivity * self._efficiency() * self._heat()[0]

    def _excursion(self) -> float:
        thermostat, now = self._settings.thermostat, self._world.clock.now()
        swing = thermostat.daily_swing * math.sin(2 * math.pi * now / DAY + self._phase)
        step = thermostat.step if now >= thermostat.step_at else 0.0
        return thermostat.ramp * now + swing + step + self._astray

    def _volts(self, watts: float) -> float:
        settings = self._settings
        return settings.responsivity * watts * (1 + settings.nonlinearity * watts / _MILLIWATT)

    def _thermopile(self) -> float:
        s = self._settings
        drift = s.drift * self._excursion() * math.copysign(1, s.responsivity)
        zero = s.bias + self._zero.at(self._time) + s.noise * self._noise.normal()
        return self._volts(self._from_load.rise + self._from_line.rise) + drift + zero

    def _shield_ohms(self) -> float:
        faults, name = self._world.faults, self._twins.thermostat.name
        felt = faults.felt(name, self._settings.thermostat.temperature + self._excursion(), _ROOM)
        return faults.delivered(name, pt100.resistance(felt), math.inf)

    def _sense(self, meter: Any, true: float) -> float:
        faults = self._world.faults
        return faults.delivered(meter.name, true * faults.gain(meter.name), math.inf)
