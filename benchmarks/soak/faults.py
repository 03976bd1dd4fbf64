"""The faults of a night, drawn from all that a bench's twins and plants declare."""

from typing import NamedTuple

from bench.config.bench_file import parse_bench
from bench.files.document import parse_document
from bench.lab.simulation import simulate
from drivers.clock import VirtualClock
from sim.faults import LINK_KINDS, USUAL_SIZE, Fault
from sim.world import World

_BRIEF = (*LINK_KINDS, "error", "overload", "alarm")
_LONGEST_BRIEF = 400.0  # longer than all of a step's retries
_FOR_EVER = 1e7
_SIZED = ("drifting_sensor", "loose_sensor", "runaway")
SIZES = {"a third": 1 / 3, "default": 1.0, "three times": 3.0}


class Case(NamedTuple):
    instrument: str
    kind: str
    channel: str
    size: str
    """A key of SIZES, or empty for a fault that has none."""


def offered(bench_text, method):
    """Instrument, kind and channel: of the sensors and actuators, and of the brief faults."""
    world = World(VirtualClock())
    simulate(parse_bench(parse_document(bench_text, "bench")), world, [method])
    every = [
        (instrument, kind, channel)
        for instrument, kinds in world.faults.offered.items()
        for kind, channels in kinds.items()
        for channel in channels or ("",)
    ]
    return [f for f in every if f[1] not in _BRIEF], [f for f in every if f[1] in _BRIEF]


def cases(plan):
    """Each fault of a sensor or an actuator, at each size that it can have."""
    lasting, _ = plan.offered
    return [
        Case(*target, size)
        for target in lasting
        for size in (SIZES if target[1] in _SIZED else [""])
    ]


def _default_size(case, plan, draw):
    if case.kind == "loose_sensor":
        return USUAL_SIZE["looseness"]
    sign = draw.choice([1, -1])
    if case.kind == "runaway":
        return sign
    thermometer = (case.instrument, "loose_sensor", case.channel) in plan.offered[0]
    return sign * USUAL_SIZE["kelvin" if thermometer else "gain"]


def lasting_fault(case, plan, draw, begins):
    """Half of them last until they are repaired."""
    instrument, kind, channel, size = case
    size, seconds = SIZES[size] * _default_size(case, plan, draw) if size else None, plan.seconds
    return Fault(
        instrument=instrument,
        kind=kind,
        channel=channel,
        at=round(begins + draw.uniform(0.01, 0.95) * seconds),
        duration=draw.choice([_FOR_EVER, round(draw.uniform(0.02, 0.4) * seconds)]),
        size=size and float(f"{size:.3g}"),
    )


def brief_faults(targets, draw, begins, seconds):
    """Up to three: most strike once, and the others last for several readings."""
    for instrument, kind, channel in draw.choices(targets, k=draw.randint(0, 3)):
        duration = min(draw.uniform(0.005, 0.1) * seconds, _LONGEST_BRIEF)
        yield Fault(
            instrument=instrument,
            kind=kind,
            channel=channel,
            at=round(begins + draw.uniform(0.01, 0.9) * seconds),
            duration=round(duration) if draw.random() < 0.3 else 0,
        )


def draw_faults(plan, case, draw, begins=0.0):
    return [
        lasting_fault(case, plan, draw, begins),
        *brief_faults(plan.offered[1], draw, begins, plan.seconds),
    ]


def describe(fault):
    where = " ".join(filter(None, [fault.instrument, fault.channel]))
    lasting = "until repaired" if fault.duration == _FOR_EVER else f"for {fault.duration:g} s"
    size = f" of size {fault.size}" if fault.size else ""
    return f"{fault.kind}{size} on {where} at {fault.at:g} s {lasting}"
