"""A source that serves twice, a controller's second output, and a furnace that is set by hand."""

import pytest

from bench.cli import main
from metrology.errors import InputError
from sim.seebeck.plant import SeebeckPlant
from tests.processes import served
from tests.sequences.seebeck.benches import SMALL, Rehearsed, lab
from tests.support import bundled_text, results_of

BENCH = bundled_text("benches", "seebeck-small")
RECIPE = SMALL.replace("[300 K]", "[300 K, 500 K]")
OMEGA = BENCH[BENCH.index("  furnace:\n") : BENCH.index("  # With a Lake Shore")]
LAKE_SHORE = [(OMEGA, ""), ("  # furnace: {", "  furnace: {")]
RIGS = {
    "leads by hand": LAKE_SHORE,
    "relay": [
        ("by_hand: true}  #", "relay: relay}  #"),
        (
            "instruments:\n",
            "instruments:\n  relay: {driver: keysight-11713, model: 11713B, address: GPIB::8}\n",
        ),
    ],
    "second output": [
        *LAKE_SHORE,
        ("  # second_output:", "  second_output:"),
        ("supply: sourcemeter", "supply: second_output"),
        (", by_hand: true}  #", "}  #"),
    ],
    "furnace by hand": [("controller: furnace, rate", "by_hand: true, rate")],
}


def asked(run):
    return [event.message for event in run.events if event.kind == "operator_done"]


@pytest.mark.parametrize("rig", RIGS)
def test_each_rig_holds_the_truth_and_asks_only_what_it_must(rig):
    run = Rehearsed(*RIGS[rig], bench=BENCH, recipe=RECIPE)
    run.assert_holds_the_truth(points=2)
    assert all("resistivity" in point.quantities for point in run.results.points)
    leads = [
        "Connect sourcemeter to the heater",
        "Connect sourcemeter to the sample, with HI at its hot end",
    ]
    by_hand = [
        "Set the furnace to 27 °C (300 K)",
        *leads,
        "Set the furnace to 227 °C (500 K)",
        *leads,
    ]
    expected = {"leads by hand": 2 * leads, "furnace by hand": [*by_hand, "Switch the furnace off"]}
    assert asked(run) == expected.get(rig, [])


@pytest.mark.parametrize("forgotten", [1, 2, 3])
def test_leads_that_were_not_moved_give_no_point_and_are_never_moved_under_load(
    forgotten, monkeypatch
):
    operate, requests = SeebeckPlant.operate, []

    def forgetful(plant, action, details):
        assert not plant._world.twins["sourcemeter"].energised
        requests.append(action)
        if len(requests) != forgotten:
            operate(plant, action, details)

    monkeypatch.setattr(SeebeckPlant, "operate", forgetful)
    run = Rehearsed(bench=BENCH, recipe=RECIPE)
    assert run.ending.status == "failed" and len(requests) == forgotten
    assert "Are the leads of" in run.ending.reason


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((", by_hand: true}  #", "}  #"), "give either a 'relay' or 'by_hand: true'"),
        (("controller: furnace, rate", "rate"), "either a controller or 'by_hand: true'"),
        (
            ("resistance: 100 Ω, max_power", "output: 2, resistance: 100 Ω, max_power"),
            "only a source",
        ),
    ],
)
def test_a_wiring_that_leaves_it_open_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        lab(change, bench=BENCH)


def test_the_rig_that_init_writes_measures_on_served_twins(tmp_path, capsys):
    assert main(["init", str(tmp_path), "--method", "seebeck-small"]) == 0
    assert 'seebeck-small.yaml" --bench' in capsys.readouterr().out
    recipe, out = tmp_path / "quick.yaml", tmp_path / "run"
    recipe.write_text(SMALL, encoding="utf-8")
    with served(tmp_path / "lab", "--bench", tmp_path / "bench.yaml") as bench:
        assert main(["run", str(recipe), "--bench", str(bench), "--out", str(out)]) == 0
    found = results_of(out)["points"][0]["quantities"]
    assert found["seebeck"]["value"] == pytest.approx(-222e-6, rel=0.04)
    assert found["resistivity"]["value"] == pytest.approx(9.9e-6, rel=0.06)
