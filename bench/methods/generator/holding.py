"""Holding the blocks at their temperatures, and noticing a thermometer that has come loose."""

import math
from collections import deque
from collections.abc import Mapping

from bench.methods.generator.settings import GeneratorWiring, Heater
from sequences.errors import StepError
from sequences.experiment.measurement import Measurement

PERIOD = 5.0  # s between two looks, and two moves of a heater

_RESPONSE = 25.0  # s in which the proportional part would undo an error
_RESET = 3.5 * _RESPONSE
_MOST_TRIMS = 4
_FULL = 0.9  # of a heater's highest current
_STALL = 20.0  # K by which full power should have warmed a block, before it must have risen
_RISE = 1.0  # K
_FALL = 3.0  # K more than in the time before: no load step does that to a heated block
_FALL_LOOKS = 3


def heaters(wiring: GeneratorWiring) -> dict[str, Heater]:
    """By the signal of the temperature that each holds."""
    both = {"t_hot": wiring.heater, "t_guard": wiring.guard}
    return {signal: heater for signal, heater in both.items() if heater}


def highest_current(heater: Heater) -> float:
    return math.sqrt(heater.max_power / heater.resistance)


class _Loop:
    """Proportional on the reading and integral on its error, so it neither winds up nor kicks."""

    def __init__(self, run: Measurement, key: str, heater: Heater) -> None:
        self._run, self._key, self._heater = run, f"{key}_supply", heater
        flowing = getattr(run, self._key).output_current(heater.output).value
        self._watts = flowing**2 * heater.resistance
        self._last: tuple[float, float] | None = None

    def follow(self, kelvin: float, target: float) -> None:
        then, before = self._last or (self._run.time - PERIOD, kelvin)
        self._last = self._run.time, kelvin
        move = (target - kelvin) * min(self._run.time - then, _RESPONSE) / _RESET + before - kelvin
        self.add(move * self._heater.heat_capacity / _RESPONSE)

    def add(self, watts: float) -> None:
        heater = self._heater
        self._watts = min(max(self._watts + watts, 0.0), heater.max_power)
        amperes = math.sqrt(self._watts / heater.resistance)
        getattr(self._run, self._key).set_current(amperes, heater.output)


class Blocks:
    """Both blocks, by their own thermometers, for one attempt at a step."""

    def __init__(self, run: Measurement, hot: float, cold: float) -> None:
        self._run, self._targets = run, {"t_hot": hot, "t_cold": cold}
        keys = {"t_hot": "heater", "t_guard": "guard"}
        self._loops = {s: _Loop(run, keys[s], each) for s, each in heaters(run.wiring).items()}
        self._thermostats = {"t_cold": run.cooler}
        if run.hot_controller:
            self._thermostats["t_hot"] = run.hot_controller
        self._set_points = {signal: self._targets[signal] for signal in self._thermostats}
        for signal, thermostat in self._thermostats.items():
            thermostat.set_temperature(self._set_points[signal])
        self.levels: Mapping[str, float] = {}
        run.steer(self._steer)

    def expect(self, watts: float) -> None:
        """So much more heat is about to leave the hot block."""
        if "t_hot" in self._loops:
            self._loops["t_hot"].add(watts)

    def settle(self) -> None:
        """A block that a thermostat holds lies off its set point, which is trimmed for that."""
        run, criterion = self._run, self._run.recipe.settling
        for _ in range(_MOST_TRIMS):
            for signal in self._loops:
                run.settle(signal, criterion, self._targets["t_hot"])
            if not self._loops:
                run.settle("t_hot", criterion)
            if not self._off_target():
                return
            for signal in self._off_target():
                run.settle(signal, criterion)
            for signal, error in self._off_target().items():
                low, high = self._thermostats[signal].limits
                self._set_points[signal] = min(max(self._set_points[signal] - error, low), high)
                self._thermostats[signal].set_temperature(self._set_points[signal])
                run.settle(signal, criterion)
        for signal, error in self._off_target().items():
            name = self._thermostats[signal].name
            raise StepError(
                f"{name} does not bring {signal} to its target: it is {error:+.1f} K off"
            )

    def _off_target(self) -> dict[str, float]:
        errors = {s: self.levels[s] - self._targets[s] for s in self._thermostats}
        return {s: each for s, each in errors.items() if abs(each) > self._run.recipe.settling.band}

    def _steer(self, levels: Mapping[str, float]) -> None:
        self.levels = levels
        for signal, loop in self._loops.items():
            loop.follow(levels[signal], self._targets["t_hot"])


class Seated:
    """An interlock. A loose thermometer reads low, and its heater would then cook the block."""

    kind = "temperature"

    def __init__(self, signal: str, current: str, heater: Heater) -> None:
        self._signal, self._current = signal, current
        self._full = _FULL * highest_current(heater)
        self._patience = max(_STALL * heater.heat_capacity / heater.max_power, 4 * PERIOD)
        self._risen = (0.0, -math.inf)
        self._recent: deque[tuple[float, float]] = deque(maxlen=2 * _FALL_LOOKS + 1)

    def complaint(self, levels: Mapping[str, float], time: float) -> str | None:
        if self._current not in levels:
            return None
        kelvin, amperes = levels[self._signal], levels[self._current]
        if amperes < self._full or kelvin > self._risen[1] + _RISE:
            self._risen = time, kelvin
        if time - self._risen[0] > self._patience:
            return (
                f"{self._signal} does not rise at full power: its thermometer may be loose, or "
                "the heater too weak for this setting"
            )
        self._recent.append((kelvin, amperes))
        if len(self._recent) < 2 * _FALL_LOOKS + 1 or not amperes:
            return None
        (first, _), (middle, _) = self._recent[0], self._recent[_FALL_LOOKS]
        heated = amperes >= _FULL * max(each for _, each in self._recent)
        if heated and middle - kelvin > max(first - middle, 0.0) + _FALL:
            fall = f"{self._signal} fell by {middle - kelvin:.0f} K while it was heated"
            return f"{fall}: its thermometer may be loose"
        return None
