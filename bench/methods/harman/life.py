"""A life test: cycles of power, and a quick test after every so many."""

import math
from collections.abc import Mapping
from typing import Any

from bench.methods.harman.measuring import first_look, quick_test
from bench.methods.harman.settings import Life
from drivers.errors import VoltageLimitError
from sequences.experiment.measurement import Measurement

WATCHED = ("resistance_referred", "z", "time_constant")
HARMLESS = {"on_sink", "worn_out"}
"""Flags under which a test's values hold."""
_IDLE_PERIOD = 60.0  # s between two looks while no current flows
_COOLED = 0.02  # K by which the face may still move against the air in that time


def plan(life: Life, memory: Mapping[str, Any]) -> dict[str, int]:
    counts = [*range(0, life.cycles, life.test_every), life.cycles]
    last = memory.get("ended_at", life.cycles)
    return {f"{count} cycles": count for count in counts if count <= last}


def age_and_test(run: Measurement, life: Life, due: int) -> None:
    _cycle(run, life, due)
    run.switch_off()
    _cool(run, life)
    quick_test(run)
    run.add("cycles", run.memory.get("cycles", 0))
    found = run.results()
    if {"open", "shorted"} & set(found.flags):
        run.remember(ended_at=due)
    elif set(found.flags) <= HARMLESS:  # a test in doubt neither ends a life nor starts one
        now = {name: found.quantities[name].value for name in WATCHED}
        first = run.memory.get("first", now)
        run.remember(first=first)
        if any(abs(now[name] / first[name] - 1) > life.stop_at for name in WATCHED):
            run.flag("worn_out")
            run.remember(ended_at=due)


def _cycle(run: Measurement, life: Life, due: int) -> None:
    """The rest comes first, so that no restart shortens one. A cycle that is cut does not count."""
    for count in range(run.memory.get("cycles", 0) + 1, due + 1):
        run.say(f"cycle {count} of {life.cycles}")
        run.wait(life.time_off, period=_IDLE_PERIOD)
        try:
            run.source.set_current(life.current)
            run.wait(life.time_on, period=life.guard_period)
            run.source.output_current()
        except VoltageLimitError:
            run.switch_off()
            if first_look(run) is None:
                return
            raise  # the module is whole, so the source is too weak
        run.remember(cycles=count)
        run.source.set_current(0.0)


def _cool(run: Measurement, life: Life) -> None:
    """Until the face follows the air. Their difference need not vanish, as two probes differ."""
    run.say("cooling")
    end, before = run.time + life.max_cooling, math.inf
    while run.time < end:
        above = run.face.read_temperature().value - run.thermometer.read_temperature().value
        if abs(above - before) < _COOLED:
            return
        before = above
        run.wait(_IDLE_PERIOD, period=_IDLE_PERIOD)
    run.flag("warm")
