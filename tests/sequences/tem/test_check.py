"""What `check` and the start of a run say of a recipe, before anything is switched on."""

import pytest

from bench.cli import main
from bench.running.preflight import connect, inspect
from sequences.controls import Controls
from tests.rehearsing import lab_for
from tests.sequences.tem.benches import (
    BENCH,
    BRIEF_POINTS,
    NO_MATCHING,
    Rehearsed,
    grid,
    module,
    simulating,
)
from tests.support import edited, write

BRIEF = grid([300], [12], NO_MATCHING, BRIEF_POINTS)
TOO_HOT = grid([328.15], [20, 45])
NO_ENABLE_LINE = ("enable_line: port0/line0", "")


def complaints(recipe, *changes, folder, starting=None):
    with lab_for(recipe, *changes) as lab:
        found = inspect(lab, folder, list(connect(lab.rig)), starting).findings
    return [f"{f.verdict} {f.subject}: {f.detail}" for f in found if f.verdict != "ok"]


def test_a_point_out_of_reach_is_named_with_its_limit(tmp_path):
    recipe = BRIEF.replace("12 K", "45 K")
    (found,) = complaints(recipe, *module(0.05, 2, 1.7), folder=tmp_path)
    assert (
        found.startswith("warn rehearsal") and "the current limit (1.5 A) allows no nearer" in found
    )


def test_a_matching_that_would_clip_is_refused_before_the_start(tmp_path, capsys):
    recipe = str(write(tmp_path / "r.yaml", TOO_HOT))
    assert main(["run", recipe, "--sim", "--out", str(tmp_path / "run")]) == 1
    assert "tem.channels.ambient.range" in capsys.readouterr().err
    assert not (tmp_path / "run" / "run.sqlite").exists()


def test_a_run_that_has_begun_may_go_on_and_a_wider_range_mends_it(tmp_path):
    wider = ("ai2, range: 1 V", "ai2, range: 2 V")
    assert not complaints(TOO_HOT, wider, folder=tmp_path, starting=Controls())
    (tmp_path / "run.sqlite").touch()
    (found,) = complaints(TOO_HOT, folder=tmp_path, starting=Controls())
    assert found.startswith("warn matching")


def test_a_rehearsal_that_fails_fails_the_check_with_its_cause(tmp_path, capsys):
    text = edited(BENCH, simulating("reversed: [module]"))
    assert (
        main(["check", "tem-quick", "--bench", str(write(tmp_path / "b.yaml", text)), "--sim"]) == 1
    )
    printed = " ".join(capsys.readouterr().out.replace("│", " ").split())
    assert "FAILED on twins at 'Check the module': the module is reversed" in printed


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (("110 °C", "1100 °C"), "tem.limits.max_temperature"),
        (("resistance: 1 Ω", "resistance: 2 Ω"), "take an input to 12.5 V"),
        (NO_ENABLE_LINE, "self-calibration: skipped"),
    ],
)
def test_a_doubtful_bench_file_is_warned_of(change, warning, tmp_path):
    (found,) = complaints(BRIEF, change, folder=tmp_path, starting=Controls())
    assert found.startswith("warn") and warning in found


def test_with_no_enable_line_the_board_is_not_self_calibrated():
    lab = lab_for(BRIEF, NO_ENABLE_LINE)
    lab.rig.in_use[0].self_calibrate = lambda: pytest.fail("this would drive the module")
    run = Rehearsed(lab)
    assert run.ending.status == "complete"
    assert [record.meta["self_calibrated"] for record in run.taken("board")] == [False]
