"""Starting and resuming whole runs, on in-process twins."""

import signal
from contextlib import contextmanager

import pytest
import yaml

from bench.cli import main
from bench.lab.assembly import prepare_lab
from bench.running.concluding import conclude
from bench.running.measuring import Observer, carry_on, start
from bench.running.resuming import lab_to_resume
from bench.store.reader import StoreReader
from benchmarks.soak.plans import PLANS
from drivers.clock import VirtualClock
from metrology.errors import AnalysisError, InputError
from sim.faults import Fault, FaultSchedule

PLAN = PLANS["tem"]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "recipe.yaml").write_text(PLAN.recipe, encoding="utf-8")
    (tmp_path / "bench.yaml").write_text(PLAN.bench, encoding="utf-8")
    return tmp_path


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def schedule(files, *faults):
    edit(files / "bench.yaml", "simulation:\n", f"simulation:\n  faults: [{', '.join(faults)}]\n")


def begin(files, observer=None):
    lab = prepare_lab(files / "recipe.yaml", files / "bench.yaml", sim=True)
    return start(lab, files / "run", observer or Observer())


class StoppingAfterOnePoint(Observer):
    @contextmanager
    def watching(self, session, store, folder):
        def refresh():
            if any(key.startswith("point") for key in store.done()):
                session.controls.stop = "the test"

        session.controls.refresh = refresh
        yield


def test_an_interrupted_run_is_analysed_as_it_stands_and_resumed_only_as_it_was(files):
    run = files / "run"
    analysis = conclude(run, begin(files, StoppingAfterOnePoint()))
    assert (analysis.about.status, len(analysis.results.points)) == ("interrupted", 1)
    for name, old, new, key in [
        ("recipe.yaml", "14 K", "15 K", "delta_t"),
        ("bench.yaml", "0.5 A/V", "0.6 A/V", "instruments.amplifier.gain"),
    ]:
        edit(files / name, old, new)
        with pytest.raises(InputError, match=f"has changed since the run began: {key}"):
            lab_to_resume(run)
        edit(files / name, new, old)
    edit(files / "bench.yaml", "COM4", "COM7")
    edit(files / "recipe.yaml", "retries: 3", "retries: 9")
    assert carry_on(lab_to_resume(run), run, Observer()).status == "complete"
    with StoreReader.open(run) as store:
        assert [r.step for r in store.records("steady")] == ["point/297/8", "point/297/14"]
        assert "resumed" in [event.kind for event in store.events()]
    assert lab_to_resume(run) is None
    with pytest.raises(InputError, match="never overwritten"):
        begin(files)


def test_a_rehearsed_bad_night_is_in_the_report_and_a_glitch_does_not_fail_the_preflight(files):
    schedule(
        files,
        "{instrument: daq, kind: timeout, at: 0 s}",
        "{instrument: chamber, kind: overload, at: 0 s}",
        "{instrument: chamber, kind: alarm, at: 400 s, duration: 2 min}",
        "{instrument: daq, kind: dropped_connection, at: 620 s, duration: 5 min}",
    )
    analysis = conclude(files / "run", begin(files))
    assert analysis.about.status == "incomplete" and len(analysis.about.skipped) == 1
    assert {"interlock", "fault", "skipped"} <= {event.kind for event in analysis.about.events}
    report = (files / "run" / "report.html").read_text(encoding="utf-8")
    assert "suspended: chamber: alarm" in report and "retry 3 in 120 s" in report


def test_a_failure_of_the_analysis_costs_no_record(files, monkeypatch):
    ending = begin(files, StoppingAfterOnePoint())
    monkeypatch.setattr("bench.methods.tem.method.Tem.analyse", lambda *given: 1 / 0)
    with pytest.raises(AnalysisError, match="Every record is kept"):
        conclude(files / "run", ending)
    with StoreReader.open(files / "run") as store:
        assert len(store.records("steady")) == 1


def test_a_signal_in_the_preflight_starts_no_run(files, monkeypatch, capsys):
    def interrupted(*given):
        signal.raise_signal(signal.SIGTERM)
        return []

    monkeypatch.setattr("bench.methods.tem.method.Tem.preflight", interrupted)
    assert main(["run", str(files / "recipe.yaml"), "--sim", "--out", str(files / "run")]) == 130
    assert not (files / "run").exists()
    assert "stopped by SIGTERM before anything" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("target", "stand_in", "status", "message"),
    [
        ("bench.store.location.is_remote", lambda path: True, 2, "is on a network drive"),
        ("bench.running.preflight._NEEDED_BYTES", 1e18, 1, "MB free on"),
    ],
)
def test_an_unfit_folder_is_refused(files, monkeypatch, capsys, target, stand_in, status, message):
    monkeypatch.setattr(target, stand_in)
    assert main(["run", str(files / "recipe.yaml"), "--sim", "--out", str(files / "run")]) == status
    assert message in capsys.readouterr().err and not (files / "run").exists()


def test_a_fault_strikes_once_or_for_its_duration_and_not_again_after_a_resume():
    faults = [
        Fault(**yaml.safe_load("{instrument: meter, kind: timeout, at: 1 min}")),
        Fault(instrument="meter", kind="overload", at=90.0, duration=60.0),
    ]
    for begins, expected in [(0.0, [60, 90, 120]), (120.0, [120])]:
        clock, struck = VirtualClock(start=begins), []
        due = FaultSchedule(clock, faults)
        while clock.now() < 200:
            assert not due.strikes("other", "timeout", "overload")
            struck += [clock.now()] * bool(due.strikes("meter", "timeout", "overload"))
            clock.sleep(30.0)
        assert struck == expected
