import json
from dataclasses import asdict, replace

import GTC
import numpy as np
import pytest
from pytest import approx

from metrology import AnalysisError, InputError, evaluate
from metrology.tem.paper import SOURCES, UNITS, evaluate_paper, paper_problem
from metrology.tem.readings import Constants
from tests.metrology.tem.module_point import example_point
from tests.metrology.tem.plain_model import plain_inputs, with_gtc, with_numpy
from tests.support import EXPECTED

NOISY = example_point(1, noisy=True)


@pytest.mark.parametrize("number", [1, 2])
def test_example_table_gives_its_true_values(number):
    found = evaluate_paper(example_point(number), Constants(), 2000, 0)
    assert len(found) == 13
    for name, quantity in found.items():
        truth = EXPECTED["tem.csv"][number - 1][name.rpartition(".")[2]]
        assert quantity.value == approx(truth, rel=5e-4)
        assert quantity.low < truth < quantity.high
        assert tuple(quantity.budget) == SOURCES
        assert sum(quantity.budget.values()) == approx(1, abs=0.05)
        json.dumps(asdict(quantity), allow_nan=False)


@pytest.mark.parametrize("shortcut", [True, False])
def test_first_order_agrees_with_gtc(shortcut):
    result = evaluate(*paper_problem(NOISY, Constants(), shortcut), trials=None)
    peer = with_gtc(plain_inputs(NOISY))
    assert result.vectorised
    for name in UNITS:
        ours = result.quantity(name)
        assert (ours.value, ours.u) == approx((peer[name].x, peer[name].u), rel=1e-8, abs=0)
        r = GTC.get_correlation(peer[name], peer["ss.zt"])
        assert result.correlation(name, "ss.zt") == approx(r, abs=1e-8)


def test_trials_agree_with_plain_numpy():
    plain = with_numpy(plain_inputs(NOISY), 10_000)
    for name, ours in evaluate_paper(NOISY, Constants(), 100_000, 0).items():
        assert ours.u == approx(plain[name].std(), rel=0.03)
        limits = np.quantile(plain[name], [0.025, 0.975])
        assert (ours.low, ours.high) == approx(limits, abs=0.15 * ours.u)


def test_published_budget_of_the_temperature_difference():
    # The paper: about 10 % at 12 K, 78 % of it from the thermocouples and 22 % from the board.
    delta = evaluate_paper(NOISY, Constants(), 20_000, 0)["delta_t"]
    assert delta.u == approx(1.38, abs=0.04)
    assert delta.budget["thermocouples"] == approx(0.78, abs=0.02)
    assert delta.budget["daq_thermocouples"] == approx(0.22, abs=0.02)


def test_the_shunt_scales_the_current():
    one, two = (evaluate_paper(NOISY, Constants(shunt=ohms), None, 0) for ohms in (1.0, 2.0))
    assert two["current"].value == approx(one["current"].value / 2)
    assert two["cs.resistance"].value == approx(one["cs.resistance"].value * 2)
    assert two["cs.resistance"].u == approx(one["cs.resistance"].u * 2)


def test_unusable_points_are_refused():
    with pytest.raises(AnalysisError, match="no current sweep"):
        evaluate_paper(replace(NOISY, sweeps=()), Constants(), None, 0)
    flat = replace(NOISY, small_signal=example_point(1).steady)
    with pytest.raises(AnalysisError, match="does not vary in the ss"):
        evaluate_paper(flat, Constants(), None, 0)
    sweep = NOISY.sweeps[0]
    broken = replace(sweep, volts={**sweep.volts, "load": np.full(160, np.nan)})
    with pytest.raises(InputError, match=r"'cs'.*nan"):
        evaluate_paper(replace(NOISY, sweeps=(broken,)), Constants(), None, 0)


def test_the_closure_does_not_depend_on_the_seed():
    closures = [
        evaluate_paper(NOISY, Constants(), 2000, seed)["cs.seebeck"].extra["closure"]
        for seed in range(20)
    ]
    assert np.std(closures) < 0.008  # or the budget would switch to Sobol indices by chance
