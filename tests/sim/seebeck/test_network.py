"""The twin's heat flow against closed forms."""

import math

import numpy as np
import pytest

from sim.seebeck.network import COLD_PROBE, HOT_PROBE, Network
from sim.seebeck.settings import SeebeckPlantSettings
from sim.seebeck.surroundings import surface_conductance


class Largest:
    """Draws every tolerance at its upper end."""

    def uniform(self, low, high, size=None):
        return high if size is None else np.full(size, high)


def network(**changes):
    bar = {"size_tolerance": 0, "spacing_tolerance": 0}
    settings = {"room": 100.0, "bar": bar, "probe": {"misplaced": 0}} | changes
    return Network(SeebeckPlantSettings.model_validate(settings), Largest())


def test_peltier_heat_in_an_insulated_bar_builds_the_gradient_of_fourier_s_law():
    loose = {"to_stage": 1e7}
    bar = network(hot_block=loose, cold_block=loose, probe={"worst_contact": 1e9})
    bar.step(1e4, 100.0, [0.0, 0.0], 1e-3, 0.0)
    hot, cold = bar.faces
    assert cold - hot == pytest.approx(1e-3 * 8e-3 / (2.7 * 8.75e-6), rel=0.003)


def test_the_cold_finger_is_a_divider_of_contact_and_wires():
    bar = network()
    bar.step(1e4, 100.0, [0.1, 0.0], 0.0, 0.0)
    true = -np.diff(bar.taps @ bar.kelvin)[0]
    wires = (13.5 + 26) * math.pi * 75e-6**2 / 4 / 30e-3  # chromel and alumel at 100 K
    lost = 1 - (bar.kelvin[HOT_PROBE] - bar.kelvin[COLD_PROBE]) / true
    assert lost == pytest.approx(2000 * wires / (1 + 2000 * wires), rel=0.06)


def test_a_fine_wire_in_air_loses_what_morgan_s_correlation_gives():
    rayleigh = 9.81 * 3 / 300 * 75e-6**3 * 0.7 / 15.9e-6**2
    by_morgan = 0.675 * rayleigh**0.058 * 0.0263 / 75e-6
    assert surface_conductance("air", 75e-6, 0.0, 300.0) == pytest.approx(by_morgan, rel=0.15)


def test_current_that_enters_at_an_edge_crowds_as_the_conformal_map_says():
    exact = {"size_tolerance": 0, "spacing_tolerance": 0}
    bar = network(bar=exact | {"current_enters": "edge"})  # opposite the taps

    def beyond_even(x):  # of a line source at a corner of a strip 2.5 mm deep
        return -2 * 2.5e-3 / math.pi * math.log1p(math.exp(-math.pi * x / 2.5e-3))

    by_hand = 2 * (beyond_even(2e-3) - beyond_even(6e-3))
    assert bar.electrical_spacing - 4e-3 == pytest.approx(by_hand, rel=1e-6)
