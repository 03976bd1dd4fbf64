import gc
import json
import re
import signal
import weakref
from dataclasses import replace

import pytest

from bench.cli import main
from bench.queueing import runner
from bench.queueing.ledger import Ledger
from bench.queueing.ordering import Queue, opened_ledger, read_order
from bench.queueing.outlook import check_queue
from bench.running.preflight import PreflightError
from bench.safety.locks import lock_folder
from bench.store.commands import send_command
from drivers.roles import PowerOutput
from tests.bench.monitor.support import bench_file, event_kinds, read, recipe
from tests.processes import thermobench, wait_until

LATE_ALARM = "{instrument: chamber, kind: alarm, at: 15 min}"


@pytest.fixture(autouse=True)
def recipes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe(tmp_path / "a.yaml")
    recipe(tmp_path / "b.yaml", "delta_t: [20 K, 22 K]")
    # Only this one lasts long enough to meet the alarm.
    recipe(tmp_path / "bad.yaml", "steady: {hold: 20 min}")
    bench_file(tmp_path / "bench.yaml", faults=LATE_ALARM, wiring="interlocks: {alarm: stop}")


def queue(*words):
    return main(["queue", *words, "--sim", "--bench", "bench.yaml", "--out", "night"])


def outcomes(tmp_path):
    return Ledger.load(tmp_path / "night").outcomes


def after_each_run(monkeypatch, look):
    """`look(lab, ending)` returns the ending that the queue is to see."""
    start = runner.start
    monkeypatch.setattr(runner, "start", lambda lab, *rest: look(lab, start(lab, *rest)))


def test_runs_follow_each_other_safely_as_estimated(tmp_path, capsys, monkeypatch):
    sessions = []

    def look(lab, ending):
        [amplifier] = [i for i in lab.rig.in_use if isinstance(i, PowerOutput)]
        amplifier.connect()
        assert not amplifier.is_energised()
        assert [earlier() for earlier in sessions] == [None] * len(sessions)
        sessions.append(weakref.ref(lab.procedure))
        return ending

    after_each_run(monkeypatch, look)
    gc.disable()  # memory stays flat without waiting for the collector's own schedule
    try:
        assert queue("a.yaml", "b.yaml", "a.yaml") == 0
    finally:
        gc.enable()
    shown = capsys.readouterr().out
    assert len(sessions) == 3 and shown.index("in all") < shown.index("Recording into")
    paths = [tmp_path / "night" / name / "results.json" for name in ("01-a", "02-b", "03-a")]
    results = [json.loads(path.read_bytes()) for path in paths]
    assert [len(result["points"]) for result in results] == [1, 2, 1]
    hours, minutes = re.search(r"About (?:(\d+) h )?(\d+) min", shown).groups("0")
    taken = sum(result["instrument_time_s"] for result in results)
    assert 3600 * int(hours) + 60 * int(minutes) == pytest.approx(taken, rel=0.1)
    assert queue("a.yaml", "b.yaml", "a.yaml") == 0
    assert len(sessions) == 3


def test_the_estimate_knows_that_a_later_run_reuses_a_calibration(tmp_path):
    matched = (tmp_path / "a.yaml").read_text("utf-8").replace("enabled: false", "temperatures: 3")
    (tmp_path / "a.yaml").write_text(matched, encoding="utf-8")
    wiring = bench_file(tmp_path / "bench.yaml", "calibrations: kept")
    with opened_ledger(read_order(["a.yaml"] * 3, wiring, sim=True), tmp_path / "night") as ledger:
        first, second, third = check_queue(Queue(ledger, wiring)).seconds.values()
    assert second == third < first - 3 * 480  # three records of eight minutes, at the least
    assert not (tmp_path / "kept").exists()


def test_every_bad_recipe_is_named_before_any_starts(tmp_path, capsys):
    recipe(tmp_path / "hot.yaml", "delta_t: [400 K]")
    assert queue("a.yaml", "hot.yaml", "missing.yaml") == 2
    complaint = capsys.readouterr().err
    assert "hot.yaml, line" in complaint and "'missing.yaml' is neither" in complaint
    assert not (tmp_path / "night").exists()


def test_an_instrument_that_only_a_later_run_needs_is_checked_first(tmp_path, capsys):
    recipe(tmp_path / "shunt.yaml", "measure_shunt: true")
    dead = "{instrument: multimeter, kind: timeout, at: 0 s, duration: 9 h}"
    bench_file(tmp_path / "bench.yaml", faults=dead)
    assert queue("a.yaml", "shunt.yaml") == 1
    assert "no run was started:\nmultimeter" in capsys.readouterr().err
    assert not (tmp_path / "night").exists()


@pytest.mark.parametrize(("policy", "second"), [("stop", "waiting"), ("continue", "complete")])
def test_the_policy_says_whether_a_failure_stops_the_rest(tmp_path, policy, second):
    assert queue("bad.yaml", "a.yaml", "--on-failure", policy) == 1
    assert outcomes(tmp_path) == ["failed", second]
    assert (tmp_path / "night" / "02-a").exists() == (second == "complete")


def test_a_run_that_could_not_start_is_taken_up_by_the_same_command(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise PreflightError("the chamber is in alarm")

    with monkeypatch.context() as patch:
        patch.setattr(runner, "start", refuse)
        assert queue("a.yaml", "a.yaml") == 1
    assert outcomes(tmp_path) == ["not started", "waiting"]
    assert queue("a.yaml", "a.yaml") == 0


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda ending: replace(ending, unsafe=("amplifier may still be on",)), 1),
        (lambda ending: signal.raise_signal(signal.SIGINT) or ending, 130),
    ],
)
def test_no_policy_goes_on_past_an_unsafe_bench_or_ctrl_c(tmp_path, monkeypatch, change, status):
    after_each_run(monkeypatch, lambda lab, ending: change(ending))
    assert queue("a.yaml", "a.yaml", "--on-failure", "continue") == status
    assert outcomes(tmp_path) == ["complete", "waiting"]


def test_a_stop_from_the_page_ends_the_queue(tmp_path):
    words = ["a.yaml", "a.yaml", "--sim", "--out", "night", "--on-failure", "continue"]
    folder = tmp_path / "night" / "01-a"
    with thermobench("queue", *words, "--speed", 1) as process:
        wait_until(lambda: read(folder, lambda store: store.get("live")), process=process)
        send_command(folder, "stop")
        process.communicate(timeout=60)
    assert (process.returncode, outcomes(tmp_path)) == (130, ["interrupted", "waiting"])


def test_after_a_kill_the_same_command_goes_on_where_it_was(tmp_path):
    recipe(tmp_path / "b.yaml", "delta_t: [20 K, 22 K]\nmeasure_shunt: true")
    words = ["queue", "bad.yaml", "a.yaml", "b.yaml", "a.yaml", "--sim", "--on-failure", "continue"]
    words += ["--bench", "bench.yaml"]
    with thermobench(*words, "--ask") as process:
        [third] = wait_until(lambda: list(tmp_path.glob("runs/*/03-b")), process=process)
        wait_until(lambda: "operator_needed" in (event_kinds(third) or []), process=process)
    earlier = [third.with_name(name) / "run.sqlite" for name in ("01-bad", "02-a")]
    before = [path.read_bytes() for path in earlier]
    assert main(words) == 1
    [night] = (tmp_path / "runs").iterdir()
    assert Ledger.load(night).outcomes == ["failed", "complete", "complete", "complete"]
    assert [path.read_bytes() for path in earlier] == before
    assert event_kinds(third).count("resumed") == 1
    assert len(json.loads((third / "results.json").read_bytes())["points"]) == 2


def test_a_crash_after_a_failure_does_not_get_round_the_policy(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(runner, "conclude", lambda *arguments: bytes(2**62))
        queue("bad.yaml", "a.yaml")
    assert queue("bad.yaml", "a.yaml") == 1
    assert outcomes(tmp_path) == ["failed", "waiting"]
    assert "resumed" not in event_kinds(tmp_path / "night" / "01-bad")


def test_a_folder_is_never_taken_for_another_queue(tmp_path, capsys):
    assert queue("a.yaml") == 0
    for words, cause in [(["b.yaml"], "its recipes"), (["a.yaml", "--seed", "3"], "its seed")]:
        assert queue(*words) == 2
        assert cause in capsys.readouterr().err
    assert main(["queue", "a.yaml", "--sim", "--out", "night/01-a"]) == 2
    with lock_folder(tmp_path / "night"):
        assert queue("a.yaml") == 1
    for text in ("", "[]", '{"format": 1}', '{"format": "x"}'):
        (tmp_path / "night" / "queue.json").write_text(text, encoding="utf-8")
        assert queue("a.yaml") == 2
        assert "is damaged" in capsys.readouterr().err
    (tmp_path / "night" / "queue.json").unlink()
    assert queue("a.yaml") == 0
    assert "resumed" not in event_kinds(tmp_path / "night" / "01-a")
