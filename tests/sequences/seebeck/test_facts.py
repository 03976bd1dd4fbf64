"""Rigs in air, hot, or with a metal bar: analysed with their facts, and with nothing stated."""

import pytest

from bench.methods.contract import Evidence
from bench.results.analysis import join_truth
from metrology.basis import say_what_was_assumed
from tests.sequences.seebeck.benches import CRYOSTAT, SMALL, Rehearsed
from tests.support import edited

HOT = ("max_temperature: 150 °C", "max_temperature: 620 K"), ("430 K", "650 K")
IN_AIR = ("atmosphere: vacuum", "atmosphere: air")
AT_600 = edited(SMALL, ("[300 K]", "[600 K]"), ("settling: {", "settling: {band: 30 K, "))


def analysed(run, wiring):
    method, recipe = run.lab.method, run.lab.recipe.recipe
    results = method.analyse(Evidence(run.records, recipe, wiring))
    say_what_was_assumed(results, method.outputs, method.sources, [wiring, recipe])
    join_truth(method, results, run._truths)
    return results.points[0].quantities["seebeck"], " ".join(results.warnings)


def without(wiring, *keys):
    written = wiring.model_dump(exclude_unset=True, exclude=set(keys))
    return type(wiring).model_validate(written)


def test_a_rig_in_air_at_600_k_is_corrected_by_its_facts_and_covered_without_them():
    run = Rehearsed(*HOT, IN_AIR, ("worst_contact: 2000", "contact: 1300"), recipe=AT_600)
    stated, warnings = analysed(run, run.lab.wiring)
    assert stated.value == pytest.approx(stated.truth, rel=0.05) and "of S" not in warnings
    assert stated.extra["basis"]["cold_finger"] == "stated"
    bare, warnings = analysed(run, without(run.lab.wiring, "atmosphere", "probes"))
    assert bare.value / bare.truth > 1.2 and bare.low < bare.truth < bare.high
    assert stated.value - bare.value == pytest.approx(stated.extra["correction"], rel=0.01)
    assert "Fill in atmosphere, probes.wire.diameter, probes.fixing," in warnings


def test_a_limit_that_is_written_overrides_the_facts():
    run = Rehearsed(IN_AIR, ("fixing: pressed", "fixing: pressed\n    cold_finger: 1 %"))
    found, _ = analysed(run, run.lab.wiring)
    assert "correction" not in found.extra and found.u < 0.012 * abs(found.value)


@pytest.mark.parametrize(
    ("conductivity", "basis"), [("20 W/mK", "stated"), ("1.5 W/mK", "default"), ("", "default")]
)
def test_a_metal_between_blocks_is_held_whatever_is_said_of_its_conductivity(conductivity, basis):
    recipe = edited(SMALL, ("sample: {", f"sample: {{length: 8 mm, conductivity: {conductivity}, "))
    metal = ("bismuth_telluride", "constantan"), ("worst_joint: 4", "joint: 2.5")
    run = Rehearsed(*metal, bench=CRYOSTAT, recipe=recipe)
    found, warnings = analysed(run, run.lab.wiring)
    assert found.low < found.truth < found.high and found.u < 0.3 * abs(found.truth)
    assert found.extra["basis"]["probe_contact"] == basis
    assert ("variance of S" in warnings) == (basis == "default")
    if basis == "stated":  # as read it is 11 % small
        assert found.value == pytest.approx(found.truth, rel=0.04)


def test_current_that_enters_at_an_edge_is_covered():
    edge = ("length: 8 mm", "current_enters: edge, spacing_tolerance: 0 mm, size_tolerance: 0 mm")
    recipe = edited(SMALL, ("whole_face", "partial"))
    run = Rehearsed(edge, recipe=recipe, seed=7)  # at both ends, the edge beside the probes
    found = run.results.points[0].quantities["resistivity"]
    assert found.value / found.truth == pytest.approx(1.067, abs=0.005)
    assert found.value - found.truth < 2 * found.u
