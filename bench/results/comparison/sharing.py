"""What two runs had in common, as far as they show it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from bench.results.opening import Opened
from metrology.outputs import Sources

LEVELS = ("nothing", "bench", "device", "mounting")
"""What two runs may have in common. Each includes those before it."""

_CANCELS = {
    "nothing": "No error is taken to cancel.",
    "bench": "The instruments' errors cancel; those of the device and its mounting do not.",
    "device": "The errors of the instruments and of the device itself cancel; those of its "
    "mounting do not. If it was not moved, say so with --shared mounting.",
    "mounting": "The errors of the instruments, the device and its mounting cancel.",
}
_NO_SENSOR = {"limits", "interlocks"}
_STABLE_DAYS = 90


@dataclass(frozen=True)
class Sharing:
    level: str
    reason: str
    warnings: tuple[str, ...] = ()

    def cancelling(self, sources: Sources) -> set[str]:
        levels = LEVELS[1 : LEVELS.index(self.level) + 1]
        return {source for level in levels for source in getattr(sources, level)}


def sharing(first: Opened, second: Opened, sources: Sources, asked: str | None) -> Sharing:
    unlike, warnings = _other_bench(first, second), []
    if first.about.method != second.about.method:
        level, why = "nothing", "They are of two methods, so their models are compared."
    elif not (sources.bench or sources.device or sources.mounting):
        level, why = "nothing", "The method does not say which errors last."
    elif asked:
        level, why = asked, f"--shared {asked} was given."
        if unlike and asked != "nothing" and first.evidence and second.evidence:
            warnings.append(f"Errors are taken to cancel, although {unlike}")
    elif unlike:
        level, why = "nothing", f"They do not count as runs of one bench: {unlike}."
    elif not (first.about.device and second.about.device):
        level, why = "bench", "One bench, but a device has no name, so there may be two."
    elif first.about.device == second.about.device:
        level, why = "device", "One bench, and one device by its name."
    else:
        level, why = "bench", "One bench, and devices of different names."
    if first.about.checksum and first.about.checksum == second.about.checksum:
        warnings.append("Both rest on the same records, so they cannot show a change")
    if first.about.simulated != second.about.simulated:
        warnings.append("Only one of the two is a simulation")
    if level != "nothing" and (days := _days_apart(first, second)) > _STABLE_DAYS:
        warnings.append(
            f"The runs are {days} days apart, and drift of the instruments would look like a "
            "change. --shared nothing allows for it"
        )
    return Sharing(level, f"{why} {_CANCELS[level]}", tuple(warnings))


def _other_bench(first: Opened, second: Opened) -> str:
    """Why they cannot be taken for runs of one bench, if they cannot."""
    if not (first.evidence and second.evidence):
        return "the wiring of a table, or of a run without its plug-in, is not known"
    a, b = first.about, second.about
    if (a.simulated, a.seed) != (b.simulated, b.seed):
        return "each seed of a simulation is a bench of its own"
    if a.bench != b.bench:
        return "the benches have different names"
    for name in (name for name in a.instruments if name in b.instruments):
        for key in ("model", "serial", "calibration"):
            if a.instruments[name].get(key) != b.instruments[name].get(key):
                return f"the {key} of '{name}' differs"
    ours, theirs = (_wiring(each.evidence.wiring) for each in (first, second) if each.evidence)
    changed = [key for key in ours if ours[key] != theirs[key]]
    return f"the bench files differ in '{changed[0]}'" if changed else ""


def _wiring(wiring: Any) -> dict[str, Any]:
    return {key: value for key, value in wiring if key not in _NO_SENSOR}


def _days_apart(first: Opened, second: Opened) -> int:
    if not (first.about.started and second.about.started):
        return 0
    earlier, later = sorted(datetime.fromisoformat(run.about.started) for run in (first, second))
    return (later - earlier).days
