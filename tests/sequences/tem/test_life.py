"""Sensors that freeze, drift or slip, and an amplifier that sticks, in the middle of a run."""

import pytest

import bench
from metrology.tem.run import RunModel
from metrology.tem.suspects import suspect_steps
from tests.rehearsing import scheduling
from tests.sequences.tem.benches import (
    BENCH,
    BRIEF_MATCHING,
    BRIEF_POINTS,
    NO_MATCHING,
    Rehearsed,
    grid,
    worst_score,
)
from tests.support import edited, write

IMPATIENT = "faults: {retries: 0, max_suspension: 2 min}\ncontrol: {period: 8 s}\n"
RECIPE = grid([290, 300], [12, 30], BRIEF_MATCHING, BRIEF_POINTS, IMPATIENT)


@pytest.fixture(scope="module")
def sound():
    return Rehearsed(RECIPE)


def ended(run, step):
    return next(attempt.ended for attempt in run.attempts if attempt.step == step)


def sensor(kind, channel, at, more=""):
    return scheduling(f"{{instrument: daq, kind: {kind}, channel: {channel}, at: {at} s{more}}}")


def suspects(run):
    model = RunModel(run.records, run.lab.wiring)
    return suspect_steps(model.records, model.apparatus, model.matching)


def assert_nothing_is_silently_wrong(points):
    assert all(point.flags or worst_score(point.quantities) < 4 for point in points)


def test_a_sound_run_raises_no_suspicion(sound):
    assert sound.ending.status == "complete"
    assert not sound.told("sensor_suspect") and not suspects(sound)
    assert not any(sound.results.doubts(point) for point in sound.results.points)


@pytest.mark.parametrize("channel", ["t1", "t2", "t3", "t4", "ambient", "load", "shunt"])
def test_a_frozen_channel_is_named_and_spoils_no_point(channel, sound):
    at = ended(sound, "point/290/30") + 1
    run = Rehearsed(RECIPE, sensor("frozen_sensor", channel, at, ", duration: 2 d"))
    assert run.ending.status == "failed" and channel in run.ending.reason
    assert all(record.time < at for record in run.taken("steady"))


def test_a_face_frozen_above_its_target_is_not_believed_at_no_current():
    recipe = grid([300, 301], [20, 45], NO_MATCHING, BRIEF_POINTS, IMPATIENT)
    at = ended(Rehearsed(recipe), "point/301/45") + 1
    run = Rehearsed(recipe, sensor("frozen_sensor", "t3", at, ", duration: 2 d"))
    assert "t3 is frozen" in run.ending.reason and run.events[-1].time < at + 10 * 60


@pytest.mark.parametrize(
    ("channel", "size"), [("t4", 3), ("cold_junction", 4), ("ambient", 4), ("shunt", 0.02)]
)
def test_a_drifting_channel_is_named_with_a_time_before_it_began(channel, size, sound):
    at = ended(sound, "point/290/30") + 1
    run = Rehearsed(RECIPE, sensor("drifting_sensor", channel, at, f", size: {size}"))
    found = suspects(run)
    assert "point/300/12" in found and found["point/300/12"].startswith(
        f"{channel} is suspect since"
    )
    assert run.taken("suspicion")[0].meta["since"] < at + 15 * 60
    assert_nothing_is_silently_wrong(run.results.points)


def test_a_face_that_slips_during_the_matching_stops_the_run_before_its_first_point():
    run = Rehearsed(RECIPE, sensor("loose_sensor", "t3", 1200, ", size: 0.15"))
    assert "t3 is suspect since 0 h 0" in run.ending.reason
    assert not run.taken("steady")


def test_a_face_that_slips_later_is_found_by_the_closing_drive(sound):
    at = ended(sound, "point/300/30") + 1
    run = Rehearsed(RECIPE, sensor("loose_sensor", "t2", at, ", size: 0.15"))
    assert suspects(run)["point/300/12"].startswith("t2 is suspect")


@pytest.mark.parametrize(
    ("kind", "channel", "size", "named"),
    [("drifting_sensor", "load", 0.01, "load"), ("loose_sensor", "t3", 0.033, "t2 or t3")],
)
def test_a_small_fault_does_not_pass_for_a_change_with_temperature(kind, channel, size, named):
    recipe = grid([290, 305, 320], [15, 40], BRIEF_MATCHING, BRIEF_POINTS)
    run = Rehearsed(recipe, sensor(kind, channel, 7000, f", size: {size}"))
    assert run.taken("steady")[1].time < 7000 < run.taken("steady")[4].time
    assert any(warning.startswith(f"{named} is suspect") for warning in run.results.warnings)
    assert "sensor_drift" in run.results.points[-1].flags
    assert_nothing_is_silently_wrong(run.results.points)


def test_a_face_that_is_half_out_from_the_start_is_refused():
    run = Rehearsed(RECIPE, sensor("loose_sensor", "t2", 0, ", size: 0.5"))
    assert "t2 is frozen or loose" in run.ending.reason and run.events[-1].time < 5 * 60


@pytest.mark.parametrize("enable_line", [True, False])
def test_a_stuck_amplifier_is_named(enable_line):
    recipe = grid([300], [20, 30], NO_MATCHING, BRIEF_POINTS, "faults: {retries: 1}\n")
    changes = [scheduling("{instrument: amplifier, kind: stuck, at: 5 min, duration: 2 d}")]
    changes += [("enable_line: port0/line0", "")] * (not enable_line)
    run = Rehearsed(recipe, *changes)
    assert "amplifier is stuck" in run.ending.reason and not run.taken("steady")
    assert ("Switch it off by hand" in run.ending.reason) is not enable_line


def test_after_a_frozen_t4_resume_completes_the_run_with_sound_points(sound, tmp_path):
    at = ended(sound, "point/290/12") - 30
    fault = sensor("frozen_sensor", "t4", at, ", duration: 25 min")
    bench_file = write(tmp_path / "bench.yaml", edited(BENCH, fault))
    run = bench.run(
        write(tmp_path / "r.yaml", RECIPE), bench=bench_file, sim=True, out=tmp_path / "run"
    )
    assert run.status == "failed"
    for _ in range(4):
        run = run if run.status == "complete" else bench.resume(tmp_path / "run")
    assert run.status == "complete" and len(run.results.points) == 4
    assert_nothing_is_silently_wrong(run.results.points)
