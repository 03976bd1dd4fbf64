"""Sets the chamber so that the module's faces reach their temperature: adaptive cascade control.

Feed-forward from the stack's model gives the air of the steady state. The outer loop adds a
proportional term on the faces' error, predicted past the dead time as a Smith predictor does.
The inner loop is proportional on the air, and trims the chamber's own offset by slow integration.
"""

import math
from statistics import fmean

from sequences.interlocks import Levels
from sequences.session import Session
from sequences.tem.chamber_model import ChamberModel
from sequences.tem.recipe import Control
from sequences.tem.rig import TemRig
from sequences.tem.stack_model import SINKS_SHARE, Period, StackModel

_PERIOD = 20.0  # s between set points
_LOST_AFTER = 3  # periods with no look, after which the loop starts afresh

_OUTER_GAIN = 1.8  # kelvins of air for each that the faces have yet to go
_OUTER_LIMIT = 0.6  # of what the air can ramp in one lag of the stack, so it can come back in time
_FASTEST_RESPONSE = 30.0  # s: the inner loop's shortest time constant, with no dead time
_DEAD_TIME_MARGIN = 3.0  # seconds more for each of dead time, which keeps the inner loop stable
_MOST_INNER_GAIN = 8.0
_INNER_LIMIT = 10.0  # K by which a set point may lead the air that is wanted

_TRIM_BAND = 1.5  # K from the set point; further off, the air is still on its way
_TRIM_TIME = 600.0  # s: the integral time with a chamber that answers at once
_TRIM_LAGS = 4.0  # and how many of the chamber's lags are added to it

_ARRIVED = 2.0  # K from the end of the chamber's range
_RAMP_MARGIN = 1.5  # times the time of the ramp, in a time-out
_SETTLING_LAGS = 8.0  # of chamber and stack together, in a time-out
_LONGEST_TIME_OUT = 6.0  # times the recipe's default


class ChamberLoop:
    def __init__(self, rig: TemRig, control: Control) -> None:
        self._rig, self._control = rig, control
        self.model = ChamberModel()
        self.stack = StackModel(rig.wiring.stack.glass, control.stated("chamber_reset"))
        self._trim = 0.0
        """By how much the air stays below a steady set point."""
        self.forget()

    def forget(self) -> None:
        """The set point is lost. What was learnt of the chamber and the stack still holds."""
        self.model.restart()
        self.set_point: float | None = None
        self.air = self.wanted_air = self._steered_at = math.nan
        self._looks: list[Period] = []

    @property
    def at_its_limit(self) -> bool:
        """The air has gone as far as it may, and further is wanted."""
        wanted = self.wanted_air + self._trim
        allowed = self._within_range(wanted)
        return allowed != wanted and abs(allowed - self.air) < _ARRIVED

    def allowance(self, default: float, start: float) -> float:
        """Seconds in which this chamber and stack can settle, from air at `start`."""
        if self.model.stalled:
            return default
        ramping = abs(self._within_range(self.wanted_air) - start) / self.model.ramp
        lags = self.model.lag + self.model.delay + self.stack.lag
        needed = _RAMP_MARGIN * ramping + _SETTLING_LAGS * lags
        return max(default, min(_LONGEST_TIME_OUT * default, needed))

    def steer(
        self, session: Session, levels: Levels, air: float, power: float, at_once: bool = False
    ) -> None:
        """Note the levels. Once a period, set the chamber for a steady state at `air`, `power`."""
        faces = levels["t_cold"] + levels["delta_t"] / 2
        self._looks.append(Period(faces, power=levels["current"] * levels["voltage"]))
        seconds = session.time - self._steered_at
        if self.set_point is None or seconds > _LOST_AFTER * max(_PERIOD, self._control.period):
            self.air = session.insist(self._rig.chamber.temperature)
            self._steered_at, self._looks = session.time, []
            self.stack.restart(self.air)
        elif seconds >= _PERIOD:
            self._observe(session, seconds, self.set_point)
        elif not at_once:
            return
        self.wanted_air = air
        if self.stack.latest:
            faces = self.stack.latest.faces  # a period's mean is quieter than one look
        set_point = self._set_point_for(air, error=air + self.stack.rise(power) - faces)
        session.insist(lambda: self._rig.chamber.set_temperature(set_point))
        self.set_point, session.shown["ambient.target"] = set_point, set_point

    def _observe(self, session: Session, seconds: float, set_point: float) -> None:
        """Update the chamber's model, the trim and the stack's model from the last period."""
        before, self.air = self.air, session.insist(self._rig.chamber.temperature)
        self._steered_at, model = session.time, self.model
        model.observe(seconds, set_point - self._trim, before, self.air)
        mean_air = (before + self.air) / 2
        if abs(gap := set_point - mean_air) < _TRIM_BAND + abs(self._trim):
            unexplained = gap - model.lag * (self.air - before) / seconds - self._trim
            integral_time = _TRIM_TIME + _TRIM_LAGS * (model.lag + model.delay)
            self._trim += unexplained * seconds / integral_time
        faces, power = (fmean(column) for column in zip(*self._looks, strict=True))
        self.stack.observe(seconds, mean_air, Period(faces, power))
        self._looks = []

    def _set_point_for(self, steady_air: float, error: float) -> float:
        """The cascade law. `error` is how far the faces' mean is below its target."""
        if gain := self._control.stated("chamber_gain"):
            return self._within_range(steady_air + gain * error + self._trim)
        chamber, stack_lag = self.model, self.stack.lag
        # The time constant that the inner loop gives a slow chamber.
        response = max(
            _FASTEST_RESPONSE + _DEAD_TIME_MARGIN * chamber.delay,
            chamber.lag / (1 + _MOST_INNER_GAIN),
        )
        # The faces go on moving under the present air until a new set point can reach them.
        dead_time = min(response, chamber.lag) + chamber.delay + SINKS_SHARE * stack_lag
        driving = self.air - steady_air + error
        predicted_error = error - driving * -math.expm1(-dead_time / stack_lag)
        outer = _limited(_OUTER_GAIN * predicted_error, _OUTER_LIMIT * chamber.ramp * stack_lag)
        air = steady_air + outer
        inner_gain = max(0.0, chamber.lag / response - 1)
        most = min(_INNER_LIMIT, chamber.ramp * chamber.lag)  # a larger lead ramps no faster
        inner = _limited(inner_gain * (air - self.air), most)
        return self._within_range(air + inner + self._trim)

    def _within_range(self, kelvin: float) -> float:
        low, high = self._rig.chamber_range
        return max(low, min(high, kelvin))


def _limited(term: float, most: float) -> float:
    return max(-most, min(most, term))
