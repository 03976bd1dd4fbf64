"""A night on in-process twins: cheap enough for the bundled bench and a recipe of real length."""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from bench.lab.assembly import prepare_lab
from bench.running.measuring import Observer, carry_on, start
from bench.running.preflight import PreflightError
from bench.running.resuming import lab_to_resume
from bench.store.database import holds_run
from bench.store.encoding import encode
from benchmarks.soak.stage import is_working
from benchmarks.soak.verdicts import judge_results, judge_store

MOST_STARTS = 6
HANG = 300.0  # seconds of processor time for one start


@dataclass
class Watcher(Observer):
    """Notes what the store acknowledges, and stops the run once, or when it hangs."""

    run: Path
    stop_at: float
    hung: bool = False
    acknowledged: list = field(default_factory=list)

    @contextmanager
    def watching(self, session, store, folder):
        add, deadline = store.add, time.process_time() + HANG

        def added(record):
            add(record)
            self.acknowledged.append((record.step, encode(record).content()))

        def refresh():
            self.hung = time.process_time() > deadline
            if self.hung or session.progress.time > self.stop_at:
                session.controls.stop, self.stop_at = "the soak", float("inf")

        store.add, session.controls.refresh = added, refresh
        yield


def spend_in_process(night, plan, draw, scratch):
    """A third are stopped once. The faults are repaired after the first or the second start."""
    recipe, bench = scratch / "recipe.yaml", scratch / "bench.yaml"
    recipe.write_text(plan.recipe, encoding="utf-8")
    watcher = Watcher(scratch / "run", draw.uniform(0, 3) * plan.seconds if night.faults else 1e99)
    faulty_starts, analysis = draw.choice([1, 2]), None
    for number in range(MOST_STARTS):
        _write_bench(bench, plan, night.faults if number < faulty_starts else [])
        resumed = holds_run(watcher.run)
        lab = (
            lab_to_resume(watcher.run) if resumed else prepare_lab(recipe, bench, True, night.seed)
        )
        if lab is None:
            break
        night.counts["starts"] += 1
        try:
            ending = (carry_on if resumed else start)(lab, watcher.run, watcher)
        except PreflightError as error:
            night.ending, ending = f"refused: {error}", None
        _judge_twins(night, lab.simulation, ending)
        if watcher.hung:
            night.hangs.append(f"a start did not end within {HANG:g} s")
            break
        analysis = ending and judge_results(night, watcher.run)
        if night.ending == "complete":
            break
    else:
        night.hangs.append(f"not done after {MOST_STARTS} starts: {night.ending}")
    judge_store(night, watcher, plan.points, analysis)
    return watcher


def _write_bench(path, plan, faults):
    data = yaml.safe_load(plan.bench)
    schedule = [
        fault.model_dump() | {"at": f"{fault.at} s", "duration": f"{fault.duration} s"}
        for fault in faults
    ]
    data["simulation"] = (data.get("simulation") or {}) | {"faults": schedule}
    path.write_text(yaml.safe_dump(data, allow_unicode=True), encoding="utf-8")


def _judge_twins(night, simulation, ending):
    """A source that will not go off is beyond software. The run must then have said so."""
    night.struck |= simulation.world.faults.struck
    told = " ".join(ending.unsafe) if ending else ""
    for name, twin in simulation.twins.items():
        if twin.energised or is_working(twin):
            if name in told and night.faults:
                night.counts["sources named as not confirmed safe"] += 1
            else:
                night.unsafe.append(f"{name} left on, unsaid, after {ending}")
