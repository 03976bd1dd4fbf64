"""What is checked before a run. Nothing here changes an output."""

import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Literal

from bench.lab.assembly import Lab
from bench.lab.couriers import check_receivers
from bench.lab.rig import TRIES, Rig, persist
from bench.methods.experiment import Experiment
from bench.report.durations import format_duration
from bench.running.forecast import expected_uncertainties
from bench.running.rehearsal import rehearse
from bench.safety.pc_checks import check_pc
from bench.safety.threads import every
from bench.store.database import holds_run
from bench.store.reader import Event
from drivers.errors import InstrumentError
from drivers.instrument import Instrument
from drivers.plugins import describe_mistake
from drivers.roles import PowerOutput, Thermostat
from metrology.errors import InputError, ThermobenchError
from sequences.controls import Controls
from sequences.equipment import Finding
from sequences.wiring import Wiring, named_instruments

SIMULATED = Finding("bench", "ok", "SIMULATED: twins stand in for the instruments")

LONGEST_REHEARSAL = 60.0  # real seconds
_OUT_OF_TIME = "the rehearsal's time limit"
_NEEDED_BYTES = 200e6  # several times the largest bundled run with its report
_GLANCE = 0.05  # real seconds
_NOTICE = timedelta(days=30)
_TROUBLES = ("interlock", "fault", "out_of_reach", "not_settled", "skipped")  # kinds of event


class PreflightError(ThermobenchError):
    """The bench is not ready, and no run was started."""


@dataclass
class Preflight:
    findings: list[Finding] = field(default_factory=list)
    durations: dict[str, float] = field(default_factory=dict)
    """Bench seconds by step, from the rehearsal."""

    @property
    def failures(self) -> list[str]:
        return [f"{f.subject}: {f.detail}" for f in self.findings if f.verdict == "fail"]


def connect(rig: Rig) -> Iterator[Finding]:
    """Connect every instrument, going on past a failure so that all are reported at once."""
    today = rig.clock.utc().date()
    for instrument in rig.in_use:
        if any(name not in rig.identities for name in instrument.settings.depends_on()):
            continue
        try:
            identity = persist(partial(rig.connect, instrument))
        except InstrumentError as error:
            yield Finding(instrument.name, "fail", error.cause)
            continue
        serial = identity.serial or instrument.settings.serial
        name = f"{identity.maker} {identity.model}".strip()
        yield Finding(instrument.name, "ok", f"{name}, serial {serial}" if serial else name)
        yield from _calibration(instrument, today)


def inspect(
    lab: Lab,
    folder: Path,
    connected: list[Finding],
    starting: Controls | None = None,
    tell: Callable[[str], None] = lambda message: None,
) -> Preflight:
    """The checks after connecting. `starting` has the controls of a run about to begin."""
    preflight = Preflight([SIMULATED, *connected] if lab.simulated else list(connected))
    if not preflight.failures:
        preflight.findings += readings(lab.method, lab.wiring, lab.rig)
    foreseen = list(lab.procedure.findings())
    if starting and holds_run(folder):  # what has begun may always go on
        foreseen = [replace(f, verdict="warn") if f.verdict == "fail" else f for f in foreseen]
    if not Preflight(foreseen).failures:
        preflight.findings.append(Finding("recipe", "ok", "every set point is within the limits"))
    preflight.findings += foreseen + lab.remarks
    preflight.findings += warnings("recipe", lab.recipe.warnings)
    preflight.findings += warnings("bench file", lab.bench.warnings)
    preflight.findings += warnings("simulation", lab.idle_faults())
    preflight.findings.append(disk_space(folder))
    preflight.findings += check_receivers(lab.bench)
    preflight.findings += () if lab.twins else check_pc()
    if not preflight.failures and not (lab.twins and starting):  # such a run is its own rehearsal
        tell(f"Rehearsing {lab.recipe.document.name} on twins, for up to {LONGEST_REHEARSAL:g} s.")
        preflight.findings += rehearsal_findings(lab, preflight.durations, starting)
    return preflight


def warnings(subject: str, details: Iterable[str]) -> list[Finding]:
    return [Finding(subject, "warn", detail) for detail in details]


def readings(method: Experiment[Any, Any, Any], wiring: Wiring, rig: Rig) -> Iterator[Finding]:
    """The state of a method's sources, and whether its sensors read sensibly."""
    for _ in range(TRIES):
        findings = list(_read_once(method, wiring, rig))
        if not Preflight(findings).failures:
            break
    yield from findings


def _read_once(method: Experiment[Any, Any, Any], wiring: Wiring, rig: Rig) -> Iterator[Finding]:
    names = {name for _, name, _ in named_instruments(wiring)} & rig.identities.keys()
    try:
        for instrument in [i for i in rig.in_use if i.name in names]:
            if isinstance(instrument, PowerOutput) and instrument.is_energised():
                yield Finding(instrument.name, "warn", "its output is on")
            if isinstance(instrument, Thermostat) and (alarm := instrument.alarm()):
                yield Finding(instrument.name, "fail", alarm)
        yield from method.preflight(wiring, rig)
    except InstrumentError as error:
        yield Finding(error.instrument, "fail", error.cause)


def disk_space(folder: Path) -> Finding:
    existing = next(p for p in (folder.resolve(), *folder.resolve().parents) if p.exists())
    free = shutil.disk_usage(existing).free
    if free < _NEEDED_BYTES:
        return Finding("disk", "fail", f"only {free / 1e6:.0f} MB free on {existing}")
    return Finding("disk", "ok", f"{free / 1e9:.1f} GB free")


def _calibration(instrument: Instrument, today: date) -> Iterator[Finding]:
    if calibration := instrument.settings.calibration:
        left = calibration.due - today
        detail = f"calibration {'was' if left.days < 0 else 'is'} due on {calibration.due}"
        yield Finding(instrument.name, "warn" if left < _NOTICE else "ok", detail)


def rehearsal_findings(
    lab: Lab, durations: dict[str, float], starting: Controls | None
) -> list[Finding]:
    controls, end = Controls(), time.monotonic() + LONGEST_REHEARSAL

    def stop_when_due() -> None:
        if stop := (starting or lab.rig.controls).stop:
            controls.stop = stop
        elif time.monotonic() > end:
            controls.stop = _OUT_OF_TIME

    try:
        with every(_GLANCE, stop_when_due):
            ending, store = rehearse(lab.stand_in(), lab.rig.identities, controls)
    except (InputError, InstrumentError) as error:
        return warnings("duration", [f"unknown, as there can be no rehearsal: {error}"])
    except Exception as error:  # a slip in a laboratory's `simulate` need not cost the night
        if not (mistake := describe_mistake(error)):
            raise
        return warnings("duration", [f"unknown, as there can be no rehearsal: {mistake}"])
    with store:
        attempts, troubles = store.attempts(), _troubles(store.events())
        reached = format_duration(store.last_time())
        # A run that is about to begin need not wait for an analysis, unless it has a target.
        wanted = ending.status == "complete" and (not starting or lab.recipe.recipe.target)
        expected = expected_uncertainties(lab, store.records()) if wanted else []
    durations.update(
        {a.step: (a.ended or a.started) - a.started for a in attempts if a.outcome == "done"}
    )
    if ending.status == "complete":
        total = format_duration(sum(durations.values()))
        duration = Finding("duration", "ok", f"about {total}, from a rehearsal on twins")
        return [*troubles, duration, *expected]
    where = f" at '{attempts[-1].title}'" if attempts and ending.status != "incomplete" else ""
    if controls.stop == _OUT_OF_TIME:
        unknown = (
            f"unknown, but over {reached}: the rehearsal was given up{where} after "
            f"{LONGEST_REHEARSAL:g} s. The run can go on without it, if it is meant to be so long"
        )
        return [*troubles, *warnings("duration", [unknown])]
    # The twins may not be like the real device, so they alone never keep a run from starting.
    verdict: Literal["warn", "fail"] = "warn" if starting else "fail"
    return [*troubles, Finding("rehearsal", verdict, f"it FAILED on twins{where}: {ending.reason}")]


def _troubles(events: Sequence[Event]) -> list[Finding]:
    """A warning for each kind of trouble in the rehearsal, with its first and last message."""
    details = []
    for kind in _TROUBLES:
        if messages := [event.message for event in events if event.kind == kind]:
            more = f" ({len(messages)} like this in all; the last: {messages[-1]})"
            details.append(f"on twins: {messages[0]}{more if len(messages) > 1 else ''}")
    return warnings("rehearsal", details)
