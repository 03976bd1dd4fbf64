"""The plant against closed forms."""

import numpy as np
import pytest

from metrology.tem.apparatus import Stack
from sim.tem.effects import SIZES, Effects
from sim.tem.room import CHANNELS, Room
from sim.tem.settings import Module, TemPlantSettings
from sim.tem.stack import COLD_FACE, HOT_FACE, PLATE_1, PLATE_4, StackNetwork
from sim.twins.daq.amplifier import Staircase

ALPHA, OHMS, THETA, AIR = 0.054, 3.47, 3.2, 296.15
TO_AIR = 0.02 + 8.15 + 0.5
CONSTANT = {"seebeck_change": 0, "resistance_change": 0, "thermal_resistance_change": 0}


def only(**sizes):
    return Effects(**dict.fromkeys(SIZES, 0.0) | sizes)


def network(module=CONSTANT, **sizes):
    exact = Stack(glass=8.15, glass_tolerance=0, ceramic=0.02, ceramic_tolerance=0)
    settings = TemPlantSettings(module=Module(**module))
    return StackNetwork(settings, only(**sizes), exact, *np.random.default_rng(0).spawn(2))


def settled(stack, current):
    for _ in range(1000):
        stack.step(5.0, (AIR, AIR), current)
    return stack


def played(stack, amperes, step):
    wave = Staircase(amperes, amperes, step, 1e-9, np.inf)
    return stack.play((AIR, AIR), wave, 1, step / 2)


@pytest.mark.parametrize(("current", "leads"), [(0.25, 0), (1.0, 0), (-0.5, 0), (1.0, 0.01)])
def test_steady_state_solves_both_faces_balances(current, leads):
    stack = settled(network(lead_loss=leads), current)
    own, pumped = 1 / TO_AIR + 1 / THETA, ALPHA * current
    balances = [[own + pumped, -1 / THETA], [-1 / THETA, own + leads - pumped]]
    expected = np.linalg.solve(
        balances, AIR / TO_AIR + OHMS * current**2 / 2 + np.array([0, leads * AIR])
    )
    assert stack.nodes[[COLD_FACE, HOT_FACE]] == pytest.approx(expected, abs=1e-3)


def test_the_sinks_give_off_the_electrical_power_with_thomson_heat_and_contacts():
    stack = settled(network({}, leg_contact=0.006, glass_change=0.0013, grease=0.03), 1.0)
    given_off = (stack.nodes[[PLATE_1, PLATE_4]] - AIR).sum() / 0.5
    assert given_off == pytest.approx(stack.resistance + stack.emf, rel=1e-4)


def test_a_short_pulse_is_shared_by_each_face_and_the_ends_of_the_legs():
    nodes = played(network(), np.ones(101), 1e-4)[0]
    time, effusivity = 100.5e-4, 1.35**0.5 / THETA
    shared = 1 - 4 * effusivity * (time / np.pi) ** 0.5 / (3 * 2.5) - time / (2 * 0.02 * 2.5)
    expected = 2 * ALPHA * AIR * time / 2.5 * shared
    assert nodes[HOT_FACE, -1] - nodes[COLD_FACE, -1] == pytest.approx(expected, rel=0.015)


def test_the_stated_truth_is_the_resistance_that_the_network_has_at_100_hz():
    stack = network(CONSTANT | {"face_capacity": 1e4}, leg_contact=0.0058)
    truth = stack.truth(stack.nodes, stack.resistance)["resistance"]
    amperes = 0.01 * np.sin(2 * np.pi * np.arange(2000) / 200)
    _, ohms, emf = played(stack, amperes, 5e-5)
    assert truth / OHMS - 1 == pytest.approx(0.008, abs=0.001)
    volts, late = ohms * amperes + emf, slice(1000, None)
    assert volts[late] @ amperes[late] / (amperes[late] @ amperes[late]) == pytest.approx(
        truth, rel=1e-4
    )


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_lies_on_the_harmonics_of_a_wandering_mains(mains):
    room = Room(AIR, only(hum=1e-3).model_copy(update={"mains": mains}), np.random.default_rng(1))
    peaks = set()
    for start in (0.0, 300.0, 600.0):
        volts = room.interference([1], start + np.arange(20_000)[None] / 1e3)[0]
        spectrum = np.abs(np.fft.rfft(volts * np.hanning(len(volts)), 100_000)) / 5000
        peaks.add(peak := spectrum.argmax())
        assert abs(peak / 100 - mains) <= 0.051 and 4e-4 < spectrum[peak] < 1.8e-3
        assert spectrum[3 * peak] > 1e-4
    assert len(peaks) > 1


def test_slow_noise_has_its_stated_size_and_no_short_mean_removes_it():
    room = Room(AIR, only(flicker=1.5e-6), np.random.default_rng(2))
    rows, times = range(len(CHANNELS)), np.tile(np.arange(100) / 100, (len(CHANNELS), 1))
    volts = np.array([room.interference(rows, start + times) for start in np.arange(60) * 977.0])
    assert volts.std() == pytest.approx(1.5e-6, rel=0.1)
    assert volts.mean(axis=2).std() > 1.2e-6
