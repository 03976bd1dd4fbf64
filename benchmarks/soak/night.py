"""A night on served twins: faults, a blow or two, as many resumes as it takes, and the verdict."""

import random
import tempfile
import time
from pathlib import Path

from bench.store.database import holds_run
from benchmarks.soak.faults import cases, draw_faults
from benchmarks.soak.in_process import MOST_STARTS
from benchmarks.soak.plans import PLUG_IN, load_plug_in, plan_to_serve
from benchmarks.soak.stage import BLOWS, NOTHING_TO_DO, STOPS, Stage, within
from benchmarks.soak.verdicts import Night, judge_results, judge_store

# Real seconds.
HEARTBEAT_LIMIT = 15.0
HANG = 300.0
UNDER_WAY = 0.25  # for a command that had left when the stop came


def served_night(seed, method, turn, blows=BLOWS):
    """The faults are repaired after the second start."""
    night, plan, draw = Night(seed, method, "served"), plan_to_serve(method), random.Random(seed)
    night.case = cases(plan)[turn % len(cases(plan))]
    to_come = [draw.choice(blows) for _ in range(draw.choice([1, 1, 2]))]
    seconds = plan.seconds
    with (
        tempfile.TemporaryDirectory() as scratch,
        Stage(Path(scratch), plan.bench, plan.recipe, plan.speed, seed) as stage,
    ):
        switched = stage.note_switching()
        for number in range(MOST_STARTS):
            if number == 2:
                with stage.world.clock:
                    stage.world.faults.repair()
            start = stage.start(load_plug_in if method == PLUG_IN else None)
            within(HANG, lambda: start.measuring or start.over())  # noqa: B023
            began = stage.world.clock.now()
            if number == 0:
                night.faults = draw_faults(plan, night.case, draw, began)
                with stage.world.clock:
                    for fault in night.faults:
                        stage.world.faults.add(fault)
            if start.measuring and to_come:
                moment = began + draw.uniform(0, 0.8) * seconds / (number + 1)
                within(HANG, lambda: stage.world.clock.now() >= moment or start.over())  # noqa: B023
                time.sleep(draw.uniform(0, 0.02))  # so that it lands within calls and writes too
                if strike(night, stage, start, to_come[-1], switched):
                    to_come.pop()
            if not judge_ending(night, stage, start) or _is_over(night, stage, start):
                break
        else:
            night.hangs.append(f"not done after {MOST_STARTS} starts: {start.outcome}")
        night.struck = stage.world.faults.struck
        judge_store(night, stage, plan.points)
    return night


def strike(night, stage, start, blow, switched):
    """Whether the start lived long enough to be struck."""
    if alive := start.process.is_alive():
        night.counts[blow] += 1
        on = stage.outputs_on() + stage.thermostats_on()
        night.counts["blows with a source on"] += bool(on)
        start.strike(blow)
        struck = time.monotonic()
        if not within(HEARTBEAT_LIMIT, lambda: not _left_on(stage, stage.outputs_on())):
            night.unsafe.append(f"{stage.outputs_on()} on {HEARTBEAT_LIMIT:g} s after {blow}")
        if blow in STOPS:
            within(HANG, lambda: not start.process.is_alive())
            limit = 0.0 if blow == "safe" else UNDER_WAY  # which returns once all is off
            late = [(name, when - struck) for when, name in switched if when - struck > limit]
            night.unsafe += [f"{name} went on {delay:.2f} s after {blow}" for name, delay in late]
    return alive


def judge_ending(night, stage, start):
    night.counts["starts"] += 1
    within(HANG, lambda: start.outcome or not start.process.is_alive())
    if _left_on(stage, on := stage.outputs_on()) != on:
        # The guardian tries a stuck source for ten minutes, and must succeed once it is freed.
        night.counts["stuck sources left to the guardian"] += 1
        with stage.world.clock:
            stage.world.faults.repair()
    if not within(HANG, start.over):
        night.hangs.append(f"a start or its guardian did not end within {HANG:g} s")
        return False
    if on := _left_on(stage, stage.outputs_on() + stage.thermostats_on()):
        night.unsafe.append(f"{on} left on after {start.outcome or 'a kill'}")
    return True


def _is_over(night, stage, start):
    """Complete, or with nothing left that a resume would measure."""
    analysis = judge_results(night, stage.run) if holds_run(stage.run) else None
    return start.outcome == NOTHING_TO_DO or bool(analysis and analysis.about.status == "complete")


def _left_on(stage, names):
    """But for a source that is stuck, which no software can switch off."""
    with stage.world.clock:
        return [name for name in names if not stage.world.faults.strikes(name, "stuck")]
