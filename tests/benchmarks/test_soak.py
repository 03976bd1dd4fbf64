"""A slice of the soak, and proof that each of its verdicts can fall."""

import random
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

import bench
from bench.methods import MEASURING_METHODS
from bench.methods.tem.method import Tem
from benchmarks.soak.amending import amending_night
from benchmarks.soak.in_process import spend_in_process
from benchmarks.soak.night import judge_ending, served_night, strike
from benchmarks.soak.plans import LONG_PLANS, PLANS, PLUG_IN
from benchmarks.soak.verdicts import Night, judge_files, judge_store
from sim.faults import Fault
from tests.processes import wait_until
from tests.support import ROOT

pytest.importorskip("grpc")


@pytest.mark.parametrize("method", PLANS)
def test_a_served_night_of_each_method_with_faults_and_a_kill(method):
    night = served_night(0, method, turn=0, blows=["SIGKILL"])
    assert night.lost == night.wrong == night.unsafe == night.hangs == []
    assert night.counts["SIGKILL"] and night.counts["values judged"]


def test_every_method_has_its_plans():
    assert LONG_PLANS.keys() == {*MEASURING_METHODS, PLUG_IN}


def test_a_thermocouple_that_freezes_late_spoils_no_point(tmp_path):
    frozen = Fault(
        instrument="daq", kind="frozen_sensor", channel="t4", at="135 min", duration="1 d"
    )
    night = Night(0, "tem", faults=[frozen])
    spend_in_process(night, LONG_PLANS["tem"], random.Random(0), tmp_path)
    assert night.lost == night.wrong == night.unsafe == night.hangs == []
    assert night.struck and night.ending == "complete" and night.worst_z < 3


def test_amendments_that_are_killed_leave_nothing_stale():
    night = amending_night(0, "seebeck", blows=["SIGKILL"])
    assert night.lost == night.stale == night.wrong == night.hangs == []
    assert night.counts["amendments stored"]


def test_stale_results_are_found(tmp_path):
    run = shutil.copytree(ROOT / "tests" / "data" / "runs" / "0.2.0" / "seebeck", tmp_path / "run")
    bench.analyze(run, trials=2000)
    old, night = (run / "results.json").read_bytes(), Night(0, "seebeck")
    bench.analyze(run, trials=2001)
    (run / "results.json").write_bytes(old)
    judge_files(night, run, "the test")
    assert len(night.stale) == 1


def test_a_source_that_goes_on_after_a_stop_is_found(stage):
    switched, blows = stage.note_switching(), []

    def is_alive():
        if blows:  # its last act
            with stage.world.clock:
                stage.lab.twins["chamber"].target = 350.0
        return not blows

    start = SimpleNamespace(process=SimpleNamespace(is_alive=is_alive), strike=blows.append)
    strike(night := Night(0, "tem"), stage, start, "safe", switched)
    assert "chamber went on" in night.unsafe[0]


def test_each_verdict_can_fall(stage, monkeypatch):
    night, run = Night(0, "tem"), stage.start()
    with monkeypatch.context() as patch:
        patch.setattr("benchmarks.soak.night.HANG", 0.0)
        judge_ending(night, stage, run)
    wait_until(lambda: any(step.startswith("point") for step, _ in stage.acknowledged), 120.0)
    wait_until(stage.thermostats_on)
    run.__exit__()  # kills the guardian too
    judge_ending(night, stage, run)
    with closing(sqlite3.connect(stage.run / "run.sqlite")) as store, store:
        store.execute("DELETE FROM records WHERE kind = 'response'")
    truth = Tem.truth
    monkeypatch.setattr(Tem, "truth", lambda *given: truth(*given) | {"cs.resistance": 1.0})
    judge_store(night, stage, points=2)
    assert night.hangs and "left on" in night.unsafe[0]
    assert night.lost == ["a record of first-drive"]
    assert any("resistance" in finding for finding in night.wrong)
