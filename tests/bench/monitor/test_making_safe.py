"""What the page says of the outputs once a run is over, and its way to switch them off."""

import json

import pytest

from bench.monitor.answers import Answers
from metrology.errors import InputError
from tests.bench.monitor.support import shows
from tests.processes import wait_until


def condition(answers):
    return json.loads(answers.state())["condition"]


@pytest.mark.parametrize(
    ("kinds", "confirmed"),
    [
        (["started", "interrupted"], True),
        (["started", "unsafe", "continued", "interrupted"], True),
        (["started", "unsafe", "interrupted"], False),
        (["started", "unsafe", "interrupted", "made_safe"], True),
        (["started", "interrupted", "resumed"], False),
    ],
)
def test_a_stopped_run_says_whether_its_outputs_were_confirmed_off(pretence, kinds, confirmed):
    for kind in kinds:
        pretence.store.event(kind, "", 0.0)
    pretence.store.set(status="interrupted", process=None)
    shown = condition(Answers(pretence.folder))
    assert ("confirmed off" in shown["detail"], shown["may_be_on"]) == (confirmed, not confirmed)


def test_the_addresses_of_a_simulated_run_are_never_opened(pretence, monkeypatch):
    monkeypatch.setattr("bench.monitor.making_safe.Rig", None)
    pretence.store.set(seed=0, process=None)
    answers = Answers(pretence.folder)
    assert not condition(answers)["may_be_on"]
    with pytest.raises(InputError, match="nothing to switch off"):
        answers.make_safe(json.loads(answers.state())["run"])


def test_the_page_or_the_guardian_makes_a_dead_run_safe(stage, page, serve, monkeypatch):
    monkeypatch.setattr("bench.monitor.answers.FRESH_FOR", -1.0)
    run = stage.start()
    wait_until(lambda: run.measuring and stage.thermostats_on(), 120.0)
    answers = Answers(stage.run)
    name = json.loads(answers.state())["run"]
    with pytest.raises(InputError, match="not over"):
        answers.make_safe(name)
    run.strike("SIGSTOP")  # so that it starts no other guardian
    run.__exit__()
    wait_until(run.over)
    assert stage.thermostats_on() and condition(answers)["may_be_on"]
    page.goto(serve(stage.run))
    shows(page, "#detail", "Outputs may still be on")
    page.click("#safe")
    shows(page, "#detail", "confirmed off")
    assert stage.thermostats_on() == stage.outputs_on() == [] and page.is_hidden("#safe")

    run = stage.start()  # and this time its guardian lives
    wait_until(lambda: run.measuring and stage.thermostats_on(), 120.0)
    run.strike("SIGKILL")
    shows(page, "#dangers", "every source was made safe")
    shows(page, "#detail", "The guardian stepped in. Every output was confirmed off")
    assert stage.thermostats_on() == stage.outputs_on() == [] and page.is_hidden("#safe")
