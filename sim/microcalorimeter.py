"""The microcalorimeter's physics: a lossy line, a sensor or a short, and one slow thermal mass."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from metrology.records import Record
from metrology.sensors import pt100
from metrology.settings import (
    Duration,
    Ratio,
    SeebeckCoefficient,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
    Voltage,
    in_units,
)
from sim.twins.scpi_generator import GeneratorTwin
from sim.world import Plant, World

_REFERENCE = 18e9  # Hz; where the losses are stated
_SKIN_SHARE = 0.16  # of the sensor's loss there; the rest rises faster, as a dielectric's does
_DAY = 86400.0


class ThermostatSettings(Settings):
    temperature: Temperature = 296.15
    ramp: TemperatureRate = 0.05e-3 / 3600
    daily_swing: TemperatureDifference = Field(default=0.5e-3, ge=0)
    step: TemperatureDifference = 0.0
    step_at: Duration = Field(default=_DAY, ge=0)


class PlantSettings(Settings):
    sensor_loss: Ratio = Field(default=0.0498, ge=0, le=0.15)
    """1 − η at 18 GHz."""
    line_loss: Ratio = Field(default=0.04, ge=0, le=0.2)
    """The line's heat that the thermopile feels, for each watt that passes at 18 GHz."""
    lf_loss: Ratio = Field(default=0.0, ge=0, le=0.2)
    feed_loss: Annotated[float, in_units("dB")] = Field(default=2.0, ge=0, le=100)
    """From the HF generator to the load, at 18 GHz."""
    responsivity: Annotated[float, in_units("V/W")] = 0.0417
    """Of the thermopile; negative if it is wired the other way round."""
    time_constant_ratio: Ratio = Field(default=1.0, gt=0)
    """The true time constant over the one that the bench file states."""
    bias: Voltage = 6e-9
    noise: Voltage = Field(default=1e-9, ge=0)
    drift: SeebeckCoefficient = -50e-6
    """Of the thermopile, with the thermostat's temperature."""
    thermostat: ThermostatSettings = ThermostatSettings()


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
        self._tau = twins.time_constant * settings.time_constant_ratio
        self._rise = 0.0  # as the watts that would hold it
        self._last: dict[str, float] = {}
        self._short = False
        twins.thermopile.voltage = lambda: self._sense(twins.thermopile, self._thermopile())
        twins.sensor.voltage = lambda: self._sense(twins.sensor, self._sensor_output())
        twins.thermostat.resistance = lambda: self._sense(
            twins.thermostat, pt100.resistance(settings.thermostat.temperature + self._excursion())
        )

    def advance(self) -> None:
        now = self._world.clock.now()
        kept = math.exp((self._time - now) / self._tau)
        self._time, self._rise = now, kept * self._rise + (1 - kept) * self._heat()

    def operate(self, action: str, details: Mapping[str, Any]) -> None:
        if action != "fit_load":
            return super().operate(action, details)
        self.advance()
        self._short = details["load"] == "short"

    def truth(self, record: Record) -> Mapping[str, Any]:
        """The asymptotes free of bias and drift, at perfect levelling and just half the power."""
        if self._short or not self._on_hf or not self._twins.hf_source.on:
            return {}
        hertz = self._twins.hf_source.frequency
        absorbed = abs(self._settings.responsivity) * self._incident()
        line, efficiency = absorbed * self._line_loss(), self._efficiency()
        voltages = {"e1": absorbed + line, "e2": efficiency * absorbed, "e1_short": line}
        return voltages | {
            "frequency": hertz,
            "mvm.efficiency": efficiency,
            "svm.efficiency": efficiency,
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

    def _heat(self) -> float:
        """A short takes nothing, and sends the wave through the line a second time."""
        line = self._line_loss()
        return self._incident() * (2 * line if self._short else 1 + line)

    def _sensor_output(self) -> float:
        if self._short:
            return math.inf  # its leads are open
        return self._twins.sensor_sensitivity * self._efficiency() * self._incident()

    def _excursion(self) -> float:
        thermostat, now = self._settings.thermostat, self._world.clock.now()
        swing = thermostat.daily_swing * math.sin(2 * math.pi * now / _DAY + self._phase)
        return thermostat.ramp * now + swing + thermostat.step * (now >= thermostat.step_at)

    def _thermopile(self) -> float:
        s = self._settings
        drift = s.drift * self._excursion() * math.copysign(1, s.responsivity)
        return s.responsivity * self._rise + drift + s.bias + s.noise * self._noise.normal()

    def _sense(self, meter: Any, true: float) -> float:
        faults = self._world.faults
        if faults.strikes(meter.name, "open_sensor"):
            return math.inf
        if not (faults.strikes(meter.name, "frozen_sensor") and meter.name in self._last):
            self._last[meter.name] = true
        return self._last[meter.name]
