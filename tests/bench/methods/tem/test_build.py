"""One fast night on a badly built bench, analysed with its facts, without them, and in part."""

import pytest

from bench.methods.contract import Evidence
from metrology.basis import say_what_was_assumed
from metrology.module_model.of_run import model_of
from metrology.tem.apparatus import Leads
from metrology.tem.build import Build
from metrology.tem.run import PhysicalRun
from tests.rehearsing import Rehearsal
from tests.support import bundled_text, edited

RECIPE = edited(
    bundled_text("recipes", "tem-fast"),
    ("283 K, 293 K, 303 K, 313 K, 323 K", "290 K, 315 K"),
    ("10 K, 15 K, 20 K, 25 K, 30 K, 35 K, 40 K, 45 K", "15 K, 30 K, 45 K"),
)
BADLY_BUILT = (
    ("length: 6 cm, gauge: AWG 20", "length: 30 cm, gauge: AWG 24"),
    ("overhang: 0 mm", "overhang: 5 mm"),
    ("      seebeck: 54 mV/K\n", "      seebeck: 54 mV/K\n      seebeck_change: 0.2 %/K\n"),
)


@pytest.fixture(scope="module")
def night():
    night = Rehearsal(RECIPE, *BADLY_BUILT)
    night.trials = 500
    return night


def analysed(night, wiring):
    method, recipe = night.lab.method, night.lab.recipe.recipe
    results = method.analyse(Evidence(night.records, recipe, wiring, 500))
    say_what_was_assumed(results, method.outputs, method.sources, [wiring, recipe])
    return results


def scores(night, points, name):
    pairs = zip(points, night.results.points, strict=True)
    return [
        (p.quantities[name].value - t.quantities[name].truth) / p.quantities[name].u
        for p, t in pairs
    ]


def test_the_facts_give_the_truth_and_leave_nothing_to_fill_in(night):
    results = analysed(night, night.lab.wiring)
    assert not results.warnings and not any(point.flags for point in results.points)
    for name in results.points[0].quantities:
        assert max(map(abs, scores(night, results.points, name))) < 3
    basis = results.points[0].quantities["cs.zt"].extra["basis"]
    found = [basis[line] for line in ("heat_calibration", "bypass", "inhomogeneity")]
    assert found == ["measured", "stated", "default"]


@pytest.mark.parametrize("leads", [Leads(), Leads(resistance="0 mΩ", tolerance="8 mΩ")])
def test_without_them_it_is_wrong_and_asks_for_them(night, leads):
    """The second is what earlier bench files were written with."""
    results = analysed(
        night, night.lab.wiring.model_copy(update={"build": Build(), "leads": leads})
    )
    assert min(scores(night, results.points, "cs.resistance")) > 5
    (warning,) = [line for line in results.warnings if line.startswith("Defaults")]
    assert all(f"build.{key}" in warning for key in ("leads", "wrap", "thermocouples"))


def test_the_model_agrees_with_the_table_of_points(night):
    model = model_of(night.results)
    for point in night.results.points:
        found = point.quantities
        fitted = model.properties(found["t_cold"].value + found["delta_t"].value / 2).quantities
        assert fitted["seebeck"].value == pytest.approx(found["cs.seebeck"].value, rel=0.004)


def test_the_slopes_take_out_the_heat_that_puts_zt_high(night):
    wiring, widest = night.lab.wiring, night.results.points[-1]
    limit_only = wiring.model_copy(update={"module": type(wiring.module)(thomson=0.004)})
    plain = PhysicalRun(night.records, limit_only).points[widest.step].values()["cs.zt"]
    zt = widest.quantities["cs.zt"]
    assert plain / zt.value - 1 == pytest.approx(0.0065, abs=0.0025)
    assert abs(zt.value - zt.truth) < abs(plain - zt.truth)


def test_the_heat_that_drifting_plates_store_is_taken_out_of_the_balance(night):
    def misfit(records):
        run = PhysicalRun(records, night.lab.wiring)
        return sum(point.values()["imbalance"] ** 2 for point in run.points.values()) ** 0.5

    assert misfit(night.records) < misfit([r for r in night.records if r.kind != "trend"]) / 2
