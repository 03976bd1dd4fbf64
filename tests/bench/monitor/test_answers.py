import json
import threading
from datetime import UTC, datetime, timedelta

import pytest

from bench.config.recipe_file import parse_recipe
from bench.files.document import parse_document
from bench.monitor import answers
from bench.monitor.answers import Answers
from bench.monitor.charts import MOST_ROWS
from bench.monitor.plan import criterion
from bench.monitor.scales import Scales
from bench.monitor.temperatures import recipe_unit
from bench.monitor.view import MOST_EVENTS
from bench.queueing.ledger import Item, Ledger, Order
from bench.results import so_far
from bench.store.process import this_process
from metrology.errors import AnalysisError, InputError
from tests.bench.monitor.conftest import Pretence
from tests.processes import wait_until


def state(page):
    return json.loads(page.state())


def condition(pretence):
    return state(Answers(pretence.folder))["condition"]


def step(key, outcome=None, title="", **position):
    known = {"key": key, "title": title or key, "outcome": outcome}
    return known | {"position": position, "required": False}


def test_a_silent_or_stalled_run_is_stale(pretence):
    assert condition(pretence)["name"] == "measuring"
    pretence.publish(utc=(datetime.now(UTC) - timedelta(hours=2)).isoformat())
    assert condition(pretence)["name"] == "stale"
    assert "No progress for 2 h 0" in condition(pretence)["detail"]
    pretence.publish(stalled_for=30.0)
    assert (condition(pretence)["name"], condition(pretence)["tone"]) == ("stale", "alarm")


def test_a_vanished_process_is_a_death_and_the_guardian_is_quoted(pretence):
    pretence.publish(question={"id": "a", "message": "Swap the load."})
    pretence.store.set(process=pretence.store.get("process") | {"born": -100.0})
    page = Answers(pretence.folder)
    assert state(page)["condition"]["name"] == "died"
    assert "may still be on" in state(page)["condition"]["detail"]
    assert state(page)["question"] is None
    pretence.store.event("guardian", "every source was made safe", 1.0)
    pretence.store.set(status="interrupted", process=None)
    assert state(page)["condition"]["name"] == "died"
    assert state(page)["dangers"] == ["every source was made safe"]
    pretence.store.event("resumed", "", 2.0)
    assert state(page)["dangers"] == []


def test_a_damaged_store_is_said_to_be(tmp_path):
    (tmp_path / "run.sqlite").write_bytes(b"not a database" * 100)
    assert "damaged" in state(Answers(tmp_path))["condition"]["detail"]


def test_the_grid_fills_in(pretence):
    plan = [
        step("check", "done"),
        step("a", "done", "10 °C", t_cold=283.15, delta_t=10),
        step("b", "skipped", t_cold=283.15, delta_t=20),
        step("c", t_cold=293.15, delta_t=20),
    ]
    pretence.store.set(plan=plan)
    pretence.publish(step="c")
    grid = state(Answers(pretence.folder))["grid"]
    assert grid["listed"] == [{"title": "check", "state": "done"}]
    assert (grid["table"]["row_title"], grid["table"]["columns"]) == ("T_c, K", ["10", "20"])
    rows = {r["name"]: [[m["state"] for m in c] for c in r["cells"]] for r in grid["table"]["rows"]}
    assert rows == {"283.15": [["done"], ["skipped"]], "293.15": [[], ["current"]]}
    assert grid["table"]["rows"][0]["cells"][0][0]["title"] == "283 K"


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("method: tem\ndelta_t: [10 K]\nt_cold: [25 °C]", "25.00 °C, ΔT = 10 K, 72 °C"),
        (
            "method: tem\ndelta_t: [10 K]\nT_cold: 283..293 K step 5 K",
            "298.15 K, ΔT = 10 K, 345 K",
        ),
        ("method: seebeck\ntemperatures: [77 °F]", "77.00 °F, ΔT = 10 K, 162 °F"),
        ("method: microcalorimeter\nfrequencies: [1 GHz]", "25.00 °C, ΔT = 10 K, 72 °C"),
    ],
)
def test_temperatures_are_in_the_unit_of_the_recipe(text, title):
    unit = recipe_unit(parse_recipe(parse_document(text, "recipe")))
    assert Scales({}, unit).restated("298.15 K, ΔT = 10 K, 72 °C") == title


def test_a_simulation_finishes_at_its_own_pace(pretence):
    page = Answers(pretence.folder)
    pretence.publish(time=100.0, utc="9000-01-01T00:00:00+00:00")
    assert state(page)["finishes_in"] is None
    pretence.publish(time=400.0, utc="9000-01-01T00:00:03+00:00")
    assert state(page)["finishes_in"] == pytest.approx(6.0)
    pretence.store.set(simulated=False)
    assert state(Answers(pretence.folder))["finishes_in"] == 600.0


def test_the_report_is_offered_only_once_the_run_is_over(pretence):
    page = Answers(pretence.folder)
    (pretence.folder / "report.html").write_bytes(b"of an earlier start")
    with pytest.raises(InputError, match="no report yet"):
        page.report()
    pretence.store.set(status="complete", process=None)
    assert state(page)["report"] and page.report() == b"of an earlier start"


def test_the_criterion_says_what_holds():
    status = {"name": "T_c", "error": -0.02, "band": 0.18, "held": 200.0, "window": 180.0}
    checks = criterion(status | {"slope": 0.05 / 60, "max_slope": 0.03 / 60})["checks"]
    assert [(check["is"], check["met"]) for check in checks] == [
        ("off target by -20 mK", True),
        ("held for 3 min", True),
        ("drift +50 mK/min", False),
    ]


def test_a_long_night_gives_answers_no_larger(pretence):
    for second in range(20_000):
        levels = {"t_cold": 300.0, "t_cold.target": 301.0, "delta_t": 12.0, "current": 0.004}
        pretence.store.telemetry(float(second), levels)
    for number in range(MOST_EVENTS + 5):
        pretence.store.event("glitch", str(number), 0.0)
    page = Answers(pretence.folder)
    assert [e["message"] for e in state(page)["events"]][:: MOST_EVENTS - 1] == ["64", "5"]
    whole, recent = (json.loads(page.levels(recent)) for recent in (False, True))
    times = [levels["figures"][0]["data"][0]["x"] for levels in (whole, recent)]
    assert len(times[0]) == len(times[1]) == MOST_ROWS
    assert times[0][0] < 0.02 and times[1][0] > 5
    assert times[0][-1] == pytest.approx(times[1][-1], abs=1e-5)  # hours, rounded for the plot
    assert [tuple(level.values()) for level in whole["now"]] == [
        ("T_c", "300.000 K", "301.000 K"),
        ("ΔT", "12.000 K", ""),
        ("current", "4.000 mA", ""),
    ]


def test_results_may_be_the_first_thing_asked_for(pretence):
    assert json.loads(Answers(pretence.folder).results())["steps"] == 0


def test_many_visitors_share_one_reading(pretence, monkeypatch):
    monkeypatch.setattr(answers, "FRESH_FOR", 3600.0)
    page = Answers(pretence.folder)
    first = page.state()
    pretence.publish(state="paused")
    assert page.state() == first != Answers(pretence.folder).state()


@pytest.mark.parametrize("error", [AnalysisError("too few points"), ZeroDivisionError("oops")])
def test_analysis_follows_done_steps_and_keeps_no_request_waiting(pretence, monkeypatch, error):
    calls, may_end = [], threading.Event()

    def slow_analysis(store):
        calls.append(store.done())
        may_end.wait(60)
        raise error

    monkeypatch.setattr(so_far, "analyse_run", slow_analysis)
    page = Answers(pretence.folder)
    state(page)
    pretence.store.begin("a", "A", 0.0)
    pretence.store.end("done", 1.0)
    assert [state(page)["steps_analysed"] for _ in range(3)] == [0, 0, 0]
    may_end.set()
    wait_until(lambda: state(page)["steps_analysed"] == 1)
    assert str(error) in json.loads(page.results())["notes"][0]
    state(page)
    assert calls == [{"a"}]


def test_it_follows_a_queue_from_run_to_run(pretence, tmp_path):
    order = Order(recipes=("a", "b"), bench=None, seed=0)
    items = [Item(recipe=name) for name in order.recipes]
    ledger = Ledger(folder=tmp_path / "night", order=order, items=items, process=this_process())
    page = Answers(ledger.folder)
    for ledger.position in (0, 1):
        ledger.save()
        assert state(page)["condition"]["name"] == "waiting"
        with Pretence(ledger.present_folder()).store:
            shown = state(page)
    assert (shown["folder"], shown["queue"]) == ("02-b", "run 2 of 2 in the queue")
