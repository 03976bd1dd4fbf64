"""Real processes against served twins: kills, stalls, and the guardian's own troubles."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from bench.cli import main
from bench.lab.assembly import prepare_lab
from bench.running.measuring import Observer, start
from bench.safety import guardian_link as guardian
from bench.store.commands import send_command
from bench.store.reader import StoreReader
from benchmarks.soak.night import Night, judge_store
from drivers.clock import MonotonicClock
from drivers.daq.amplifier import TransconductanceAmplifier
from drivers.errors import LinkError
from drivers.served_clock import ServedClock
from sequences.session import Session
from sim.faults import Fault
from tests.processes import posix_only, wait_until
from tests.support import ROOT

pytest.importorskip("grpc")


def linger():
    """In the run's process: once current flows it waits until it is stopped. A pause hangs it."""
    tick = Session.tick

    def lingering(session):
        levels = tick(session)
        served = isinstance(session.equipment.clock, ServedClock)  # not the rehearsal
        if served and session.step.key.startswith("point") and levels["current"] > 0.05:
            session.event("lingering", "")
            while not session.controls.stop:
                session.equipment.clock.expect_blocking(-60.0 if session.controls.paused else 5.0)
                time.sleep(0.01)
        return levels

    Session.tick = lingering


def linger_with_an_impatient_guardian():
    guardian.SILENCE = 2.0
    linger()


def events(stage, kind):
    with StoreReader.open(stage.run) as store:
        return [event.message for event in store.events() if event.kind == kind]


def energised(stage):
    while True:
        with suppress(PermissionError):  # on Windows, at the moment that it is replaced
            return json.loads(stage.lab.bench_path.with_name("state.json").read_bytes())[
                "energised"
            ]


def start_lingering(stage, prepare=linger):
    before = len(events(stage, "lingering")) if stage.run.exists() else 0
    run = stage.start(prepare)
    wait_until(lambda: run.measuring and len(events(stage, "lingering")) > before, 60.0)
    wait_until(lambda: energised(stage) == ["amplifier"])
    return run


def assert_safe_after(stage, run):
    wait_until(lambda: run.over() and not energised(stage))
    assert stage.thermostats_on() == []


def test_each_blow_leaves_the_bench_safe_and_the_run_resumable(stage):
    for blow in ("SIGKILL", "SIGSTOP", "a hang of the main thread"):
        run = start_lingering(stage, linger_with_an_impatient_guardian)
        run.strike(blow) if blow.startswith("SIG") else send_command(stage.run, "pause")
        assert_safe_after(stage, run)
        with StoreReader.open(stage.run) as store:
            assert store.status() == "interrupted"
    assert events(stage, "guardian") == [
        "the run's process died; every source was made safe",
        *2 * ["the run gave no sign of life for 2 s, and was ended; every source was made safe"],
    ]
    assert (stage.run / "run.log").read_text(encoding="utf-8").count("guardian: the run") == 3
    wait_until(stage.start().over, 120.0)
    judge_store(night := Night(0, "tem"), stage, points=2)
    assert night.counts["complete events"] == 1 and night.lost == night.wrong == []


def test_a_guardian_that_dies_is_replaced_and_safe_stops_the_run(stage, capsys):
    run = start_lingering(stage)
    run.guardians[-1].kill()
    wait_until(lambda: events(stage, "guardian"))
    assert "a new one was started" in events(stage, "guardian")[0]
    second = ["run", str(stage.recipe), "--bench", str(stage.lab.bench_path)]
    assert main([*second, "--out", str(stage.run.with_name("second"))]) == 1
    assert main(["resume", str(stage.run)]) == 1
    assert capsys.readouterr().err.count("in use") == 2 and energised(stage)
    assert main(["safe", "--bench", str(stage.lab.bench_path)]) == 0
    assert f"Stopped the run in {stage.run}" in capsys.readouterr().out
    assert_safe_after(stage, run)


def linger_and_die_before_a_new_guardian_is_ready():
    wait = guardian.Guardian.await_readiness
    guardian.Guardian.await_readiness = lambda self: os._exit(9) if self._needed else wait(self)
    linger()


def test_a_new_guardian_acts_though_its_run_dies_before_it_is_ready(stage):
    run = start_lingering(stage, linger_and_die_before_a_new_guardian_is_ready)
    for process in run.guardians:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    told = wait_until(lambda: events(stage, "guardian"))
    assert told == ["the run's process died; every source was made safe"]
    assert stage.outputs_on() == stage.thermostats_on() == []


def test_the_beats_cease_only_once_an_announced_call_is_overdue(monkeypatch):
    clock, now = MonotonicClock(), time.monotonic()
    clock.expect_blocking(300.0)
    for later, alive in [(299.0, True), (300.0 + guardian.MARGIN + 60.0, False)]:
        monkeypatch.setattr(time, "monotonic", lambda: now + later)  # noqa: B023
        assert guardian.responsive(clock) == alive


class Breaking(Observer):
    """Once current flows, the run can no longer switch the amplifier off, and is stopped."""

    def __init__(self, stage, monkeypatch):
        self.stage, self.monkeypatch = stage, monkeypatch

    @contextmanager
    def watching(self, session, store, folder):
        def refuse(amplifier):
            raise LinkError("amplifier", "the library is wedged")

        def look():
            if self.stage.outputs_on():
                self.monkeypatch.setattr(TransconductanceAmplifier, "make_safe", refuse)
                session.controls.stop = "the test"
            return Session.look(session)

        session.look = look
        yield


def test_the_guardian_takes_over_what_the_run_cannot_switch_off(stage, monkeypatch, tmp_path):
    (tmp_path / "queue.py").write_text("raise SystemExit('a module of the user')", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    lab = prepare_lab(stage.recipe, stage.lab.bench_path, sim=False)
    assert start(lab, stage.run, Breaking(stage, monkeypatch)).unsafe == ()
    assert stage.outputs_on() == [] and "wedged" in events(stage, "unsafe")[0]
    assert "every source was made safe" in events(stage, "guardian")[0]


def test_without_a_guardian_nothing_is_switched_on(stage, monkeypatch):
    monkeypatch.setattr(guardian, "_PROGRAM", "import no_such_package")
    lab = prepare_lab(stage.recipe, stage.lab.bench_path, sim=False)
    with pytest.raises(guardian.GuardianError, match=r"did not start: .*no_such_package"):
        start(lab, stage.run, Observer())
    assert not stage.run.exists() and stage.outputs_on() == stage.thermostats_on() == []


def leave_on(stage):
    """As a run does that dies together with its guardian."""
    with prepare_lab(stage.recipe, stage.lab.bench_path, sim=False) as lab:
        for instrument in lab.rig.in_use:
            lab.rig.connect(instrument)
        lab.rig.instrument("amplifier", object).set_current(1.0)
        lab.rig.instrument("chamber", object).set_temperature(300.0)
    assert stage.outputs_on() == ["amplifier"]


def test_a_bench_found_on_is_ramped_down_and_logged_though_the_preflight_fails(
    stage, monkeypatch, capsys
):
    leave_on(stage)
    plant, levels = stage.lab._plants[0], []
    move = plant.set_output
    monkeypatch.setattr(plant, "set_output", lambda *to: (levels.append(to[1]), move(*to)))
    stage.world.faults.add(Fault(instrument="chamber", kind="alarm", at=0.0, duration=1e12))
    arguments = [str(stage.recipe), "--bench", str(stage.lab.bench_path), "--out", str(stage.run)]
    assert main(["run", *arguments]) == 1
    assert "amplifier was found on, and was brought down" in capsys.readouterr().err
    assert "found_energised: amplifier" in (stage.run / "run.log").read_text(encoding="utf-8")
    assert stage.outputs_on() == []
    assert max(abs(a - b) for a, b in zip([2.0, *levels], levels, strict=False)) < 0.05


def test_safe_reports_each_source_and_one_that_is_lost_keeps_no_other_on(stage, capsys):
    leave_on(stage)
    lost = Fault(instrument="chamber", kind="dropped_connection", at=0.0, duration=1e12)
    stage.world.faults.add(lost)
    assert main(["safe", "--bench", str(stage.lab.bench_path)]) == 1
    out, err = capsys.readouterr()
    assert "amplifier: safe" in out and "DANGER: chamber may still be on" in err
    assert stage.outputs_on() == []


@posix_only
def test_ctrl_c_spares_the_guardian_and_scipy_is_not_loaded_while_in_control(stage):
    program = (
        "import sys, bench.cli, bench.safety.guardian_link as g\n"
        "import tests.bench.safety.test_guardian as t\n"
        "t.linger(); release = g.Guardian.release\n"
        "def check(self): print('scipy loaded:', 'scipy' in sys.modules); release(self)\n"
        "g.Guardian.release = check; sys.exit(bench.cli.main(sys.argv[1:]))"
    )
    arguments = [str(stage.recipe), "--bench", str(stage.lab.bench_path), "--out", str(stage.run)]
    command, pipe = [sys.executable, "-c", program, "run", *arguments], subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdout=pipe, stderr=pipe, process_group=0) as run:
        try:
            wait_until(lambda: (stage.run / "run.sqlite").exists() and events(stage, "lingering"))
            (guard,) = psutil.Process(run.pid).children()
            assert os.getsid(guard.pid) != os.getsid(run.pid)
            for _ in range(5):
                run.send_signal(signal.SIGINT)
                time.sleep(0.02)
            out, err = run.communicate(timeout=60)
        finally:
            run.kill()
    assert run.returncode == 130 and b"Traceback" not in err and b"scipy loaded: False" in out
    assert events(stage, "interrupted") == ["stopped by SIGINT"] and not events(stage, "guardian")
    assert stage.outputs_on() == [] and (stage.run / "report.html").exists()
