import cmath
import math

import numpy as np
import pytest

from sim.harman import network
from sim.harman.network import Air, Network
from sim.harman.settings import HarmanPlantSettings


def test_in_vacuum_it_has_the_impedance_of_a_leg_between_two_lumped_faces(monkeypatch):
    monkeypatch.setattr(network, "_air_paths", lambda settings: (0.0, np.array([1e-7, 1e-7])))
    monkeypatch.setattr(network, "_ALUMINA", 1e5)
    settings = HarmanPlantSettings.model_validate({"build": {"strip_contact": 1e-9}})
    module, build = settings.module, settings.build
    contact = build.leg_contact / (build.legs * build.leg_width**2)
    legs = module.thermal_resistance - 2 * contact
    peltier = (module.seebeck * module.thermal_resistance / legs) ** 2 * 300
    s = 2j * math.pi * 100
    depth = cmath.sqrt(s * module.leg_time)
    admittance = depth / cmath.tanh(depth / 2) / legs + 1 / (
        contact + 1 / (s * module.face_capacity)
    )
    resistance = module.resistance + (2 * peltier / admittance).real

    true = Network(module, settings, 0.0).truth(300.0)
    assert true["resistance"] == pytest.approx(resistance, rel=2e-4)
    zt = (module.resistance + peltier * legs) / resistance - 1
    assert true["zt_air"] == pytest.approx(zt, rel=5e-4) == true["zt"]


def test_a_steady_small_current_ends_at_the_true_figure_of_merit():
    settings = HarmanPlantSettings()
    module, air = Network(settings.module, settings, 0.0), Air(settings.room, 0j)
    true, times = module.truth(settings.room), np.array([5000.0])
    swing = module.volts_ahead(times, 1e-3, air) - module.volts_ahead(times, -1e-3, air)
    assert swing[0] / 2e-3 == pytest.approx(true["resistance"] * (1 + true["zt_air"]), rel=1e-4)
    assert 0.04 < true["zt"] / true["zt_air"] - 1 < 0.09
