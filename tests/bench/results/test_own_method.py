"""Runs of a laboratory's method, made in other processes: this one never has its plug-in."""

import csv
import json
import shutil
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

import bench
from bench.cli import main
from bench.monitor import answers
from bench.monitor.answers import Answers
from tests.processes import PATIENCE, thermobench, wait_until
from tests.support import results_of, write

NAME = "elsewhere"


def with_plugin(top, *words):
    return thermobench(*words, "--plugin", f"{NAME}.py", cwd=top)


def measuring(top, out, *words):
    run = ("run", f"{NAME}.yaml", "--bench", "bench.yaml", "--sim", "--out", out)
    return with_plugin(top, *run, *words)


def succeeds(started):
    with started as process:
        said, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, said


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    """A resistor of 10 Ω in `before`, and of 10.5 Ω in `after`."""
    top = tmp_path_factory.mktemp("own")
    assert main(["init", str(top), "--new-method", NAME]) == 0
    succeeds(measuring(top, "before", "--seed", 1))
    source = (top / f"{NAME}.py").read_text(encoding="utf-8")
    assert "ohms = 10.0" in source
    write(top / f"{NAME}.py", source.replace("ohms = 10.0", "ohms = 10.5"))
    succeeds(measuring(top, "after", "--seed", 2))
    return top


@pytest.fixture(autouse=True)
def fresh_answers(monkeypatch):
    monkeypatch.setattr(answers, "FRESH_FOR", -1.0)


def test_a_result_of_the_whole_run_is_among_its_values(top):
    run = bench.open_run(top / "after")
    table = run.to_pandas()
    assert list(run.values("resistance")) == pytest.approx([10.5] * len(table), abs=0.01)
    assert list(run.uncertainties("resistance")) == list(table["u_resistance"])
    run.results.points.clear()
    assert list(run.values("resistance")) == pytest.approx([10.5], abs=0.01)


def test_it_is_listed_by_its_headline(top, capsys):
    assert main(["runs", str(top), "--method", NAME, "--result", "R = "]) == 0
    assert "2 of 2 runs" in capsys.readouterr().out


def test_it_exports_as_stored(top, tmp_path):
    assert main(["export", str(top / "before"), "--out", str(tmp_path)]) == 0
    stored = results_of(top / "before")["summary"]["resistance"]["value"]
    assert float(rows_of(tmp_path / "results.csv")[-1]["resistance [Ω]"]) == stored
    readings = rows_of(tmp_path / "records.csv")
    ratios = [float(row["voltage [V]"]) / float(row["current [A]"]) for row in readings]
    assert ratios == pytest.approx([10.0] * 50, rel=0.01)


def test_it_goes_to_a_notebook_and_a_figure_without_its_plugin(top, tmp_path):
    run, stored = bench.open_run(top / "before"), results_of(top / "before")
    table, data = run.to_pandas(), run.to_xarray()
    assert list(table["step"]) == [point["step"] for point in stored["points"]]
    for name, quantity in stored["summary"].items():
        column = f"summary.{name}" if name in stored["points"][0]["quantities"] else name
        assert set(table[f"u_{column}"]) == {quantity["u"]} == {data[f"u_{column}"].item()}
    assert run.raw().attrs["units"]["voltage"] == run.telemetry().attrs["units"]["voltage"] == "V"
    assert run.records and "Ω" in run._repr_html_()
    folders = [str(top / "before"), str(top / "after")]
    formats = ["--format", "svg", "--format", "netcdf"]
    assert main(["export", *folders, *formats, "--out", str(tmp_path)]) == 0
    assert "after" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_results_of_other_records_are_never_passed_off_as_its_own(top, tmp_path, capsys):
    run = shutil.copytree(top / "before", tmp_path / "run")
    shutil.copy(top / "after" / "results.json", run)
    assert main(["export", str(run), "--format", "csv"]) == 0
    assert not rows_of(run / "export" / "results.csv") and rows_of(run / "export" / "records.csv")
    assert "--plugin" in rows_of(run / "export" / "about.csv")[-1]["value"]
    assert main(["compare", str(run), str(top / "after"), "--out", str(tmp_path / "c")]) == 2
    assert "--plugin" in capsys.readouterr().err


def test_it_is_compared_at_its_points_and_as_a_whole(top, tmp_path):
    assert main(["compare", str(top / "before"), str(top / "after"), "--out", str(tmp_path)]) == 0
    changes = results_of(tmp_path)["summary"]
    assert list(changes) == ["B.voltage", "B.resistance"]
    for change in changes.values():
        assert change["verdict"] == "changed"
        assert abs(change["value"] - 0.05) < 3 * change["u"] < 0.01


def test_its_certificate_needs_the_plugin_and_states_points_and_whole(top, tmp_path, capsys):
    words = ["certificate", str(top / "after"), "--draft", "--out", str(tmp_path)]
    assert main(words) == 2 and "--plugin" in capsys.readouterr().err
    succeeds(with_plugin(top, *words))
    labels = ElementTree.parse(tmp_path / "certificate.xml").iter("{https://ptb.de/si}label")
    assert [label.text for label in labels] == ["current", "voltage"] * 5 + ["resistance"]
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "certificate.pdf").pages)
    text = " ".join(text.split())
    assert "The whole run 10." in text and "the calibration of 'sourcemeter'" in text


def test_the_page_shows_what_is_stored(top):
    page = Answers(top / "before")
    state, results = json.loads(page.state()), json.loads(page.results())
    assert state["title"] == "Resistance from a sweep of current" and state["report"]
    assert results["table"]["rows"][0][0] == "Resistance, R" and results["figures"]
    assert [level["name"] for level in json.loads(page.levels(False))["now"]] == [
        "current",
        "voltage",
    ]


def test_the_measuring_process_gives_the_page_its_results_so_far(top, tmp_path):
    page = Answers(tmp_path / "run")

    def table():
        return (json.loads(page.results()) or {}).get("table")

    with measuring(top, tmp_path / "run", "--speed", 5) as process:
        found = wait_until(table, process=process)
        assert json.loads(page.state())["condition"]["running"]
    assert found["rows"][0][0] in ("-0.008 A", "Resistance, R")  # from two points on, the latter
