import json

import pytest

from bench.cli import main
from bench.config.bundled import bundled_document
from bench.methods import load_method
from bench.results.analysis import join_truth
from bench.running.verification import Trial, summarise, try_bench
from metrology.results import Point, Quantity, Results


def test_a_seeded_slice_is_neither_optimistic_nor_padded(tmp_path):
    assert main(["verify", "tem-quick", "--benches", "16", "--out", str(tmp_path)]) == 0
    found = json.loads((tmp_path / "coverage.json").read_text(encoding="utf-8"))
    assert (found["benches"], len(found["quantities"])) == (16, 13)
    for quantity in found["quantities"].values():
        # Three standard errors for 16 benches; docs/methods/tem/model.md has the full study.
        assert quantity["coverage"] >= 0.78
        assert 0.47 <= quantity["z_rms"] <= 1.53


def test_each_bench_has_its_own_device():
    documents = bundled_document("recipes", "tem-quick"), bundled_document("benches", "tem")
    first, second = (dict(try_bench(*documents, seed).quantities) for seed in (1, 2))
    assert first["cs.seebeck"].truth != pytest.approx(second["cs.seebeck"].truth, rel=1e-3)


def test_the_statistics_and_that_failed_benches_are_counted():
    def bench(seed, error):
        return Trial(seed, [("x", Quantity(10 + error, "V", 1, 8 + error, 12 + error, truth=10))])

    found = summarise([bench(0, 3), bench(1, -1), bench(2, 1), bench(3, 1), Trial(4, [], "jammed")])
    assert found["failures"] == [{"seed": 4, "cause": "jammed"}]
    assert found["quantities"]["x"]["coverage"] == 0.75
    assert found["quantities"]["x"]["z_rms"] == pytest.approx(3**0.5)
    assert found["quantities"]["x"]["z_mean"] == 1


def volts(value, truth=None, **extra):
    return Quantity(value, "V", 1, value - 2, value + 2, extra=extra, truth=truth)


def test_a_result_of_the_whole_run_gets_the_last_truth_of_its_name():
    results = Results([Point({"x": volts(1)}, step="a")], {"x": volts(2), "y": volts(3)})
    join_truth(load_method("seebeck"), results, {"a": {"x": 1.5}, "b": {"x": 2.5}, "c": {}})
    assert results.points[0].quantities["x"].truth == 1.5
    assert [q.truth for q in results.summary.values()] == [2.5, None]


def test_results_of_the_whole_run_are_counted_apart_from_the_points():
    summary = ("x", volts(13, truth=10)), ("slope", volts(4, truth=5))
    trial = Trial(0, [("x", volts(11, truth=10))], summary=summary, withheld=2)
    found = summarise([trial, trial])
    means = {name: q["z_mean"] for name, q in found["quantities"].items()}
    assert means == {"x": 1, "summary.x": 3, "slope": -1} and found["withheld_values"] == 4


def test_errors_are_held_against_a_worst_case_limit():
    values = [("x", volts(10, truth=9, limit=4)), ("x", volts(-20, truth=-17, limit=5))]
    x = summarise([Trial(0, values)])["quantities"]["x"]
    assert (x["relative_limit_min"], x["relative_limit_max"], x["limit_used"]) == (0.25, 0.4, 0.6)


def test_a_study_that_held_nothing_against_a_truth_does_not_pass(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("bench.running.verification.verify", lambda *_: summarise([Trial(0, [])]))
    assert main(["verify", "tem-quick", "--benches", "1", "--out", str(tmp_path)]) == 1
    assert "Nothing was verified" in capsys.readouterr().out


def test_a_plants_truth_reaches_a_result_of_the_whole_run(monkeypatch):
    monkeypatch.setattr("sim.thermopile.plant.ThermopilePlant.truth", lambda *_: {"offset": 1e-6})
    documents = (bundled_document(kind, "thermopile") for kind in ("recipes", "benches"))
    trial = try_bench(*documents, seed=0)
    assert [(name, q.truth) for name, q in trial.summary] == [("offset", 1e-6)]
    assert list(summarise([trial])["quantities"]) == ["offset"]
