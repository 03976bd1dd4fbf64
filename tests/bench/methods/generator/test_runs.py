import json

import pytest
import yaml

import bench
from bench.cli import main
from bench.lab.assembly import prepare_lab
from bench.running.rehearsal import rehearse
from benchmarks.coverage.generator import stand
from metrology import InputError
from tests.processes import served
from tests.support import results_of, write

SHORT = {
    "t_hot": ["70 °C"],
    "t_cold": ["25 °C"],
    "loads": ["45 %", "90 %"],
    "readings": 3,
    "settling": {"slope": "0.3 K/min", "window": "20 s"},
}


def files(folder, kind="bundled", faults=(), general=None, **changes):
    recipe, bench_file = stand(kind)
    bench_file["simulation"]["faults"] = list(faults)
    texts = {"recipe.yaml": recipe | SHORT | changes, "bench.yaml": bench_file | (general or {})}
    return [write(folder / name, yaml.safe_dump(data)) for name, data in texts.items()]


def run(folder, *arguments, out="run", **changes):
    recipe, bench_file = files(folder, *arguments, **changes)
    return bench.run(recipe, bench=bench_file, sim=True, out=folder / out)


def holds_truth(results):
    quantities = [
        q for point in (*results.points, results.whole) for q in point.quantities.values()
    ]
    return quantities and all(abs(q.value - q.truth) < 3 * q.u for q in quantities)


def test_a_blank_is_measured_once_and_a_raw_table_gives_the_same(tmp_path):
    kept = {"calibrations": "kept"}
    first, second = (run(tmp_path, general=kept, out=out) for out in ("first", "second"))
    hotter = run(tmp_path, general=kept, out="hotter", t_hot=["80 °C"])
    for each, measured in ((first, True), (second, False), (hotter, True)):
        events = json.dumps(results_of(each.folder)["events"])
        assert ("Put the insulator" in events, "reusing" in events) == (measured, not measured)
        assert holds_truth(each.results) and "The result for" not in str(each.results.warnings)
        assert each.results.points[0].quantities["heat_flow"].u < 0.3

    assert main(["export", str(first.folder), "--format", "csv"]) == 0
    table = next(first.folder.rglob("raw*.csv"))
    again = bench.analyze(table, recipe=tmp_path / "recipe.yaml", out=tmp_path / "again").results
    for name, quantity in first.results.points[0].quantities.items():
        assert abs(again.points[0].quantities[name].value - quantity.value) < 0.2 * quantity.u


def test_two_settings_are_fitted_though_their_scatter_is_hard_to_share_out(tmp_path):
    recipe = {"method": "generator", "t_hot": ["80 °C", "140 °C"], "t_cold": ["25 °C"]}
    results = bench.run(recipe, sim=True, out=tmp_path / "run").results
    assert len(results.points) == 2 and holds_truth(results)


@pytest.mark.parametrize("kind", ["guard", "controller", "no-voltmeter"])
def test_other_stands_hold_their_truths(tmp_path, kind):
    results = run(tmp_path, kind).results
    assert holds_truth(results)
    assert ("heat_flow" in results.points[0].quantities) == (kind != "controller")
    assert ("too slow" in str(results.warnings)) == (kind == "no-voltmeter")


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"instrument": "hot_pt100", "kind": "loose_sensor", "size": 0.3}, "may be loose"),
        ({"instrument": "hot_pt100", "kind": "loose_sensor", "size": 1, "at": "0 s"}, "not rise"),
        ({"instrument": "cold_bath", "kind": "runaway", "size": 1}, "t_cold is"),
    ],
)
def test_an_interlock_ends_the_heating_and_the_cooling_stays_on(tmp_path, fault, reason):
    paths = files(tmp_path, "no-blank", [{"at": "300 s", **fault}])
    lab = prepare_lab(*paths, sim=True)
    ending, store = rehearse(lab)
    with store:
        assert ending.status == "failed" and reason in ending.reason
    twins = lab.simulation.twins
    assert not any(twin.energised for twin in twins.values())
    assert twins["cold_bath"].target == pytest.approx(293.15)
    assert lab.simulation.plants["generator"]._kelvins["hot"] < 380


def test_cooling_that_would_stop_with_the_run_is_refused(tmp_path):
    recipe, bench_file = files(tmp_path)
    data = yaml.safe_load(bench_file.read_text(encoding="utf-8"))
    data["instruments"]["cold_bath"]["safe"] = "standby"
    with pytest.raises(InputError, match="cooling must stay on"):
        prepare_lab(recipe, write(bench_file, yaml.safe_dump(data)), sim=True)
    with pytest.raises(InputError, match="205 °C"):
        prepare_lab(*files(tmp_path, t_hot=["208 °C"]), sim=True)


@pytest.mark.parametrize("kind", ["bundled", "source-meter"])
def test_it_runs_on_served_twins(tmp_path, kind):
    recipe, bench_file = files(tmp_path, kind, t_hot=["45 °C"], blank={"enabled": False})
    with served(tmp_path / "lab", "--bench", bench_file) as lab:
        results = bench.run(recipe, bench=lab, out=tmp_path / "run").results
    assert results_of(tmp_path / "run")["status"] == "complete"
    assert results.points[0].quantities["seebeck"].value == pytest.approx(0.0525, rel=0.02)
    assert results.summary["joint_resistance"].value == pytest.approx(0.092, rel=0.25)


def test_the_joints_truth_is_that_of_the_settings_that_count(tmp_path):
    recipe, bench_file = files(tmp_path, t_hot=["60 °C", "120 °C"])
    run = bench.run(recipe, bench=bench_file, sim=True, out=tmp_path / "run")
    steps = [point.step for point in run.results.points]
    alone = [
        bench.analyze(run.folder, exclude=step, reason="a test", out=tmp_path / str(number))
        for number, step in enumerate(steps)
    ]
    hot, cool = (each.results.summary["joint_resistance"].truth for each in alone)
    assert hot != cool
    assert run.results.summary["joint_resistance"].truth == pytest.approx((hot + cool) / 2)
