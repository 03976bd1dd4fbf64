"""Brings the bench to a point, or as near to it as the limits allow."""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from metrology.units import celsius
from sequences.errors import StepError
from sequences.interlocks import Levels
from sequences.session import Session
from sequences.settling import Settling
from sequences.tem.chamber_loop import ChamberLoop
from sequences.tem.current_loop import CurrentLoop
from sequences.tem.first_drive import Module
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import HEADROOM, TemRig

_NAMES = {"t_cold": "T_c", "delta_t": "ΔT"}
_MOST_DISOBEDIENT = 3  # looks in a row
_GAIN_ERROR = 0.35  # of the current, by which an amplifier may miss its command
_OFFSET_ERROR = 0.01  # and of the largest current


@dataclass(frozen=True)
class Lock:
    current: float
    settled: bool
    limit: str | None = None
    """If the target is out of reach: what stands in the way, and what was reached."""


class Controller:
    """Keeps its state from point to point, so that each starts from the last."""

    def __init__(
        self, rig: TemRig, recipe: TemRecipe, session: Session, module: Module, chamber: ChamberLoop
    ) -> None:
        self._rig, self._recipe, self._session, self._chamber = rig, recipe, session, chamber
        self._loop = CurrentLoop(rig, module, recipe.control.period, recipe.small_signal.amplitude)
        self._target: dict[str, float] = {}
        self._began = self._first_air = 0.0
        self._disobedient = 0

    def aim(self, target: dict[str, float]) -> None:
        """The time-out runs from here."""
        self._target, self._began = target, self._session.time
        self._session.shown.update({f"{name}.target": aim for name, aim in target.items()})
        self._steer(self._session.look(), at_once=True)
        self._first_air = self._chamber.air

    def settle(self) -> Lock:
        """Control until steady or the time-out, then lock the current."""
        session, criterion = self._session, self._recipe.settling
        session.phase("settling")
        on_target = {name: Settling(_NAMES[name], criterion, self._target[name]) for name in _NAMES}
        still = {name: Settling(_NAMES[name], criterion) for name in _NAMES}
        currents: deque[float] = deque(
            maxlen=max(1, round(criterion.window / self._recipe.control.period / 2))
        )
        levels, settled, limit = session.look(), False, None
        while not currents or not (settled or limit or self._is_late()):
            currents.append(self._loop.next_current(levels, self._allowed_delta_t()))
            self._drive(currents[-1])
            levels = session.tick()
            self._confirm_obeyed(levels)
            self._steer(levels)
            misses = {name: levels[name] - aim for name, aim in self._target.items()}
            verdicts = [on_target[name].update(session.time, levels[name]) for name in misses]
            settled = all(verdicts)
            session.progress.settling = [judge.status() for judge in on_target.values()]
            cause = self._limit(misses)
            # With no limit in the way, a miss that is not a number starts the window again.
            calm = [still[n].update(session.time, misses[n] if cause else math.nan) for n in misses]
            limit = cause if all(calm) else None
        self._drive(locked := fmean(currents))
        if limit:
            reached = f"T_c = {levels['t_cold']:.1f} K and ΔT = {levels['delta_t']:.1f} K"
            limit = f"{limit} allows no nearer than {reached}"
        return Lock(locked, settled, limit)

    def hold(self, seconds: float) -> list[dict[str, float]]:
        """Let time pass with the current locked and the chamber still steered.

        Returns the time and the volts of each look.
        """
        session, looks = self._session, []
        end = session.time + seconds
        while end - session.time > self._recipe.control.period:
            levels = session.tick()
            looks.append({"time": session.time, **self._rig.last_look})
            self._steer(levels)
        session.wait(end - session.time)
        return looks

    def _is_late(self) -> bool:
        settling = self._recipe.settling
        allowed = settling.stated("timeout") or self._chamber.allowance(
            settling.timeout, self._first_air
        )
        return self._session.time - self._began >= allowed

    def _allowed_delta_t(self) -> float:
        """A powerful module has to wait for the chamber, or its hot face would pass the limit."""
        chamber = self._chamber
        hottest = self._rig.wiring.limits.max_temperature - HEADROOM / 2
        unpowered = chamber.stack.rise(0.0)
        per_watt = chamber.stack.rise(1.0) - unpowered
        return min(
            self._target["delta_t"], self._loop.widest(hottest - chamber.air - unpowered, per_watt)
        )

    def _steer(self, levels: Levels, at_once: bool = False) -> None:
        delta_t = min(self._target["delta_t"], self._loop.reach()[0])
        power = self._loop.power(delta_t)
        air = self._target["t_cold"] + delta_t / 2 - self._chamber.stack.rise(power)
        self._chamber.steer(self._session, levels, air, power, at_once)

    def _limit(self, misses: dict[str, float]) -> str | None:
        """What keeps the bench from its target, once the rest is done."""
        band, chamber = self._recipe.settling.band, self._chamber
        (reach, electrical), causes = self._loop.reach(), []
        if reach < self._target["delta_t"] - band / 2:
            causes.append(electrical)
        if chamber.model.stalled:
            causes.append(f"the chamber, which gets no further than {celsius(chamber.air)},")
        elif chamber.at_its_limit and abs(misses["t_cold"]) > band / 2:
            causes.append(f"the chamber's limit ({celsius(chamber.set_point or chamber.air, 0)})")
        elif abs(misses["t_cold"]) > band:
            return None
        return " with ".join(causes) or None

    def _drive(self, amperes: float) -> None:
        self._session.shown["current.target"] = amperes
        self._session.insist(partial(self._rig.drive, amperes))

    def _confirm_obeyed(self, levels: Levels) -> None:
        asked, flows = self._rig.commanded, levels["current"]
        allowed = _GAIN_ERROR * max(asked, flows) + _OFFSET_ERROR * self._rig.max_current
        obeyed = abs(flows - asked) < allowed
        self._disobedient = 0 if obeyed else self._disobedient + 1
        if self._disobedient >= _MOST_DISOBEDIENT:
            raise StepError(
                f"{asked:.3g} A is asked for and the shunt shows {flows:.3g} A: the amplifier is "
                "stuck or off, the circuit is open, or the shunt's channel is frozen"
            )
