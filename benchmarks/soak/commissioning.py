"""A night's worth of `commission --yes` on served twins, struck once."""

import random
import tempfile
import time
from pathlib import Path

from benchmarks.soak.night import HANG, judge_ending, strike
from benchmarks.soak.plans import PLUG_IN, load_plug_in, plan_to_serve
from benchmarks.soak.stage import STOPS, Stage, Start, command, within
from benchmarks.soak.verdicts import Night

_SPEED = 1e5
_LONGEST_DELAY = 0.5  # real seconds from a switching to the blow


def commissioning_night(seed, method, blows=("SIGKILL", *STOPS)):
    """The blow follows one of its switchings, or its first exchange, so each phase has a turn."""
    night, plan, draw = (
        Night(seed, method, "commission"),
        plan_to_serve(method),
        random.Random(seed),
    )
    with (
        tempfile.TemporaryDirectory() as scratch,
        Stage(Path(scratch), plan.bench, plan.recipe, _SPEED, seed) as stage,
    ):
        words = ["commission", "--bench", stage.lab.bench_path, "--out", stage.run]
        arguments = [*words, "--yes", "--scans", 5], load_plug_in if method == PLUG_IN else None
        switched, blow = stage.note_switching(), draw.choice(blows)
        start = stage.stack.enter_context(Start(command, arguments, stage))
        within(HANG, lambda: stage.world.clock.started or start.over())
        _await_phase(draw, stage, start, switched)
        time.sleep(draw.uniform(0, _LONGEST_DELAY) * draw.choice([0, 1]))
        struck = strike(night, stage, start, blow, switched)
        judge_ending(night, stage, start)
        night.ending = f"{start.outcome or 'killed'} after {blow if struck else 'no blow'}"
        left = [path.name for path in stage.run.iterdir()]
        if blow != "SIGKILL" and left != ["commissioning.html"]:
            night.lost.append(f"its folder holds {left} after {blow}")
    return night


def _await_phase(draw, stage, start, switched):
    def in_trial():
        """A second process has begun its transcript."""
        return len(list(stage.run.glob("*.part"))) > 1

    switchings = draw.randint(0, 3)
    if draw.random() < 0.4:
        within(HANG, lambda: in_trial() or start.over())
        switchings = len(switched) + draw.randint(0, 1)
    within(HANG, lambda: len(switched) >= switchings or start.over())
