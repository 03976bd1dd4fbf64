"""After a stop no source can be switched on, whoever tries and whatever its role."""

import inspect
import signal

import pytest

from bench.lab.latch import Stopped
from bench.lab.rig import Rig
from bench.safety.signals import catching_signals
from drivers import roles
from drivers.catalogue import CATALOGUE
from drivers.clock import VirtualClock
from drivers.instrument import InstrumentSettings, Source

HARMLESS = {
    *("connect", "close", "load_libraries", "take_warnings"),
    *("make_safe", "seize", "is_energised", "ramp_down", "arm_watchdog", "feed_watchdog"),
}
ROLES = [r for _, r in inspect.getmembers(roles, inspect.isclass) if issubclass(r, Source)]


class Laser(Source):
    """Of a role that we know nothing about."""

    watts = 0.0

    def shine(self, watts):
        self.watts = watts

    def make_safe(self):
        self.shine(0.0)

    def is_energised(self):
        return self.watts > 0

    def connect(self): ...

    def close(self): ...


@pytest.fixture
def build(monkeypatch):
    def built(driver):
        monkeypatch.setitem(CATALOGUE.given, "new", driver)
        rig = Rig({"it": InstrumentSettings(driver="new")}, VirtualClock())
        return rig, rig.instrument("it", Source)

    return built


def test_a_source_of_an_unknown_role_can_only_be_made_safe(build):
    rig, laser = build(Laser)
    shine = laser.shine
    shine(1.0)
    rig.controls.stop = "the operator"
    with pytest.raises(Stopped, match="the operator"):
        shine(2.0)
    assert laser.watts == 1.0
    laser.make_safe()
    assert not laser.is_energised()


def test_a_ramp_of_the_drivers_own_ends_at_the_stop(build):
    class Ramping(Laser):
        def ramp(self):
            self.shine(1.0)
            rig.controls.stop = "the operator"
            self.shine(2.0)

    rig, laser = build(Ramping)
    with pytest.raises(Stopped):
        laser.ramp()
    assert laser.watts == 1.0


def test_a_signal_holds_for_a_rig_that_nobody_told_of_it(build):
    with catching_signals():
        signal.raise_signal(signal.SIGTERM)
        _, laser = build(Laser)
        with pytest.raises(Stopped, match="SIGTERM"):
            laser.shine(1.0)
    laser.shine(1.0)
    assert laser.is_energised()


@pytest.mark.parametrize("role", ROLES)
def test_all_that_a_role_offers_is_refused_unless_it_is_known_to_be_harmless(build, role):
    names = {n for n, _ in inspect.getmembers(role, inspect.isfunction) if n[0] != "_"}
    rig, source = build(type("New", (role,), dict.fromkeys(names | role.__abstractmethods__, own)))
    rig.controls.stop = "the operator"
    for name in names - HARMLESS:
        with pytest.raises(Stopped):
            getattr(source, name)()
    assert all(getattr(source, name)() == "done" for name in names & HARMLESS)


def own(self):
    return "done"
