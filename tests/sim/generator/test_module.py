import numpy as np
import pytest

from metrology.generator.recovery import after_step, extrapolated
from sim.generator.module import GreasedModule
from sim.generator.settings import HotModule

BLOCKS = (300.0, 400.0)


def test_with_constant_properties_it_is_the_textbook_generator():
    flat = dict.fromkeys(("seebeck_change", "resistance_change", "thermal_resistance_change"), 0.0)
    module = HotModule(**flat, bipolar=0.0, leg_contact=1e-6)
    truth = GreasedModule(module, (0.02, 0.03), 296.0).truth(BLOCKS)
    root = np.sqrt(1 + 0.052**2 * 1.8 / 2.1 * 350)
    assert truth["ideal_power"] == pytest.approx(5.2**2 / (4 * 2.1), rel=1e-4)
    assert truth["ideal_efficiency"] == pytest.approx(0.25 * (root - 1) / (root + 0.75), rel=1e-4)
    assert (truth["seebeck"], truth["resistance"]) == pytest.approx((0.052, 2.1), rel=1e-4)
    assert truth["heat_flow"] == pytest.approx(100 / (1.8 + truth["joint_resistance"]), rel=1e-4)


def test_a_burst_leads_back_to_the_seebeck_voltage_under_load():
    module, rate = GreasedModule(HotModule(), (0.02, 0.03), 296.0), 2000.0
    truth = module.truth(BLOCKS)
    amperes = (truth["max_power"] / truth["best_load"]) ** 0.5
    for _ in range(40):
        module.step(1e3, BLOCKS, -amperes)
    loaded = module.emf - amperes * module.resistance
    after = module.ahead(BLOCKS, 0.0, (np.arange(500) + 0.3) / rate)
    off = extrapolated(*after_step(np.r_[np.full(77, loaded), after], rate))
    assert (off - loaded) / amperes == pytest.approx(truth["resistance"], rel=5e-4)
    assert truth["best_load"] > 1.03 * truth["resistance"]
    assert extrapolated(np.array([0.1, 0.2, 0.3]), after[:3]) is None
