"""The inside of a bath, a chamber or a stage: what follows a controller's set point."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sim.faults import Fault

_LONGEST_STEP = 5.0  # s


class Ripple(NamedTuple):
    """A controller's hunting, as a sine."""

    amplitude: float
    period: float
    phase: float = 0.0


@dataclass
class SimulatedThermostat:
    """It ramps towards its set point, and ends with a first-order approach. All is in SI.

    A plant calls `step` in its own loop. A simpler twin has it `follow` a controller.
    """

    room: float = 295.15
    heating: float = 3 / 60
    cooling: float = 3 / 60
    """The fastest that it moves, in K/s."""
    lag: float = 60.0
    """The time constant of the last approach."""
    delay: float = 0.0
    """Dead time between a new set point and any answer."""
    sensor_error: float = 0.0
    """Its own sensor reads this much too high, so it settles this much too low."""
    ripples: Sequence[Ripple] = ()
    ripples_in_standby: bool = False
    standby_lag: float = 3600.0
    """Its time constant towards the room when nothing controls it."""
    coldest: float = 0.0
    hottest: float = math.inf
    """What it can reach, whatever it is set to."""

    def __post_init__(self) -> None:
        self.temperature = self.room
        self.mean = self.room
        """The temperature without the ripple."""
        self._orders: deque[tuple[float, float | None]] = deque([(-math.inf, None)])

    def sensed(self) -> float:
        """By its own sensor."""
        return self.temperature + self.sensor_error

    def ripple(self, time: float) -> float:
        return sum(
            amplitude * math.sin(math.tau * time / period + phase)
            for amplitude, period, phase in self.ripples
        )

    def step(
        self, seconds: float, until: float, set_point: float | None, fault: Fault | None = None
    ) -> None:
        """The `seconds` that end at the time `until`. With no set point it is in standby.

        Under a `stuck` fault it stays where it is. In a `runaway` its heater stays on, or with a
        negative size its cooler.
        """
        set_point = self._after_delay(set_point, until - seconds)
        if fault:
            share = fault.size_or(1.0) if fault.kind == "runaway" else 0.0
            rate = self.heating if share > 0 else self.cooling
            self.mean = self._within_reach(self.mean + share * seconds * rate)
        elif set_point is None:
            self.mean += (self.mean - self.room) * math.expm1(-seconds / self.standby_lag)
        else:
            goal = self._within_reach(set_point - self.sensor_error)
            move = (self.mean - goal) * math.expm1(-seconds / self.lag)
            self.mean += min(max(move, -self.cooling * seconds), self.heating * seconds)
        rippling = set_point is not None or self.ripples_in_standby
        self.temperature = self.mean + (self.ripple(until) if rippling else 0.0)

    def follow(self, controller: Any) -> Callable[[], float]:
        """Obey a thermostat's twin and feed its sensor. Returns its true temperature."""
        clock, faults = controller.world.clock, controller.world.faults
        time = clock.now()

        def temperature() -> float:
            nonlocal time
            while (seconds := min(clock.now() - time, _LONGEST_STEP)) > 1e-9:
                time += seconds
                fault = faults.strikes(controller.name, "stuck", "runaway")
                self.step(seconds, time, controller.target, fault)
            return self.temperature

        faults.offer(controller.name, "stuck", "runaway")
        controller.air_temperature = lambda: temperature() + self.sensor_error
        controller.sync = temperature  # so that a set point acts only from when it was given
        return temperature

    def _within_reach(self, kelvin: float) -> float:
        return min(max(kelvin, self.coldest), self.hottest)

    def _after_delay(self, set_point: float | None, now: float) -> float | None:
        orders = self._orders
        if set_point != orders[-1][1]:
            orders.append((now + self.delay, set_point))
        while len(orders) > 1 and orders[1][0] <= now:
            orders.popleft()
        return orders[0][1]
