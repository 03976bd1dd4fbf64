"""The current holds ΔT, and stays inside every limit while it does.

It is a PI controller in velocity form, proportional on the measurement:

    change of current = integral gain × error − proportional gain × change of ΔT

That has the shape of a PD law, so simple-pid's Kp is our integral gain, and its Kd our proportional
gain. Its own PI form would wind up here: with `proportional_on_measurement` it clamps the integral
apart from the proportional sum, and our limit moves at every look.
"""

import math
from statistics import fmean

from simple_pid import PID

from sequences.interlocks import Levels
from sequences.tem.first_drive import Module
from sequences.tem.rig import HEADROOM, TemRig

_SPAN = 20.0  # s over which ΔT is judged steady enough to learn from
_STEADY_WITHIN = {"delta_t": 0.02, "current": 0.05, "voltage": 0.05}  # relative, in that time
_POLES_PRODUCT = 0.45  # of the closed loop's two poles
_INTEGRAL_SHARE = 0.2  # with those, the loop is critically damped in about three periods
_STEP_MARGIN = 1.3  # on the voltage that a step of current is expected to add
_SPANS_TO_SOAK = 3  # the glass takes up heat for a minute after ΔT has arrived
_LEARNING_RATE = 0.3  # the weight of each later span


class CurrentLoop:
    """Steady current and voltage are proportional to ΔT, which predicts the largest ΔT."""

    def __init__(self, rig: TemRig, module: Module, period: float, reserve: float) -> None:
        """`reserve` is the current that is left free for the small signal."""
        self._rig, self._module, self._reserve = rig, module, reserve
        self._amperes_per_kelvin = module.current_per_kelvin
        self._volts_per_kelvin = module.seebeck + module.resistance * self._amperes_per_kelvin
        # The plant's pole: the share of a change in ΔT that is left after one period.
        kept = max(0.0, 1 - module.response * self._amperes_per_kelvin)
        proportional = max(0.0, kept - _POLES_PRODUCT)
        integral = _INTEGRAL_SHARE * (1 - kept + proportional)
        self._change_of_current = PID(
            Kp=integral / module.response, Kd=proportional / module.response, sample_time=None
        )
        self._span = max(2, round(_SPAN / period))
        self._recent: list[Levels] = []
        self._last_span = dict.fromkeys(_STEADY_WITHIN, 0.0)
        self._last_delta_t = math.inf
        self._steady_spans = self._held_back = 0
        self._limit = ""
        self._reached: float | None = None
        """The steady ΔT, while that limit holds the current back."""

    def reach(self) -> tuple[float, str]:
        """The largest steady ΔT, and the limit that sets it."""
        if self._reached:
            return self._reached, self._limit
        room = self._rig.room(self._reserve, self._reserve * self._module.resistance)
        amperes, volts = self._amperes_per_kelvin, self._volts_per_kelvin
        per_kelvin = (amperes, volts, volts + self._rig.wiring.shunt.resistance * amperes)
        return min(
            (left / each, limit) for (left, limit), each in zip(room, per_kelvin, strict=True)
        )

    def power(self, delta_t: float) -> float:
        """Watts that hold this ΔT at steady state."""
        return self._amperes_per_kelvin * self._volts_per_kelvin * delta_t**2

    def next_current(self, levels: Levels, target: float) -> float:
        """One step of the PI law towards the `target` ΔT, cut to the nearest limit."""
        module, limits = self._module, self._rig.wiring.limits
        delta_t, now = levels["delta_t"], self._rig.commanded
        rising, self._last_delta_t = max(0.0, delta_t - self._last_delta_t), delta_t
        self._learn(levels)
        # What the voltage will be at the next look, and what each further ampere adds to that.
        voltage = levels["voltage"] + module.seebeck * rising + self._reserve * module.resistance
        ohms = _STEP_MARGIN * (module.resistance + module.seebeck * module.response)
        shunt = self._rig.wiring.shunt.resistance
        room = self._rig.room(now + self._reserve, voltage)
        pairs = zip(room, (1.0, ohms, ohms + shunt), strict=True)
        most, self._limit = min((left / each, limit) for (left, limit), each in pairs)
        to_hottest = limits.max_temperature - HEADROOM / 2 - levels["t3"]
        to_coldest = levels["t2"] - limits.min_temperature - HEADROOM / 2
        self._change_of_current.setpoint = min(target, delta_t + to_hottest, delta_t + to_coldest)
        change = self._change_of_current(delta_t, dt=1.0) or 0.0
        self._held_back = self._held_back + 1 if change > most else 0
        self._reached = self._reached if self._held_back else None
        return max(0.0, now + min(change, most))

    def widest(self, hot_room: float, rise_per_watt: float) -> float:
        """The ΔT whose hot face ends up `hot_room` above the unpowered stack."""
        # The positive root of curve·ΔT² + ΔT/2 = room, in the form that holds as curve → 0.
        curve, room = rise_per_watt * self.power(1.0), max(0.0, hot_room)
        return 2 * room / (0.5 + math.sqrt(0.25 + 4 * curve * room))

    def _learn(self, levels: Levels) -> None:
        """The steady current and voltage for each kelvin, from spans of looks that agree."""
        self._recent.append(levels)
        if len(self._recent) < self._span:
            return
        earlier = self._last_span
        now = {name: fmean(x[name] for x in self._recent) for name in _STEADY_WITHIN}
        self._last_span, self._recent = now, []
        steady = all(
            abs(now[name] - earlier[name]) < most * now[name]
            for name, most in _STEADY_WITHIN.items()
        )
        self._steady_spans = self._steady_spans + 1 if steady else 0
        if self._steady_spans >= _SPANS_TO_SOAK:
            weight = 1.0 if self._steady_spans == _SPANS_TO_SOAK else _LEARNING_RATE
            amperes, volts = now["current"] / now["delta_t"], now["voltage"] / now["delta_t"]
            self._amperes_per_kelvin += weight * (amperes - self._amperes_per_kelvin)
            self._volts_per_kelvin += weight * (volts - self._volts_per_kelvin)
            self._reached = now["delta_t"] if self._held_back >= self._span else None
