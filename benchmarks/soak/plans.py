"""The soak's recipes and benches: long ones to run in-process, and short ones to serve.

A method needs one line in LONG_PLANS. One in PLANS saves time, if that plan is slow to serve.
"""

import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import yaml

from bench.config.bench_file import parse_bench
from bench.config.bundled import bundled_document
from bench.config.plugins import use
from bench.config.recipe_file import parse_recipe
from bench.config.starters import new_method_starter
from bench.files.document import parse_document
from bench.lab.assembly import Lab, Twins
from bench.methods import CATALOGUE
from bench.running.rehearsal import rehearse
from benchmarks.soak.faults import offered

_FINE_PROBE = {"probe": {"tolerance": "0.02 K", "slope": "0 %"}}
POLICY = "faults: {retries: 3, back_off: 30 s, then: skip}\n"
_SERVED_FOR = 2.0  # real seconds of waiting, in a served night without faults
PLUG_IN = "plug-in"
_STARTER = new_method_starter(PLUG_IN)[1]


def load_plug_in():
    """The method that `init --new-method` writes, loaded from its file as a laboratory's is."""
    if PLUG_IN not in CATALOGUE.given:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "method.py")
            path.write_text(_STARTER[f"{PLUG_IN}.py"], encoding="utf-8")
            use(path)


@dataclass(frozen=True)
class Plan:
    bench: str
    recipe: str
    points: int
    speed: float | None = None
    """Of its served twins. With none, a night takes some seconds."""

    @cached_property
    def seconds(self):
        """Of a night without faults."""
        recipe = parse_recipe(parse_document(self.recipe, "recipe"))
        _, store = rehearse(Lab(recipe, parse_bench(parse_document(self.bench, "bench")), Twins()))
        with store:
            return store.last_time()

    @cached_property
    def offered(self):
        return offered(self.bench, yaml.safe_load(self.recipe)["method"])


def _impatient(bench_text):
    """With short time-outs, since served twins spend them in real time."""
    data = parse_document(bench_text, "bench").data
    for entry in data["instruments"].values():
        if "address" in entry or "device" in entry:
            entry["timeout"] = "0.5 s"
    return yaml.safe_dump(data, allow_unicode=True)


def bench(method, **changes):
    data = yaml.safe_load(_impatient(bundled_document("benches", method).text))
    for key, values in changes.items():
        data[method][key] |= values
    if method == "thermopile":
        data["simulation"][method]["probe_bow"] = "0 K"  # as its probes are calibrated
    return yaml.safe_dump(data, allow_unicode=True)


def bundled(method, recipe, points, **changes):
    """The bundled bench as it is, and a bundled recipe with fewer points."""
    data = bundled_document("recipes", recipe).data | changes
    return Plan(bundled_document("benches", method).text, yaml.safe_dump(data), points)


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
        speed=3000.0,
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
        speed=10_000.0,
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
        speed=60_000.0,
    ),
    "seebeck": Plan(
        bench("seebeck"),
        POLICY
        + """
method: seebeck
temperatures: [300 K, 310 K]
sample: {width: 3.5 mm, thickness: 2.5 mm, spacing: 4 mm}
sweep: {cycles: 1, scans: 20}
resistance: {readings: 8}
settling: {slope: 0.3 K/min, window: 1 min, timeout: 10 min}
""",
        points=2,
        speed=3000.0,
    ),
}

LONG_PLANS = {
    "tem": bundled("tem", "tem", 6, t_cold=["288 K", "308 K"], delta_t=["12 K", "25 K", "40 K"]),
    "thermopile": bundled("thermopile", "thermopile", 6),
    "microcalorimeter": bundled(
        "microcalorimeter", "microcalorimeter", 2, frequencies=["50 MHz", "18 GHz"], cycles=3
    ),
    "seebeck": bundled("seebeck", "seebeck", 4, temperatures=["280 K", "300 K", "320 K", "340 K"]),
    "harman": bundled("harman", "harman-lot", 4, lot={"serials": ["A1", "A2", "A3", "A4"]}),
    "generator": bundled("generator", "generator", 4, t_hot=["60 °C", "120 °C"]),
    PLUG_IN: Plan(
        _STARTER["bench.yaml"], _STARTER[f"{PLUG_IN}.yaml"].replace("5 s", "1 min") + POLICY, 5
    ),
}


def plan_to_serve(method):
    if method in PLANS:
        return PLANS[method]
    plan = LONG_PLANS[method]
    return replace(plan, bench=_impatient(plan.bench), speed=plan.seconds / _SERVED_FOR)
