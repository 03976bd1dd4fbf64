"""One seeded night: faults, a blow or two, as many resumes as it takes, and the verdict."""

import random
import tempfile
import time
from pathlib import Path

from bench.store.database import holds_run
from benchmarks.soak.faults import draw_faults
from benchmarks.soak.in_process import MOST_STARTS, spend_in_process
from benchmarks.soak.plans import LONG_PLANS, PLANS
from benchmarks.soak.stage import BLOWS, NOTHING_TO_DO, Stage, within
from benchmarks.soak.verdicts import Night, judge_results, judge_store

HEARTBEAT_LIMIT = 15.0  # real seconds
HANG = 300.0
ROTA = (*["in-process"] * 3, "fault-free", *["in-process"] * 4, "fault-free", "served")


def spend_night(seed):
    """The methods take turns, and each goes through the rota of nights."""
    methods = list(LONG_PLANS)
    number, method = seed // len(methods), methods[seed % len(methods)]
    rounds, place = divmod(number, len(ROTA))
    kind = ROTA[place]
    turn = rounds * ROTA.count(kind) + ROTA[:place].count(kind)
    if kind == "served":
        return served_night(seed, method, random.Random(seed).randrange(1000))
    return in_process_night(seed, method, None if kind == "fault-free" else turn)


def in_process_night(seed, method, turn):
    night, plan, draw = Night(seed, method), LONG_PLANS[method], random.Random(seed)
    night.faults = [] if turn is None else draw_faults(plan, turn, draw)
    night.counts["fault-free nights" if turn is None else "in-process nights"] += 1
    with tempfile.TemporaryDirectory() as scratch:
        spend_in_process(night, plan, draw, Path(scratch))
    return night


def served_night(seed, method, turn, blows=BLOWS):
    """The faults are repaired after the second start."""
    night, plan, draw = Night(seed, method), PLANS[method], random.Random(seed)
    to_come = [draw.choice(blows) for _ in range(draw.choice([1, 1, 2]))]
    night.counts["served nights"] += 1
    seconds = plan.seconds
    with (
        tempfile.TemporaryDirectory() as scratch,
        Stage(Path(scratch), plan.bench, plan.recipe, plan.speed, seed) as stage,
    ):
        for number in range(MOST_STARTS):
            if number == 2:
                with stage.world.clock:
                    stage.world.faults.repair()
            start = stage.start()
            within(HANG, lambda: start.measuring or start.over())  # noqa: B023
            began = stage.world.clock.now()
            if number == 0:
                night.faults = draw_faults(plan, turn, draw, began)
                with stage.world.clock:
                    for fault in night.faults:
                        stage.world.faults.add(fault)
            if start.measuring and to_come:
                moment = began + draw.uniform(0, 0.8) * seconds / (number + 1)
                if strike(night, stage, start, to_come[-1], moment, draw.uniform(0, 0.02)):
                    to_come.pop()
            if not judge_ending(night, stage, start) or _is_over(night, stage, start):
                break
        else:
            night.hangs.append(f"not done after {MOST_STARTS} starts: {start.outcome}")
        night.struck = stage.world.faults.struck
        judge_store(night, stage, plan.points)
    return night


def strike(night, stage, start, blow, moment, delay):
    """Whether the start lived long enough to be struck."""
    within(HANG, lambda: stage.world.clock.now() >= moment or start.over())
    time.sleep(delay)  # so that it lands within calls and writes too
    if alive := start.process.is_alive():
        night.counts[blow] += 1
        on = stage.outputs_on() + stage.thermostats_on()
        night.counts["blows with a source on"] += bool(on)
        start.strike(blow)
        if not within(HEARTBEAT_LIMIT, lambda: not _left_on(stage, stage.outputs_on())):
            night.unsafe.append(f"{stage.outputs_on()} on {HEARTBEAT_LIMIT:g} s after {blow}")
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
