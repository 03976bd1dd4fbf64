"""Which night a seed is."""

import random
import tempfile
import time
import traceback
from functools import cache
from pathlib import Path

from benchmarks.soak.amending import amending_night
from benchmarks.soak.commissioning import commissioning_night
from benchmarks.soak.faults import cases, draw_faults
from benchmarks.soak.in_process import spend_in_process
from benchmarks.soak.night import served_night
from benchmarks.soak.plans import LONG_PLANS, load_plug_in
from benchmarks.soak.verdicts import Night

_TEN = ("faulty",) * 6 + ("fault-free", "served", "amendments")
ROTA = (*_TEN, "commission", *_TEN, "faulty")


@cache
def every_case():
    """Of all methods, in a fixed order. They take turns, so that none is missed by chance."""
    load_plug_in()
    every = [(method, case) for method, plan in LONG_PLANS.items() for case in cases(plan)]
    random.Random(0).shuffle(every)
    return every


def appointment(seed):
    """The kind of night, its method, and for a faulty one the case."""
    rounds, place = divmod(seed, len(ROTA))
    kind = ROTA[place]
    turn = rounds * ROTA.count(kind) + ROTA[:place].count(kind)
    if kind == "faulty":
        return kind, *every_case()[turn % len(every_case())]
    return kind, list(LONG_PLANS)[turn % len(LONG_PLANS)], None


def spend_night(seed):
    load_plug_in()
    (kind, method, case), began = appointment(seed), time.process_time()
    try:
        if kind == "served":
            night = served_night(seed, method, random.Random(seed).randrange(1000))
        elif kind == "amendments":
            night = amending_night(seed, method)
        elif kind == "commission":
            night = commissioning_night(seed, method)
        else:
            night = in_process_night(Night(seed, method, kind, case))
    except Exception:  # it must not cost the other nights
        night = Night(seed, method, kind, case, lost=[f"it crashed: {traceback.format_exc()}"])
    night.processor_time = time.process_time() - began
    return night


def in_process_night(night):
    plan, draw = LONG_PLANS[night.method], random.Random(night.seed)
    night.faults = draw_faults(plan, night.case, draw) if night.case else []
    with tempfile.TemporaryDirectory() as scratch:
        spend_in_process(night, plan, draw, Path(scratch))
    return night
