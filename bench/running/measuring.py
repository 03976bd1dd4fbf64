"""One start of a run, new or resumed: lock, preflight, measure, leave the bench safe."""

import platform
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bench.lab.assembly import Lab
from bench.results.amending import remeasured
from bench.results.method_source import keep_source
from bench.running.device_change import device_steps
from bench.running.preflight import Preflight, PreflightError, connect, inspect
from bench.running.pulse import pulse
from bench.running.run_messages import announcing_events
from bench.safety.guardian_link import Guardian
from bench.safety.locks import lock_folder, lock_instruments
from bench.safety.signals import catching_signals
from bench.safety.stop_and_watchdog import calm, protect
from bench.store.copies import copy_of
from bench.store.database import StoreError, holds_run
from bench.store.location import refuse_network_drive
from bench.store.logfile import log, log_event, logging_to
from bench.store.process import this_process
from bench.store.reader import Event
from bench.store.revisions import Standing, revision_of
from bench.store.writer import StoreWriter
from metrology.errors import InputError, ThermobenchError
from sequences.controls import Controls
from sequences.safety import describe_unsafe
from sequences.sequencer import Ending, Sequencer
from sequences.session import Session


class Observer:
    """Follows a run, as the terminal does. The defaults do nothing."""

    def called_off(self, who: str) -> None:
        """The run was stopped during the preflight."""

    def rehearsing(self, message: str) -> None:
        """The rehearsal on twins begins, which may take a while."""

    def checked(self, preflight: Preflight) -> None:
        """Called before anything is switched on."""

    @contextmanager
    def watching(self, session: Session, store: StoreWriter, folder: Path) -> Iterator[None]:
        """Open while the run measures. Anything that may block belongs in a thread."""
        yield


def start(lab: Lab, folder: Path, observer: Observer, ask: bool = False) -> Ending:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out takes a folder")
    with lock_folder(folder):
        if holds_run(folder):
            raise InputError(
                f"{folder} already holds a run, which is never overwritten: "
                "choose another --out, or continue it with 'thermobench resume'"
            )
        return _measure(lab, folder, observer, ask, lambda: StoreWriter.create(folder, _facts(lab)))


def carry_on(lab: Lab, folder: Path, observer: Observer, ask: bool = False) -> Ending:
    with lock_folder(folder):
        return _measure(lab, folder, observer, ask, lambda: StoreWriter.reopen(folder))


def _measure(
    lab: Lab, folder: Path, observer: Observer, ask: bool, open_store: Callable[[], StoreWriter]
) -> Ending:
    refuse_network_drive(folder)
    controls, guardian = Controls(), None
    with catching_signals() as signals, signals.stopping(controls), ExitStack() as stack:
        if lab.twins is None:
            stack.enter_context(lock_instruments(lab.rig, folder, controls))
            guardian = stack.enter_context(Guardian(lab.bench, lab.rig, folder))
        stack.enter_context(lab)
        connected = list(connect(lab.rig))
        found_on, still_on = calm(lab.rig)
        try:
            if guardian:
                guardian.brief()
            preflight = inspect(lab, folder, connected, controls, observer.rehearsing)
            if controls.stop:
                raise KeyboardInterrupt
            observer.checked(preflight)
            if preflight.failures or still_on:
                raise PreflightError("\n".join([*preflight.failures, *found_on, *still_on]))
            if guardian:
                guardian.await_readiness()
            store = stack.enter_context(open_store())
            _refuse_other_instruments(store.get("instruments", {}), _instruments(lab))
        except BaseException:
            if controls.stop:
                observer.called_off(controls.stop)
            _note_found_on(folder, found_on)
            raise
        stack.enter_context(logging_to(folder))
        store.listeners.append(log_event)
        stack.enter_context(announcing_events(lab.bench, store, folder))
        with store.at_once():  # or a kill could leave a redo on record, and the old step in use
            session = _open_session(lab, store, controls, ask)
        for message in found_on:
            session.event("found_energised", message)
        for finding in preflight.findings:
            if finding.verdict == "warn":
                session.event("preflight", f"{finding.subject}: {finding.detail}")
        with (
            observer.watching(session, store, folder),
            pulse(store, session, folder),
            protect(session, guardian) if guardian else nullcontext(),
        ):
            policy, first = lab.recipe.recipe.faults, device_steps(lab, store)
            ending = Sequencer(lab.procedure, session, policy, preflight.durations, first).run()
            if guardian and not ending.unsafe:
                guardian.release()
            with suppress(StoreError):  # a full disk: the run then reads as interrupted
                idle = lab.idle_faults(ended=ending.status == "complete")
                store.set(
                    status=ending.status, reason=ending.reason, process=None, idle_faults=idle
                )
    if guardian and guardian.unconfirmed is not None:
        return replace(ending, unsafe=tuple(describe_unsafe(guardian.unconfirmed)))
    return ending


def _note_found_on(folder: Path, messages: list[str]) -> None:
    """Log the outputs that were found on, and store that too, when the run will not start."""
    if not messages:
        return
    with suppress(OSError, ThermobenchError):
        folder.mkdir(parents=True, exist_ok=True)
        with logging_to(folder):
            for message in messages:
                log.warning("found_energised: %s", message)
        with StoreWriter.reopen(folder) as store:
            for message in messages:
                store.postscript("found_energised", message)


def _open_session(lab: Lab, store: StoreWriter, controls: Controls, ask: bool) -> Session:
    """Mark the run as running. Bench time includes the gap since the last start, as idle time."""
    starts, events, last, gap = store.get("starts", 0), store.events(), store.last_time(), 0.0
    if events and lab.twins is None:
        since_event = (lab.rig.clock.utc() - datetime.fromisoformat(events[-1].utc)).total_seconds()
        gap = max(0.0, since_event - (last - events[-1].time))
    if lab.again:
        store.revise(remeasured(revision_of(store), lab.again), Standing.now(store))
    keep_source(store, lab.method)
    _keep_calibrations_sound(lab, store)
    store.set(
        status="running",
        reason="",
        process=this_process(),
        starts=starts + 1,
        idle_time=store.get("idle_time", 0.0) + gap,
        instruments=_instruments(lab),
        bench_in_use=copy_of(lab.bench.document),
    )
    session = lab.session(store, controls, last + gap, ask)
    if starts:
        session.event("resumed", f"after a gap of {gap:.0f} s; {len(store.done())} steps are done")
    else:
        session.event("started", "on a simulated bench" if lab.simulated else "on the bench")
    for step in [step for step in store.counted() if step in lab.again]:
        store.withdraw(step, lab.again[step], session.time)
    return session


def _keep_calibrations_sound(lab: Lab, store: StoreWriter) -> None:
    """Keep later runs from reusing a calibration that holds a withdrawn or excluded step."""

    def look_for_exclusions(event: Event) -> None:
        if event.kind == "calibration":  # one has just been saved
            lab.archive.retire(store.records_of(revision_of(store).excluded))

    store.before_withdrawal = lambda step: lab.archive.retire(store.records_of([step]))
    store.listeners.append(look_for_exclusions)


def _instruments(lab: Lab) -> dict[str, dict[str, Any]]:
    described = {}
    for instrument in lab.rig.in_use:
        identity, settings = lab.rig.identities[instrument.name], instrument.settings
        described[instrument.name] = asdict(identity) | {
            "serial": identity.serial or settings.serial,
            "calibration": settings.calibration and settings.calibration.model_dump(mode="json"),
        }
    return described


def _refuse_other_instruments(before: dict[str, Any], now: dict[str, Any]) -> None:
    for name in before.keys() & now.keys():
        old, new = (f"{d[name]['model']} {d[name]['serial']}" for d in (before, now))
        if old != new:
            raise InputError(f"the run began with {old} as '{name}', and now finds {new}")


def _facts(lab: Lab) -> dict[str, Any]:
    return {
        "method": lab.method.name,
        "status": "running",
        "process": this_process(),
        "started": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "simulated": lab.simulated,
        "seed": lab.twins.seed if lab.twins else None,
        "noise": lab.twins.noise if lab.twins else 0,
        "versions": {name: version(name) for name in ("thermobench", "numpy")}
        | {"python": platform.python_version()},
        "title": lab.method.title,
        "level_units": dict(lab.method.level_units),
        "labels": dict(lab.labels),
        "recipe": copy_of(lab.recipe.document),
        "bench": copy_of(lab.bench.document),
    }
