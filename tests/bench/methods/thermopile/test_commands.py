"""Calibrating and analysing as a user does."""

import csv
import json
import sqlite3
from contextlib import closing

import pytest

import bench
from bench.cli import main
from bench.lab.served import ServedLab, bench_to_serve
from bench.methods.thermopile.method import Thermopile
from metrology.thermopile.optimum import Optimum
from sequences.thermopile import procedure
from tests.sequences.thermopile.benches import BENCH, SMALL, device
from tests.support import EXAMPLES, EXPECTED, edited, results_of, write

TABLE = (EXAMPLES / "thermopile.csv").read_text(encoding="utf-8")


def analyse(tmp_path, text):
    table, out = write(tmp_path / "table.csv", text), tmp_path / "analysed"
    return main(["analyze", str(table), "--recipe", "thermopile", "--out", str(out)])


def rewritten(change):
    heading, *rows = TABLE.splitlines()
    return "\n".join([heading, *(",".join(change(*row.split(","))) for row in rows)])


def test_the_example_table(tmp_path):
    assert analyse(tmp_path, TABLE) == 0
    points = results_of(tmp_path / "analysed")["points"]
    for point, expected in zip(points, EXPECTED["thermopile.csv"], strict=True):
        found = {name: quantity["value"] for name, quantity in point["quantities"].items()}
        for name in ("t_mean", "span", "sensitivity"):
            assert found[name] == pytest.approx(expected[name], rel=1e-7)
        true = expected["true_sensitivity"]
        assert abs(found["sensitivity_corrected"] - true) < 0.15 * abs(found["sensitivity"] - true)
        assert found["joint.sensitivity"] == pytest.approx(true, rel=5e-5)


def test_a_table_may_step_the_other_end(tmp_path):
    assert analyse(tmp_path, rewritten(lambda s, a, b, u: (s, b, a, str(-float(u))))) == 0
    last = results_of(tmp_path / "analysed")["points"][-1]["quantities"]
    true = EXPECTED["thermopile.csv"][-1]["true_sensitivity"]
    assert last["sensitivity_corrected"]["value"] == pytest.approx(true, rel=2e-4)


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        (rewritten(lambda s, a, b, u: (s, b, a, u)), 1, "polarity is reversed"),
        (rewritten(lambda s, a, b, u: (s, a, b, "2e-7")), 1, "open or shorted"),
        ("\n".join(TABLE.splitlines()[:6] + TABLE.splitlines()[16:]), 1, "too few curve points"),
        ("\n".join(TABLE.splitlines()[:16]), 1, "no sensitivity"),
        (TABLE.replace("curve,0,", "curb,0,"), 2, "line 8: 'curb' is not a stage"),
        (TABLE + "sensitivity,5,5,0\n", 2, "line 41: a sensitivity needs"),
        (TABLE + "curve,5000,5,0\n", 2, "outside the range of type K"),
        (TABLE + "sensitivity,31,29,-0.0007\n", 1, "not positive with end A at 31.0 °C"),
        (TABLE + "sensitivity,31,29,0\n", 1, "not positive with end A at 31.0 °C"),
    ],
    ids=range(9),
)
def test_a_bad_table_gets_its_cause(tmp_path, capsys, text, status, cause):
    assert analyse(tmp_path, text) == status
    assert cause in "".join(capsys.readouterr())


def test_a_run_its_report_and_its_raw_table(tmp_path):
    run = bench.run("thermopile", sim=True, out=tmp_path / "run")
    assert run.status == "complete"
    report = run.report.read_text(encoding="utf-8")
    for part in (
        "The choice of 2h",
        "E<sub>lin</sub>",
        "limit E<sub>ΔT</sub>",
        "Gain",
        "Absolute curve",
    ):
        assert part in report or json.dumps(part)[1:-1] in report

    columns = Thermopile().raw_table(run.records)
    with (tmp_path / "raw.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    again = bench.analyze(tmp_path / "raw.csv", recipe="thermopile", out=tmp_path / "again")
    assert [p.flags for p in again.results.points] == [p.flags for p in run.results.points]
    for name in run.results.points[0].quantities:
        assert again.values(name) == pytest.approx(run.values(name), rel=1e-9)
        assert again.uncertainties(name) == pytest.approx(run.uncertainties(name), rel=1e-6)


def test_the_reading_that_showed_a_reversed_thermopile_is_kept(tmp_path, capsys):
    recipe = write(tmp_path / "recipe.yaml", SMALL)
    wired = write(tmp_path / "bench.yaml", edited(BENCH, device("reversed: true")))
    out = tmp_path / "run"
    assert main(["run", str(recipe), "--sim", "--bench", str(wired), "--out", str(out)]) == 1
    assert "polarity is reversed" in capsys.readouterr().err
    with closing(sqlite3.connect(out / "run.sqlite")) as database:
        kinds = [kind for (kind,) in database.execute("SELECT kind FROM records ORDER BY id")]
    assert kinds == ["offset", "curve"]


def test_a_resumed_run_takes_its_spans_from_the_records(tmp_path, monkeypatch):
    recipe, measure = write(tmp_path / "recipe.yaml", SMALL), procedure.Station.measure

    def interrupted(station, session, stage, targets, repeats):
        if session.journal.records("sensitivity"):
            raise KeyboardInterrupt
        return measure(station, session, stage, targets, repeats)

    with monkeypatch.context() as patch:
        patch.setattr(procedure.Station, "measure", interrupted)
        patch.setattr(procedure.ErrorModel, "optimum", lambda model, mean: Optimum(13.0, None))
        assert bench.run(recipe, sim=True, out=tmp_path / "run").status == "interrupted"
    run = bench.resume(tmp_path / "run")
    assert run.status == "complete"
    assert run.values("span") == pytest.approx([13, 13], abs=0.7)
    assert [point.details["optimal_span"] for point in run.results.points] == [20, 18]


def test_a_run_and_live_differences_on_served_twins(tmp_path, capsys):
    recipe, out = write(tmp_path / "recipe.yaml", SMALL), str(tmp_path / "run")
    own = bench_to_serve(write(tmp_path / "own.yaml", BENCH))
    with ServedLab(own, tmp_path / "lab", 1e6, 0) as lab:
        served = str(lab.bench_path)
        assert main(["run", str(recipe), "--bench", served, "--out", out]) == 0
        assert not any(getattr(twin, "running", False) for twin in lab.twins.values())
        capsys.readouterr()
        lab.twins["thermopile_voltmeter"].voltage = lambda: 36e-6
        assert main(["differential", out, "--bench", served, "--count", "2", "--mean", "12C"]) == 0
    shown = capsys.readouterr()
    assert "readings are SIMULATED" in shown.err
    rows = list(csv.DictReader(shown.out.splitlines()))
    assert [float(row["delta_t [K]"]) for row in rows] == pytest.approx([0.1, 0.1], abs=0.012)
    in_process = bench.run(recipe, sim=True, out=tmp_path / "twin").values("sensitivity")
    assert bench.open_run(out).values("sensitivity") == pytest.approx(in_process, rel=2e-3)
