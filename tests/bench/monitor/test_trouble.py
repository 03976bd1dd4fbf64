"""What is wrong reaches the top of the page, and what is not yet due does not."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from bench.cli import main
from bench.report import declared
from bench.report.about import About
from bench.results.so_far import analysed_now, shown_results
from bench.store.process import this_process
from bench.store.writer import StoreWriter
from metrology.outputs import Output
from metrology.results import Point, Quantity, Results
from tests.bench.monitor.support import recipe, shows
from tests.support import ROOT

OUTPUTS = {"resistance": Output("Resistance", "R_ac", "Ω")}


def parts(*verdicts):
    found = {"resistance": Quantity(2.0, "Ω", 0.1, 1.8, 2.2)}
    return [Point(found, [], f"part {n}", verdict=each) for n, each in enumerate(verdicts, 1)]


def cut_short(method, steps, tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/runs/0.2.0" / method, tmp_path / "run")
    with closing(sqlite3.connect(folder / "run.sqlite")) as database, database:
        database.execute("UPDATE attempts SET outcome = 'broken' WHERE id > ?", (steps,))
    return folder


def test_a_young_thermopile_run_has_its_curve_and_no_warning(page, serve, tmp_path):
    folder = cut_short("thermopile", 3, tmp_path)
    with StoreWriter.reopen(folder) as store:
        store.set(status="running", process=this_process())
        page.goto(serve(folder))
        page.wait_for_selector("#figures .js-plotly-plot")
        assert "There is no calibration" not in page.inner_text("body")


@pytest.mark.parametrize(
    ("method", "steps", "warning"),
    [
        ("thermopile", 3, "There is no calibration"),
        ("thermopile", 7, "no sensitivity"),
        ("microcalorimeter", 2, "no whole cycle"),
        ("microcalorimeter", 4, "short-circuit stage is missing"),
    ],
)
def test_steps_are_missed_only_once_the_run_is_over(method, steps, warning, tmp_path):
    folder = cut_short(method, steps, tmp_path)
    with StoreWriter.reopen(folder) as store:
        store.set(status="running", process=this_process())
        shown = analysed_now(folder)
        assert shown["warnings"] == shown["doubts"] == []
        assert shown["figures"] or method != "thermopile"
        store.set(status="interrupted", process=None)
    assert warning in analysed_now(folder)["warnings"][0]


def test_a_live_run_shows_its_trouble_and_what_became_of_a_command(
    page, serve, pretence, monkeypatch
):
    results = Results(parts(*["pass"] * 19, "fail"), lot=True, verdict="fail")
    results.limits, results.routine_flags = {"resistance": (1.0, 3.0)}, {"bath_limited"}
    results.warnings = ["S drifts by 2 % an hour at T_c."]
    results.points[0].flags = ["bath_limited", "joint_failed"]
    about = About("m", "T", status="running", outputs=OUTPUTS)
    shown = shown_results(about, results, None, [], "part 20")
    monkeypatch.setattr("bench.monitor.results.analysed_now", lambda folder: shown)
    plan = [
        {"key": key, "title": key, "outcome": None, "position": {}, "required": False}
        for key in "abcd"
    ]
    pretence.store.set(plan=plan)
    pretence.store.begin("a", "a", 0.0)
    pretence.store.end("done", 1.0)
    pretence.publish(step="b")
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto(serve(pretence.folder))
    shows(page, "#verdict h2", "FAILpart 20")
    assert page.inner_text("#condition") == "Measuring, with warnings"
    assert page.get_attribute("#status", "class") == "attention"
    assert page.locator("#warnings sub").bounding_box()["y"] < 700
    shows(page, "#table .doubt", "joint_failed")
    assert page.locator("#table .doubt").count() == 1
    assert all(f"part {n}" in page.inner_text("#table") for n in range(1, 21))

    page.click("#skip")
    pretence.publish(step="c")  # while the operator reads the question
    shows(page, "#step", "c")
    page.click("#yes")
    shows(page, "#remark", "too late to skip")
    page.click("#skip")
    page.click("#yes")
    shows(page, "#remark", "Sent")
    pretence.publish(step="d")  # before the run has seen the command
    shows(page, "#remark", "Too late to skip “c”")

    page.context.set_offline(True)
    page.click("#pause")
    shows(page, "#remark", "may not have arrived")
    page.context.set_offline(False)
    page.clock.set_system_time(page.evaluate("Date.now()") / 1000 + 20)
    page.wait_for_selector("#remark", state="hidden")
    shows(page, "#condition", "Measuring")


def test_a_finished_run_leads_with_its_verdict_and_marks_what_is_excluded(page, serve, tmp_path):
    limit = "specification: {limits: {cs.resistance: {max: 1 Ω}}}"
    source, folder = recipe(tmp_path / "r.yaml", f"delta_t: [12 K, 14 K]\n{limit}"), tmp_path / "r"
    assert main(["run", str(source), "--sim", "--out", str(folder)]) == 3
    main(["analyze", str(folder), "--exclude", "point/300/14", "--reason", "a draught"])
    page.goto(serve(folder))
    shows(page, "#verdict", "FAILR.* against at most 1 Ω")
    assert page.get_attribute("#status", "class") != "good"
    assert page.locator("#grid .excluded").count() == page.locator("#grid .done").count() == 1


def test_the_live_table_has_every_point():
    results = Results(parts(*[None] * 30))
    short = declared.headline(OUTPUTS, results)
    table = shown_results(About("m", "T"), results, short, [])["table"]
    assert (len(short.rows), len(table["rows"])) == (12, 30) and "report" not in table["caption"]
