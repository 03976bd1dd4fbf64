"""Two loops: the current holds ΔT, and the chamber is moved until measured T_c is on target."""

from collections import deque
from statistics import fmean

from simple_pid import PID

from sequences.interlocks import Levels
from sequences.session import Session
from sequences.settling import Settling
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig

# Loop gains for one period, against the response seen on first drive. They are stable whether
# the stack's time constant is far below the period or far above it.
_PROPORTIONAL, _INTEGRAL = 0.25, 0.1
_CHAMBER_PERIOD = 20.0  # s
_CHAMBER_REACH = 25.0  # K that the chamber may be set from T_c's target
_FOLLOWING = 3.0  # K; further from its set point the chamber is ramping, and nothing is integrated


class Controller:
    """Keeps its state from point to point, so that each starts from the last."""

    def __init__(self, rig: TemRig, recipe: TemRecipe, session: Session, response: float) -> None:
        self._rig = rig
        self._recipe = recipe
        self._session = session
        self._current = PID(
            _PROPORTIONAL / response,
            _INTEGRAL / response / recipe.control.period,
            sample_time=None,
            output_limits=(0.0, rig.max_current - recipe.small_signal.amplitude),
            time_fn=lambda: session.time,
        )
        self._offset = 0.0
        """The outer loop's integral: the chamber's set point less T_c, once settled."""
        self._set_point: float | None = None
        self._errors: list[float] = []

    def settle(self, t_cold: float, delta_t: float, deadline: float) -> tuple[float, bool]:
        """Control until steady or the deadline. Returns the locked current, and if it settled."""
        session, criterion = self._session, self._recipe.settling
        period = self._recipe.control.period
        session.phase("settling")
        session.shown.update({"t_cold.target": t_cold, "delta_t.target": delta_t})
        self._current.setpoint = delta_t
        judges = {"t_cold": Settling("T_c", criterion), "delta_t": Settling("ΔT", criterion)}
        currents: deque[float] = deque(maxlen=max(1, round(criterion.window / period / 2)))
        levels, settled = session.look(), False
        self._move_chamber(t_cold, t_cold - levels["t_cold"])
        while not currents or not (settled or session.time >= deadline):
            # A fixed step: the pause since the last point must not count as integration time.
            currents.append(self._current(levels["delta_t"], dt=period) or 0.0)
            self._drive(currents[-1])
            levels = session.tick()
            self._steer(t_cold, levels)
            verdicts = [
                judge.update(session.time, levels[name] - session.shown[f"{name}.target"])
                for name, judge in judges.items()
            ]
            settled = all(verdicts)
            session.progress.settling = [judge.status() for judge in judges.values()]
        self._drive(locked := fmean(currents))
        return locked, settled

    def _drive(self, amperes: float) -> None:
        self._session.shown["current.target"] = amperes
        self._session.insist(lambda: self._rig.amplifier.set_current(amperes))

    def _steer(self, t_cold: float, levels: Levels) -> None:
        control = self._recipe.control
        self._errors.append(t_cold - levels["t_cold"])
        elapsed = len(self._errors) * control.period
        if elapsed < _CHAMBER_PERIOD:
            return
        error = fmean(self._errors)
        if self._set_point is not None and abs(self._set_point - levels["ambient"]) < _FOLLOWING:
            offset = self._offset + control.chamber_gain * error * elapsed / control.chamber_reset
            self._offset = self._reachable(t_cold, offset) - t_cold
        self._move_chamber(t_cold, error)

    def _move_chamber(self, t_cold: float, error: float) -> None:
        offset = self._offset + self._recipe.control.chamber_gain * error
        set_point = self._reachable(t_cold, offset)
        self._session.insist(lambda: self._rig.chamber.set_temperature(set_point))
        self._set_point = self._session.shown["ambient.target"] = set_point
        self._errors.clear()

    def _reachable(self, t_cold: float, offset: float) -> float:
        low, high = self._rig.chamber_range
        wanted = t_cold + max(-_CHAMBER_REACH, min(_CHAMBER_REACH, offset))
        return max(low, min(high, wanted))
