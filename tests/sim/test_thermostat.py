"""The simulated thermostat, against the closed form of a ramp and a first-order approach."""

import math
from types import SimpleNamespace

from pytest import approx

from drivers.clock import VirtualClock
from sim.faults import Fault
from sim.thermostat import Ripple, SimulatedThermostat
from sim.world import World


def following(*faults, **model):
    clock = VirtualClock()
    twin = SimpleNamespace(name="bath", target=None, world=World(clock, faults=faults))
    temperature = SimulatedThermostat(room=300.0, **model).follow(twin)

    def after(seconds, set_point):
        twin.sync()
        twin.target = set_point
        clock.sleep(seconds)
        return temperature()

    return twin, after


def test_it_waits_ramps_and_ends_off_by_its_sensors_error():
    twin, after = following(heating=0.1, cooling=0.01, lag=50.0, delay=20.0, sensor_error=0.5)
    assert after(1000, None) == 300
    assert after(120, 340.0) == approx(310)
    assert (after(3000, 340.0), twin.air_temperature()) == approx((339.5, 340))
    assert after(120, 300.0) == approx(338.5)


def test_a_small_step_and_standby_are_exponential():
    _, after = following(lag=50.0, standby_lag=1000.0)
    assert after(50, 301.0) == approx(301 - math.exp(-1))
    after(3000, 301.0)
    assert after(2000, None) == approx(300 + math.exp(-2))


def test_it_ripples_only_under_control():
    _, after = following(ripples=[Ripple(0.1, period=40.0)])
    assert (after(10, None), after(40, 300.0)) == approx((300, 300.1))


def test_a_runaway_heats_as_far_as_it_can():
    _, after = following(Fault(instrument="bath", kind="runaway", at=0), heating=0.1, hottest=350)
    assert (after(100, 300.0), after(1000, 300.0)) == approx((310, 350))
