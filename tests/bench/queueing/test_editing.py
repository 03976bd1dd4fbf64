"""`queue --edit`, and `resume` of a queue."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from bench.cli import main
from bench.queueing import runner
from bench.queueing.editing import Edit, apply
from bench.queueing.ledger import Item, Ledger
from bench.queueing.ordering import opened_ledger, read_order
from bench.running.preflight import PreflightError
from tests.bench.monitor.support import event_kinds, recipe
from tests.support import ROOT, results_of


@pytest.fixture
def night(tmp_path, monkeypatch):
    """A queue of a, b and c that has not begun."""
    monkeypatch.chdir(tmp_path)
    files = [str(recipe(tmp_path / f"{name}.yaml")) for name in "abc"]
    with opened_ledger(read_order(files, None, sim=True), tmp_path / "night") as ledger:
        ledger.save()
    return ledger.folder


def edit(*words):
    return main(["queue", "--edit", "night", *map(str, words)])


def names(folder):
    ledger = Ledger.load(folder)
    return [ledger.run_folder(index).name for index in range(len(ledger.items))]


def test_numbers_mean_the_list_as_it_was_and_a_refused_edit_changes_nothing(
    night, tmp_path, capsys
):
    recipe(tmp_path / "hot.yaml", "delta_t: [400 K]")
    before = (night / "queue.json").read_bytes()
    for words, cause in [
        (["--remove", 1, "--next", 4], "there is no run 4"),
        (["--remove", 0], "there is no run 0"),
        (["--remove", 1, "--next", 1], "has been removed"),
        (["--remove", 1, "--remove", 2, "--remove", 3], "needs one run"),
        (["--remove", 1, "--add", "hot.yaml"], "hot.yaml, line"),
        (["--device", "X"], "goes with --add"),
        (["--sim"], "--edit takes only"),
    ]:
        assert edit(*words) == 2 and cause in capsys.readouterr().err
    assert (night / "queue.json").read_bytes() == before
    assert edit("--remove", 1, "--add", "a.yaml", "--next", 3) == 0
    assert names(night) == ["01-c", "02-b", "03-a"]
    assert Ledger.load(night).items[-1].seconds > 60
    assert "thermobench resume" in capsys.readouterr().out


def test_a_recipe_that_fails_its_rehearsal_is_not_added(night, monkeypatch, capsys):
    def slip(*arguments):
        raise PreflightError("the twin tripped")

    monkeypatch.setattr("sequences.sequencer.Sequencer._attempt", slip)
    assert edit("--add", "a.yaml") == 2 and "the twin tripped" in capsys.readouterr().err
    assert len(names(night)) == 3


def test_edits_at_the_same_moment_lose_none(night):
    example = Ledger.load(night).items[0]
    edits = [Edit(add=[Item(recipe=f"n{n}", kept=example.kept)]) for n in range(24)]
    with ThreadPoolExecutor(8) as crowd:
        list(crowd.map(lambda each: apply(night, each), edits))
    assert {item.recipe for item in Ledger.load(night).items[3:]} == {f"n{n}" for n in range(24)}


def test_it_stops_after_this_run_and_a_changed_file_changes_no_run(
    night, tmp_path, monkeypatch, capsys
):
    recipe(tmp_path / "a.yaml", "delta_t: [20 K, 22 K]")
    start = runner.start

    def asked_to_stop_meanwhile(*arguments):
        assert edit("--stop-after") == 0 and edit("--remove", 1) == 2 and edit("--next", 1) == 2
        return start(*arguments)

    monkeypatch.setattr(runner, "start", asked_to_stop_meanwhile)
    assert main(["resume", "night"]) == 130
    assert Ledger.load(night).outcomes == ["complete", "waiting", "waiting"]
    assert "has changed or gone since it was queued" in capsys.readouterr().out
    assert len(results_of(night / "01-a")["points"]) == 1
    assert not Ledger.load(night).stop_after


def test_a_run_that_has_begun_goes_on_with_what_was_queued(night, tmp_path, monkeypatch):
    assert edit("--remove", 2, "--remove", 3) == 0
    with monkeypatch.context() as patch:
        patch.setattr("sequences.sequencer.Sequencer._attempt", lambda *arguments: 1 / 0)
        patch.setattr("bench.cli.queue_display.show_outlook", lambda *arguments: None)
        assert main(["resume", "night"]) == 1
    recipe(tmp_path / "a.yaml", "delta_t: [20 K, 22 K]")
    assert main(["resume", "night"]) == 0 and "resumed" in event_kinds(night / "01-a")
    assert len(results_of(night / "01-a")["points"]) == 1


@pytest.mark.parametrize("release", ["6f13031", "6dc6c31"])
def test_the_queue_of_a_release_is_edited(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    night = shutil.copytree(ROOT / "tests/data/unfinished" / release / "queue", tmp_path / "night")
    assert edit("--remove", 2) == 2 and edit("--remove", 3) == 0
    assert names(night) == sorted(run.name for run in night.glob("0*"))
