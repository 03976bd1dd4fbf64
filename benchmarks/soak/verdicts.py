"""What the soak holds against a night."""

import json
from collections import Counter
from dataclasses import dataclass, field

from bench.results.analysis import analyse_run
from bench.results.listing import list_runs
from bench.store.encoding import encode
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import AnalysisError, ThermobenchError

WRONG = 4.0  # standard uncertainties from the truth
UNJUDGED = {"mvm.efficiency"}
"""Its u is the scatter of two cycles, which is no yardstick. SVM judges the same records."""
_TRIALS = 4000


@dataclass
class Night:
    seed: int
    method: str
    kind: str = ""
    case: tuple | None = None
    """The fault in a sensor or an actuator, and its size."""
    lost: list[str] = field(default_factory=list)
    wrong: list[str] = field(default_factory=list)
    unsafe: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    hangs: list[str] = field(default_factory=list)
    false_flags: list[str] = field(default_factory=list)
    """The points of a fault-free night that were doubted, withheld or measured again."""
    faults: list = field(default_factory=list)
    """The first is the one in a sensor or an actuator, and any others are in links."""
    struck: set = field(default_factory=set)
    counts: Counter = field(default_factory=Counter)
    worst_z: float = 0.0
    """Of the values that carry no flag."""
    ending: str = ""
    processor_time: float = 0.0
    """Of the soak's own process, without the runs and guardians that it starts."""


def judge_results(night, folder):
    """After every start, since the results of a run that broke off are read too."""
    with StoreReader.open(folder) as store:
        try:
            analysis = analyse_run(store, trials=_TRIALS)
        except AnalysisError as error:
            night.ending = f"no result: {error}"
            return None
    results, about = analysis.results, analysis.about
    night.ending = ": ".join(filter(None, [about.status, about.reason]))
    whole = [results.whole] if any(q.truth is not None for q in results.summary.values()) else []
    for point in (*results.points, *whole):
        known = {n: q for n, q in point.quantities.items() if q.truth is not None and q.u}
        scores = {n: abs(q.value - q.truth) / q.u for n, q in known.items() if n not in UNJUDGED}
        if results.doubts(point):
            night.counts["flagged points"] += 1
        elif not scores:
            night.wrong.append(f"{point.step} has no truth to be judged by")
        else:
            night.counts["values judged"] += len(scores)
            night.worst_z = max(night.worst_z, *scores.values())
            if off := [f"{name} {z:.1f} u" for name, z in scores.items() if not z <= WRONG]:
                night.wrong.append(f"{point.step or 'the summary'} is off in {', '.join(off)}")
    night.wrong = list(dict.fromkeys(night.wrong))
    return analysis


def judge_files(night, folder, after):
    """What stands beside the store, and what `runs` tells, must be of its latest revision."""
    with StoreReader.open(folder) as store:
        latest, status = revision_of(store), store.status()
        now = latest.number, latest.view(store).checksum()
    if (folder / "results.json").exists():
        told = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        if (told["revision"], told["checksum"]) != now:
            night.stale.append(f"results.json is not of revision {latest.number} after {after}")
    elif left := [name for name in ("results.csv", "report.html") if (folder / name).exists()]:
        night.stale.append(f"{left} outlived results.json after {after}")
    if list_runs(folder)[0].status == "complete" != status:
        night.stale.append(f"'runs' calls a run complete that is {status} after {after}")


def judge_store(night, stage, points, analysis=None):
    """Once, at the end. `stage` has the run's folder, and the records that were acknowledged."""
    try:
        with StoreReader.open(stage.run) as store:
            store.verify()
            attempts, events = store.attempts(), store.events()
            kept = store.counting(range(1, len(attempts) + 1)).records()
    except ThermobenchError as error:
        night.lost.append(str(error))
        return
    stored = [(record.step, encode(record).content()) for record in kept]
    night.counts.update(f"{event.kind} events" for event in events)
    night.counts["records"] += len(stored)
    missing = Counter(stage.acknowledged) - Counter(stored)
    night.lost += [f"a record of {step}" for step, _ in missing.elements()]
    analysis = analysis or judge_results(night, stage.run)
    found = analysis.results.points if analysis else []
    if analysis and analysis.about.status == "complete" and len(found) != points:
        night.wrong.append(f"complete with {len(found)} points of {points}")
    if night.kind == "fault-free":
        night.counts["fault-free points"] += points
        doubted = {p.step: flags for p in found if (flags := analysis.results.doubts(p))}
        doubted |= {a.step: a.note for a in attempts if a.outcome == "withdrawn"}
        flags = [f"{step}: {why}" for step, why in doubted.items()]
        night.false_flags = [*flags, *[night.ending] * (points - len(found))][:points]
