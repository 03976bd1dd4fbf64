"""A sound night, then amendments from the command line, each struck at a random moment."""

import random
import tempfile
import time
from pathlib import Path

from bench.running.concluding import conclude
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from benchmarks.soak.in_process import spend_in_process
from benchmarks.soak.night import HANG
from benchmarks.soak.plans import PLUG_IN, load_plug_in, plan_to_serve
from benchmarks.soak.stage import SIGNALS, Start, command, within
from benchmarks.soak.verdicts import Night, judge_files, judge_store

_AMENDMENTS = 3
_ANY_TIME = 0.5  # real seconds from the start
_JUST_AFTER = 0.03  # real seconds from the new revision


def amending_night(seed, method, blows=("SIGKILL", "SIGKILL", *SIGNALS)):
    night, plan, draw = (
        Night(seed, method, "amendments"),
        plan_to_serve(method),
        random.Random(seed),
    )
    prepare = load_plug_in if method == PLUG_IN else None
    with tempfile.TemporaryDirectory() as scratch:
        watcher = spend_in_process(night, plan, draw, Path(scratch))
        run = watcher.run
        steps = [point.step for point in conclude(run).results.points]
        for number in range(_AMENDMENTS):
            words, blow = _amendment(run, draw.choice(steps), number, draw), draw.choice(blows)
            before = _latest(run).number
            with Start(command, ([*words, "--reason", "the soak"], prepare)) as start:
                _strike(start, blow, draw, lambda: _latest(run).number > before)  # noqa: B023
                if not within(HANG, start.over):
                    night.hangs.append(f"{words} did not end within {HANG:g} s")
            night.counts[f"{blow} in an amendment"] += start.outcome != "exit status 0"
            night.counts["amendments stored"] += _latest(run).number - before
            judge_files(night, run, f"{blow} in {words[0]} {words[2]}")
        _mend(night, run, prepare)
        judge_store(night, watcher, plan.points)
    if night.ending != "complete":
        night.lost.append(f"the run could not be completed again: {night.ending}")
    return night


def _amendment(run, step, number, draw):
    return draw.choice(
        [
            ["resume", run, "--redo", step],
            ["resume", run, "--redo", step],
            ["analyze", run, "--exclude", step],
            ["analyze", run, "--trials", 3000 + number],
            ["analyze", run, "--device", f"device {number}"],
        ]
    )


def _strike(start, blow, draw, is_stored):
    """Most follow the new revision closely, when the results have yet to be written."""
    within(HANG, lambda: start.measuring or start.over())
    if draw.random() < 0.7:
        within(HANG, lambda: is_stored() or start.over())
        time.sleep(draw.uniform(0, _JUST_AFTER))
    else:
        time.sleep(draw.uniform(0, _ANY_TIME))
    start.strike(blow)


def _mend(night, run, prepare):
    """Take back what was left out, and measure what is missing."""
    included = [word for step in _latest(run).excluded for word in ("--include", step)]
    commands = [["analyze", run, *included, "--reason", "the soak"]] if included else []
    for words in (*commands, ["resume", run]):
        with Start(command, (words, prepare)) as start:
            within(HANG, start.over)
    judge_files(night, run, "the last resume")


def _latest(run):
    with StoreReader.open(run) as store:
        return revision_of(store)
