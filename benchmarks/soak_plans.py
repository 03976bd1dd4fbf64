"""The soak's small recipes, their benches, and the faults that each bench can suffer."""

from dataclasses import dataclass

import yaml

from bench.config.bundled import bundled_document
from sim.faults import Fault

LINK = ["timeout", "late_reply", "split_reply", "garbage", "dropped_connection", "power_cycle"]
_LONGEST_FAULT = 400.0  # longer than all of a step's retries
_FINE_PROBE = {"probe": {"tolerance": "0.02 K"}}
POLICY = "faults: {retries: 3, back_off: 30 s, then: skip}\n"


@dataclass(frozen=True)
class Plan:
    bench: str
    recipe: str
    points: int
    seconds: float
    """Roughly, of a night without faults."""
    speed: float
    faults: list[tuple[str, str, str]]
    """Instrument, kind and channel."""


def bench(method, **changes):
    """The bundled bench. Its time-outs are short, since served twins spend them in real time."""
    data = bundled_document("benches", method).data
    for entry in data["instruments"].values():
        if "address" in entry or "device" in entry:
            entry["timeout"] = "0.5 s"
    for key, values in changes.items():
        data[method][key] |= values
    return yaml.safe_dump(data, allow_unicode=True)


def kinds(instrument, *names, channels=("",)):
    return [(instrument, name, channel) for name in names for channel in channels]


# With calibrated sensors, so that a wrong temperature cannot hide in their tolerance.
PLANS = {
    "tem": Plan(
        bench("tem", thermocouples={"tolerance": "0.05 K"}),
        POLICY
        + """
method: tem
t_cold: [297 K]
delta_t: [8 K, 14 K]
matching: {enabled: false}
control: {period: 8 s}
settling: {band: 0.5 K, slope: 0.3 K/min, window: 60 s}
steady: {hold: 20 s, samples: 200}
small_signal: {samples: 160}
sweep: {repeats: 1}
""",
        points=2,
        seconds=900.0,
        speed=3000.0,
        faults=[
            *kinds("daq", *LINK, "error", "overload"),
            *kinds("daq", "open_sensor", "frozen_sensor", channels=("t2", "t3")),
            *kinds("chamber", *LINK, "alarm", "overload", "stuck"),
        ],
    ),
    "thermopile": Plan(
        bench("thermopile", end_a=_FINE_PROBE, end_b=_FINE_PROBE),
        POLICY
        + """
method: thermopile
t_mean: [20 °C, 22 °C]
curve: {lowest: 12 °C, highest: 30 °C, step: 3.6 K, reference: 21 °C}
offset_check: 21 °C
repeats: 2
readings: 3
rest: 10 s
settling: {slope: 0.02 K/min, window: 2 min}
analysis: {curve_order: 3}
""",
        points=2,
        seconds=5000.0,
        speed=10_000.0,
        faults=[
            *kinds("thermopile_voltmeter", *LINK, "error", "overload", "frozen_sensor"),
            *kinds("thermometer_a", *LINK, "overload", "open_sensor", "frozen_sensor"),
            *kinds("thermometer_b", "timeout", "late_reply", "garbage", "frozen_sensor"),
            *kinds("polyscience", *LINK, "alarm", "overload", "stuck"),
            *kinds("brookfield", *LINK, "alarm", "stuck"),
        ],
    ),
    "microcalorimeter": Plan(
        bench("microcalorimeter"),
        POLICY
        + """
method: microcalorimeter
frequencies: [18 GHz]
cycles: 2
interval: 10 min
zero: {duration: 50 min}
""",
        points=1,
        seconds=110_000.0,
        speed=60_000.0,
        faults=[
            *kinds("nanovoltmeter", *LINK, "error", "overload", "open_sensor", "frozen_sensor"),
            *kinds("sensor_meter", *LINK, "error", "overload"),
            *kinds("shield_meter", "timeout", "late_reply", "open_sensor"),
            *kinds("rf_generator", *LINK, "error"),
            *kinds("lf_generator", *LINK, "error"),
            *kinds("rf_switch", "timeout", "dropped_connection", "power_cycle", "stuck"),
        ],
    ),
}


def draw_faults(plan, draw, now):
    """One to three: most strike once, and the others last for several readings."""
    for _ in range(draw.randint(1, 3)):
        instrument, kind, channel = draw.choice(plan.faults)
        lasting = draw.random() < 0.3 or kind in ("frozen_sensor", "stuck")
        yield Fault(
            instrument=instrument,
            kind=kind,
            channel=channel,
            at=now + draw.uniform(0, 0.8) * plan.seconds,
            duration=min(draw.uniform(0.005, 0.1) * plan.seconds, _LONGEST_FAULT)
            if lasting
            else 0.0,
        )
