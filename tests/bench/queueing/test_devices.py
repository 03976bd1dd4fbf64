"""A queue never measures one device under another's name."""

import pytest

from bench.cli import main
from bench.queueing.ledger import Ledger
from bench.queueing.ordering import opened_ledger, read_order
from bench.running import device_change
from sequences.errors import StopRequest
from sequences.session import Session
from tests.bench.monitor.support import recipe
from tests.support import results_of


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """Each question, with the outputs that were on. An operator who `leaves` answers none."""
    monkeypatch.chdir(tmp_path)
    for name, device in {"a": "A", "b": "B", "any": "''"}.items():
        recipe(tmp_path / f"{name}.yaml", f"device: {device}")
    questions, ask = [], Session.ask

    def noted(session, action, message):
        assert not any(i.is_energised() for i in session.equipment.in_use if i.name == "amplifier")
        questions.append(message)
        if (tmp_path / "leaves").exists():
            raise StopRequest("the operator")
        ask(session, action, message)

    monkeypatch.setattr(Session, "ask", noted)
    return questions


def queue(*names):
    return main(["queue", *(f"{name}.yaml" for name in names), "--sim", "--out", "night"])


def test_it_asks_only_when_the_device_differs(asked, capsys):
    assert queue("a", "any", "b", "b") == 0
    assert asked == ["Fit the device 'B'. Every source is off; the bench is safe to touch."]
    assert "03-b waits for an operator to fit 'B'" in capsys.readouterr().out


def test_a_run_that_is_mended_by_itself_asks_for_its_own_device(asked, tmp_path):
    assert queue("a", "b") == 0
    step = results_of(tmp_path / "night" / "01-a")["points"][0]["step"]
    assert main(["resume", "night/01-a", "--redo", step, "--reason", "the door was open"]) == 0
    assert asked[-1].startswith("Fit the device 'A'") and len(asked) == 2
    assert Ledger.load(tmp_path / "night").fitted == 0


@pytest.mark.parametrize("again", [lambda: queue("a", "b"), lambda: main(["resume", "night/02-b"])])
def test_an_unanswered_request_is_made_again(asked, tmp_path, again):
    (tmp_path / "leaves").touch()
    assert queue("a", "b") == 130
    (tmp_path / "leaves").unlink()
    assert again() == 0 and len(asked) == 2


def test_going_back_to_an_earlier_run_asks_for_its_device(asked, tmp_path):
    assert queue("a", "b") == 0
    (tmp_path / "night" / "01-a" / "run.sqlite").unlink()
    assert queue("a", "b") == 0
    assert "'A'" in asked[1] and Ledger.load(tmp_path / "night").fitted == 0


def test_a_redo_that_was_broken_off_is_finished_by_the_queue(asked, tmp_path, monkeypatch):
    def stop(*args, **keywords):
        raise StopRequest("the operator")

    assert queue("a", "b") == 0
    step = results_of(tmp_path / "night" / "01-a")["points"][0]["step"]
    with monkeypatch.context() as patch:
        patch.setattr(Session, "record", stop)
        assert main(["resume", "night/01-a", "--redo", step, "--reason", "door"]) == 130
    assert main(["resume", "night"]) == 0 and "'A'" in asked[1]
    assert results_of(tmp_path / "night" / "01-a")["status"] == "complete"


def test_it_waits_for_a_hot_bench_and_warns_if_that_stays_hot(asked, tmp_path, monkeypatch):
    monkeypatch.setattr(device_change, "_HOTTEST", 280.0)
    monkeypatch.setattr(device_change, "_PATIENCE", 600.0)
    assert queue("a", "b") == 0
    assert "TAKE CARE: chamber is at" in asked[0]


def test_a_run_that_names_no_device_needs_the_one_before_it(asked, tmp_path):
    with opened_ledger(read_order(["a.yaml", "any.yaml", "b.yaml"], None, True), tmp_path) as plan:
        assert plan.needs_change(fitted=2, index=1) and not plan.needs_change(fitted=0, index=1)


def test_one_recipe_is_queued_for_a_list_of_devices(asked, tmp_path):
    assert main(["queue", "a.yaml", "--sim", "--out", "night", "--device=X", "--device=Y"]) == 0
    assert [results_of(run)["device"] for run in sorted(tmp_path.glob("night/0*"))] == ["X", "Y"]
    assert len(asked) == 1 and "'Y'" in asked[0]
