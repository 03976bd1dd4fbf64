"""Corrections from the facts of a bench: against wire tables, closed forms and the twin."""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from metrology.tem.build import LeadWires
from metrology.tem.mounting import Mounting
from sim.tem.as_built import AsBuilt
from sim.tem.effects import Effects
from tests.metrology.tem.described import MODULE, apparatus

FACTS = {
    "module": MODULE,
    "leads": {"length": "50 cm", "gauge": "AWG 24"},
    "thermocouples": {"gauge": "0.5 mm", "depth": "12 mm", "greased": False},
    "wrap": "10 mm",
}
COLD_SIDE = np.array([0, 1 / 6, 1 / 2, 5 / 6, 1, 0, 0, 0, 0, 0])  # from sink to sink, for plate 2


def twins(bench):
    return [AsBuilt(bench, Effects(), np.random.default_rng(seed)) for seed in range(25)]


@pytest.mark.parametrize(
    ("written", "millimetres"),
    [("AWG 24", 0.511), ("30 awg", 0.255), ("0.5 mm²", 0.798), ("0,5 mm2", 0.798), ("80 µm", 0.08)],
)
def test_a_gauge_is_read_as_a_diameter(written, millimetres):
    assert LeadWires(length=0.1, gauge=written).gauge == approx(1e-3 * millimetres, rel=2e-3)


def test_leads_have_the_resistance_of_the_wire_tables_and_warm_with_the_air():
    mounting = Mounting.of(apparatus(build=FACTS))
    assert mounting.leads_at(293.15, 293.15).value == approx(84.2e-3, rel=0.005)  # of a metre
    assert mounting.leads_at(343.15, 343.15).value == approx(84.2e-3 * 1.1965, rel=0.005)


def test_a_bench_that_states_nothing_is_corrected_for_its_alumina_alone():
    mounting = Mounting.of(apparatus())
    for estimate in (mounting.leads, mounting.grease, mounting.bypass, mounting.conduction):
        assert estimate.value == 0 and estimate.is_limit
    assert 0.028 < mounting.ceramic.value < 0.034
    assert mounting.bypass.u * 3**0.5 > 0.005


def test_written_keys_override_the_facts():
    stack = {"ceramic": "0.05 K/W", "grease_tolerance": "0.03 K/W", "bypass": "4 mW/K"}
    keys = {"leads": {"resistance": "7 mΩ"}, "thermocouples": {"conduction": "2 %"}}
    mounting, root = Mounting.of(apparatus(stack, build=FACTS, **keys)), 3**0.5
    assert mounting.leads_at(350.0, 380.0)[:2] == approx((0.007, 0.008 / root))
    assert mounting.ceramic[:2] == approx((0.05, 0.025 / root))
    assert mounting.grease[:2] == approx((0.3e-4 / 9e-4, 0.03 / root))
    assert mounting.bypass[:2] == approx((0.004, 0.002 / root))
    assert mounting.conduction[:2] == approx((0.0, 0.02 / root))


def test_the_figures_of_an_earlier_bench_file_do_not_override_facts_unnoticed():
    earlier = {"stack": {"ceramic": "0.02 K/W"}, "leads": {"resistance": "0 mΩ"}}
    assert not list(apparatus(**earlier).doubts())
    found = [doubt.path for doubt in apparatus(build=FACTS, **earlier).doubts()]
    assert found == [("leads", "resistance"), ("stack", "ceramic")]


@pytest.mark.parametrize(
    "facts",
    [
        {"wrap": "0 mm"},
        {"wrap": "10 mm"},
        {"wrap": "25 mm", "overhang": "5 mm"},
        {"wrap": "6 mm", "atmosphere": "vacuum"},
        {"wrap": "6 mm", "screws": {"count": 4, "diameter": "3 mm", "material": "stainless"}},
    ],
)
def test_the_bypass_is_that_of_the_twins_field_of_temperature(facts):
    bench = apparatus(build={"module": MODULE, **facts})
    true = [t.effects.bypass - COLD_SIDE @ t.sleeve @ COLD_SIDE[::-1] for t in twins(bench)]
    bypass = Mounting.of(bench).bypass
    assert bypass.value == approx(np.mean(true), abs=bypass.u)


@pytest.mark.parametrize(
    ("gauge", "greased", "least", "most"),
    [("0.25 mm", True, 0, 1e-4), ("0.5 mm", False, 0.04, 0.2)],
)
def test_a_thermocouple_misses_what_the_twins_ladder_does(gauge, greased, least, most):
    seats = {"gauge": gauge, "depth": "15 mm", "greased": greased}
    bench = apparatus(build={"thermocouples": seats})
    tips, conduction = np.array([t.tips for t in twins(bench)]), Mounting.of(bench).conduction
    assert least < conduction.value < most
    assert conduction.value == approx((tips / (1 - tips)).mean(), abs=conduction.u / 2)


@pytest.mark.parametrize(
    ("build", "why"),
    [
        ({"leads": {"length": "6 cm", "gauge": "24"}}, "write it as AWG 24"),
        ({"wrap": "10 mm"}, "needs the module's sizes"),
        ({"module": MODULE, "overhang": "5 mm"}, "needs 'wrap' too"),
        ({"module": MODULE | {"height": "1 mm"}}, "more than the two ceramics"),
    ],
)
def test_facts_that_give_no_answer_are_refused(build, why):
    with pytest.raises(ValidationError, match=why):
        apparatus(build=build)
