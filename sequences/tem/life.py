"""Whether each channel and the amplifier are alive: at every look, and at the end of a point."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from metrology.records import Record
from metrology.tem.readings import PLATES
from sequences.errors import StepError
from sequences.interlocks import Follows, Interlock, Levels, Limit, Unchanging
from sequences.session import Session
from sequences.tem.first_drive import Module
from sequences.tem.rig import TemRig

_STILL = 0.3  # K; the spread of a working thermocouple's looks at one temperature
_CURRENT_DRIFT = 0.005  # share by which a locked current may move
_CURRENT_NOISE = 5e-4  # A
_PATIENCE = 30.0  # s for which a transient may break a steady-state law
_QUICK = 40.0  # s within which t2 must move, under a current, for t3 to have to follow
_DIP = 3.5  # K by which ΔT is lowered at the end of a point, to see the faces move
_LONGEST_DIP = 12  # periods
_CLEAR_MOVE = 0.4  # K; a third of it is still well above the noise of two looks


def interlocks(rig: TemRig, period: float, module: Callable[[], Module | None]) -> list[Interlock]:
    limits = rig.wiring.limits
    coldest, hottest = limits.min_temperature, limits.max_temperature
    return [
        *(Limit("temperature", t, "K", coldest, hottest, 2.0) for t in (*PLATES, "ambient")),
        Limit("current", "current", "A", -limits.current, limits.current),
        Limit("voltage", "voltage", "V", -limits.voltage, limits.voltage),
        InputVoltage(rig),
        StuckOn(rig, module),
        Unchanging("t_cold", 5 * period),
        # Not against t3: Joule heat gives the cold face a turning point as the current rises.
        Follows("t2", "ambient", 15.0, _STILL),
        HotFaceFollows(rig),
        Follows("t1", "ambient", 12.0, _STILL),
        Follows("t4", "ambient", 12.0, _STILL),
        Follows("ambient", "t1", 12.0, _STILL),
        ModuleLaw(rig, module),
    ]


class HotFaceFollows:
    """t3 must move with t2. Under a current only a quick move counts, because control may hold
    the hot face at its limit while the chamber cools."""

    stored_as = "HotFaceFollows"
    kind = "sensor"
    level = "t3"

    def __init__(self, rig: TemRig) -> None:
        self._rig, self._since = rig, 0.0
        self._follows = Follows("t3", "t2", 3.0, _STILL)
        self.sound_at: float | None = None

    def complaint(self, levels: Levels, time: float) -> str | None:
        if self._rig.commanded and time - self._since > _QUICK:
            self._follows, self._since = replace(self._follows), time
        complaint = self._follows.complaint(levels, time)
        self.sound_at = self._follows.sound_at or self.sound_at
        return complaint


class InputVoltage:
    """Beyond its working voltage an input reads wrongly, and does not clip."""

    kind = "voltage"

    def __init__(self, rig: TemRig) -> None:
        self._shunt, self._most = rig.wiring.shunt.resistance, rig.daq.working_voltage

    def complaint(self, levels: Levels, time: float) -> str | None:
        volts = abs(levels["voltage"] + levels["current"] * self._shunt)
        if volts <= self._most:
            return None
        return f"module and shunt take an input to {volts:.3g} V; its limit is {self._most:g} V"


class StuckOn:
    """Shunt and load both show a current that nobody asked for."""

    kind = "current"

    def __init__(self, rig: TemRig, module: Callable[[], Module | None]) -> None:
        self._rig, self._module, self._looks = rig, module, 0

    def complaint(self, levels: Levels, time: float) -> str | None:
        module, flows = self._module(), levels["current"]
        stuck = False
        if module and not self._rig.commanded and abs(flows) > 0.02 * self._rig.max_current:
            ohmic = levels["voltage"] - module.seebeck * levels["delta_t"]
            stuck = 0.5 < ohmic / (module.resistance * flows) < 2
        self._looks = self._looks + 1 if stuck else 0
        if self._looks < 3:
            return None
        return f"the amplifier is stuck: {flows:.3g} A flows with none set. Switch it off by hand"


class ModuleLaw:
    """V = R·I + α·ΔT, roughly. If it fails, the channel that has stood still longest is blamed."""

    stored_as = "ModuleLaw"
    kind = "sensor"

    def __init__(self, rig: TemRig, module: Callable[[], Module | None]) -> None:
        self._module = module
        self._noise = {
            "t2": ("t2", _STILL),
            "t3": ("t3", _STILL),
            "load": ("voltage", 0.001 * rig.wiring.channels.load.range),
            "shunt": ("current", 0.002 * rig.max_current),
        }
        self._offsets = 2 * rig.wiring.thermocouples.tolerance + 2.0
        self._moved: dict[str, tuple[float, float]] = {}
        self._held_at = self._first = -1.0
        self.level, self.sound_at = "t3", self._proof(-1.0)

    def _proof(self, time: float) -> float | None:
        return time if time > self._first else None

    def complaint(self, levels: Levels, time: float) -> str | None:
        if not self._moved:
            self._held_at = self._first = time
        for channel, (name, noise) in self._noise.items():
            if channel not in self._moved or abs(levels[name] - self._moved[channel][1]) > noise:
                self._moved[channel] = (time, levels[name])
        self.level = min(self._moved, key=self._moved.__getitem__)
        self.sound_at = self._proof(self._moved[self.level][0])
        if module := self._module():
            ohmic = module.resistance * levels["current"] / module.seebeck
            shown, implied = levels["delta_t"], levels["voltage"] / module.seebeck - ohmic
            slack = 0.5 * abs(ohmic) + 0.35 * max(abs(shown), abs(implied)) + self._offsets
            if abs(shown - implied) > slack:
                if time - self._held_at <= _PATIENCE:
                    return None
                return (
                    f"{self.level} is frozen or loose: the thermocouples show ΔT = {shown:.1f} K, "
                    f"and the module's voltage {implied:.1f} K"
                )
        self._held_at = time
        return None


def confirm_current(levels: Levels, flowed: float) -> None:
    """An amplifier or a board that restarts drops the current, and nothing else would tell."""
    if abs(levels["current"] - flowed) > _CURRENT_DRIFT * flowed + _CURRENT_NOISE:
        raise StepError(f"the locked current went from {flowed:.4f} to {levels['current']:.4f} A")


def confirm_swept(rig: TemRig, session: Session, sweep: Record, module: Module) -> None:
    ohms = {"load": module.resistance, "shunt": rig.wiring.shunt.resistance}
    asked = float(sweep.columns["command"].std())
    dead = [name for name in ohms if sweep.columns[name].std() < 0.4 * ohms[name] * asked]
    if len(dead) == len(ohms):
        raise StepError("the amplifier is stuck: neither current nor voltage follows the sweep")
    for channel in dead:
        fail(session, [channel], f"{channel} is frozen or loose: it does not follow the sweep")


def confirm_faces_respond(rig: TemRig, session: Session, module: Module) -> list[str]:
    """A thermocouple that froze on target looks settled, so a point ends by moving the faces.

    Returns those that were proved.
    """
    held, before = rig.commanded, session.look()
    dip = min(held, _DIP / module.response)
    rig.drive(held - dip)
    for _ in range(_LONGEST_DIP):
        after = session.tick()
        if (fall := before["delta_t"] - after["delta_t"]) > min(_DIP, before["delta_t"]) / 2:
            break
    rig.drive(held)
    # Joule heat adds to Peltier heat at the hot face, and can cancel it at the cold one.
    joule = module.resistance * held / (module.seebeck * before["t_cold"])
    expected = {"t2": fall * max(0.0, 1 - 1.5 * joule) / 2, "t3": fall / 2}
    tested = [plate for plate, move in expected.items() if move > _CLEAR_MOVE]
    for plate in tested:
        if abs(after[plate] - before[plate]) < expected[plate] / 3:
            fail(session, [plate], f"{plate} is frozen or loose: it does not follow the current")
    return tested


def fail(session: Session, channels: Sequence[str], why: str, since: float | None = None) -> None:
    for channel in channels:
        session.suspect(channel, why, since)
    raise StepError(why)
