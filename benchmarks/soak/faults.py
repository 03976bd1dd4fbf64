"""The faults of a night, drawn from all that a bench's twins and plants declare."""

from bench.config.bench_file import parse_bench
from bench.files.document import parse_document
from bench.lab.simulation import simulate
from drivers.clock import VirtualClock
from sim.faults import LINK_KINDS, USUAL_SIZE, Fault
from sim.world import World

_BRIEF = (*LINK_KINDS, "error", "overload", "alarm")
_LONGEST_BRIEF = 400.0  # longer than all of a step's retries
_FOR_EVER = 1e7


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


def lasting_fault(target, draw, begins, seconds, thermometer):
    """Half of them last until they are repaired. Sizes run from a fifth to five times the usual."""
    instrument, kind, channel = target
    size = None
    if kind == "runaway":
        size = draw.choice([1, -1]) * draw.uniform(0.2, 1.0)
    elif kind == "loose_sensor":
        size = USUAL_SIZE["looseness"] * 5 ** draw.uniform(-1, 1)
    elif kind == "drifting_sensor":
        usual = USUAL_SIZE["kelvin" if thermometer else "gain"]
        size = draw.choice([1, -1]) * usual * 5 ** draw.uniform(-1, 1)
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
            duration=round(duration) * (draw.random() < 0.3),
        )


def draw_faults(plan, turn, draw, begins=0.0):
    """Sensors and actuators take turns, so that none is missed by chance."""
    lasting, brief = plan.offered
    target = lasting[turn % len(lasting)]
    thermometer = (target[0], "loose_sensor", target[2]) in lasting
    return [
        lasting_fault(target, draw, begins, plan.seconds, thermometer),
        *brief_faults(brief, draw, begins, plan.seconds),
    ]


def describe(fault):
    where = " ".join(filter(None, [fault.instrument, fault.channel]))
    lasting = "until repaired" if fault.duration == _FOR_EVER else f"for {fault.duration:g} s"
    size = f" of size {fault.size}" if fault.size else ""
    return f"{fault.kind}{size} on {where} at {fault.at:g} s {lasting}"
