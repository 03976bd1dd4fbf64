"""`predict`, the subcircuit and `compare`, as a user meets them."""

import json
import shutil
from dataclasses import replace

import pytest

import bench
from bench.cli import main
from bench.config.bench_file import bundled_bench
from bench.config.recipe_file import load_recipe
from bench.results.analysis import analyse_table
from bench.results.comparison import compare_runs
from bench.results.opening import open_folder
from bench.tables import TableOptions
from benchmarks.module_truth import BareModule
from metrology import InputError
from tests.support import EXAMPLES, ROOT, bundled_text, edited, results_of, write

RELEASED = ROOT / "tests" / "data" / "runs" / "format-1"
AT = {"t_hot": 330, "t_cold": 300, "current": 0.8}
OPTIONS = ["--t-hot", "56.85 °C", "--t-cold", "300", "--current", "800 mA"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A module, and the same with 0.3 % more resistance."""
    folder = tmp_path_factory.mktemp("ageing")
    aged = edited(bundled_text("benches", "tem"), ("3.47 Ω", "3.48041 Ω"))
    bench.run("tem-quick", sim=True, out=folder / "new")
    bench.run("tem-quick", bench=write(folder / "aged.yaml", aged), sim=True, out=folder / "aged")
    return folder / "new", folder / "aged"


@pytest.fixture(scope="module")
def opened(runs):
    return [open_folder(folder, trials=200) for folder in runs]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    out = tmp_path_factory.mktemp("table")
    return bench.analyze(EXAMPLES / "tem.csv", recipe="tem-paper", out=out, trials=200).folder


def test_predict_writes_one_point_near_what_the_twin_does(runs, tmp_path, capsys):
    assert main(["predict", str(runs[0]), *OPTIONS, "--out", str(tmp_path)]) == 0
    assert "SIMULATED" in capsys.readouterr().out
    stored = results_of(tmp_path)
    (point,) = stored["points"]
    assert (stored["method"], stored["simulated"], point["flags"]) == ("predict", True, [])
    for name, truth in BareModule(bundled_bench("tem"), 0).steady(**AT).items():
        found = point["quantities"][name]
        assert abs(found["value"] - truth) < 3 * found["u"] < 0.15 * truth
    assert "I<sub>max</sub>" in (runs[0] / "report.html").read_text(encoding="utf-8")


def test_predict_follows_the_latest_revision(runs, tmp_path):
    folder = shutil.copytree(runs[0], tmp_path / "run")
    bench.analyze(folder, exclude="point/300/45", reason="a test", trials=200)
    assert bench.predict(folder, **AT).flags == ["extrapolated"]
    assert bench.open_model(folder, revision=1).predict(**AT).flags == []


def test_predict_takes_a_released_run_and_a_table(table, tmp_path, capsys):
    released = shutil.copytree(RELEASED / "tem", tmp_path / "run")
    assert main(["predict", str(released), *OPTIONS]) == 0
    assert "EXTRAPOLATED" in capsys.readouterr().out
    voltage = bench.predict(table, **AT).quantities["voltage"]
    assert voltage.value == pytest.approx(0.054 * 30 + 3.55 * 0.8, rel=0.02)


def test_predict_says_why_it_cannot(table, tmp_path, capsys):
    shutil.copy(RELEASED / "tem" / "results.json", tmp_path)
    for arguments, cause in (
        ([tmp_path, *OPTIONS], "analyse the table again"),
        ([RELEASED / "consensus", *OPTIONS], "such as 'tem' or 'generator'"),
        ([EXAMPLES / "tem.csv", *OPTIONS], "analyze it"),
        ([table, *OPTIONS, "--t-hot", "50"], "in kelvin"),
        ([table, *OPTIONS, "--current", "1 V"], "--current"),
        ([table, *OPTIONS, "--out", table], "give another --out"),
    ):
        assert main(["predict", *map(str, arguments)]) == 2
        assert cause in capsys.readouterr().err
    assert results_of(table)["method"] == "tem"


def test_a_point_whose_heat_flows_are_both_off_is_flagged():
    recipe, table = load_recipe("tem"), EXAMPLES / "tem-mounted.csv"
    sound = analyse_table(table, recipe, None, TableOptions(), 200)
    assert not any(point.flags for point in sound.results.points)
    step, kelvin = sound.results.points[4].step, 50e-6  # V, of a thermocouple
    records = [
        replace(
            r, columns={**r.columns, "t1": r.columns["t1"] + kelvin, "t4": r.columns["t4"] - kelvin}
        )
        if (r.step, r.kind) == (step, "steady")
        else r
        for r in sound.evidence.records
    ]
    results = sound.method.analyse(replace(sound.evidence, records=records))
    assert {p.step: p.flags for p in results.points if p.flags} == {step: ["misses_model"]}
    assert step not in results.details["model"]["steps"]


def test_export_writes_a_subcircuit_only_when_asked(runs, tmp_path):
    assert main(["export", str(runs[0]), "--format", "spice", "--out", str(tmp_path)]) == 0
    (path,) = tmp_path.iterdir()
    text = path.read_text(encoding="ascii")
    assert text.startswith("* SIMULATED") and ".subckt TEM_TES1_12730 plus minus cold hot" in text


def test_compare_finds_a_change_that_two_benches_could_not(runs, opened, tmp_path, capsys):
    assert main(["compare", *map(str, runs), "--out", str(tmp_path)]) == 0
    assert "The runs differ in R." in capsys.readouterr().out
    change = results_of(tmp_path)["summary"]["B.cs.resistance"]
    assert change["value"] == pytest.approx(0.003, abs=change["u"])
    assert compare_runs(opened, "nothing").pairs[0].judged("changed") == []


@pytest.mark.parametrize(
    "changes, level",
    [
        ({"seed": 1}, "nothing"),
        ({"bench": "Another"}, "nothing"),
        ({"instruments": {"daq": {"model": "USB-6361", "serial": "1"}}}, "nothing"),
        ({"device": "Another"}, "bench"),
    ],
)
def test_only_what_is_the_same_cancels(opened, changes, level):
    other = replace(opened[1], about=replace(opened[1].about, **changes))
    assert compare_runs([opened[0], other]).pairs[0].sharing.level == level


def test_two_devices_without_a_name_are_not_taken_for_one(opened):
    unnamed = [replace(run, about=replace(run.about, device="")) for run in opened]
    assert compare_runs(unnamed).pairs[0].sharing.level == "bench"


def test_one_set_point_is_compared_though_two_benches_miss_it_differently(tmp_path):
    recipe = write(tmp_path / "r.yaml", "method: seebeck\ntemperatures: [200 K, 220 K]\n")
    runs = [bench.run(recipe, sim=True, seed=n, out=tmp_path / str(n)) for n in (2, 5)]
    kelvins = [run.results.points[0].quantities["temperature"].value for run in runs]
    assert abs(kelvins[0] - kelvins[1]) > 2
    results = bench.compare(*(run.folder for run in runs), out=tmp_path / "out")
    assert len(results.points) == 2 and results.details["runs"]["B"]["changed"] == []


def test_budgets_alone_give_nearly_the_uncertainty_that_signed_errors_do(opened):
    tables = [replace(run, evidence=None) for run in opened]
    assert compare_runs(tables).pairs[0].sharing.level == "nothing"
    signed, unsigned = (compare_runs(each, "mounting").results.summary for each in (opened, tables))
    for name, quantity in signed.items():
        assert 0.8 < unsigned[name].u / quantity.u < 2.5


@pytest.mark.parametrize("method", ["thermopile", "microcalorimeter"])
def test_stored_results_of_other_methods_are_compared(method, tmp_path):
    stored, folders = results_of(RELEASED / method), [tmp_path / name for name in "abc"]
    name = "sensitivity" if method == "thermopile" else "svm.efficiency"
    for folder, factor in zip(folders, (1, 1, 1.2), strict=True):
        for point in stored["points"]:
            point["quantities"][name]["value"] *= factor
        folder.mkdir()
        write(folder / "results.json", json.dumps(stored))
    results = bench.compare(*folders, out=tmp_path / "out")
    assert [results.details["runs"][letter]["changed"] for letter in "BC"] == [[], [name]]
    assert results.summary[f"C.{name}"].value == pytest.approx(0.2)
    assert "same records" in results.warnings[0]


def test_compare_refuses_what_it_cannot_compare(table):
    for folders, cause in (
        ([table], "2 to 26"),
        ([table, RELEASED / "consensus"], "one method"),
        ([RELEASED / "consensus"] * 2, "no measurement"),
    ):
        with pytest.raises(InputError, match=cause):
            bench.compare(*folders)
