"""The guardian's process. It touches no instrument unless its run dies, stalls or gives up."""

import json
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from bench.config.bench_file import BenchFile, parse_bench
from bench.config.plugins import unpack
from bench.lab.couriers import notifying
from bench.lab.rig import Rig
from bench.lab.transcript import TranscribedRig
from bench.safety.forced_off import load_libraries, seize
from bench.safety.guardian_link import BEAT, PULSE, RELEASE, REPLY, TAKE_OVER
from bench.safety.locks import guardian_is_awaited, lock_as_guardian
from bench.safety.signals import SESSION_GRACE
from bench.safety.windows import LAST, hearing_session_end
from bench.store.copies import from_copy
from bench.store.database import holds_run
from bench.store.logfile import log, log_event, logging_to
from bench.store.process import end_process, wait_for_end
from bench.store.reader import Event
from bench.store.writer import StoreWriter
from drivers.catalogue import driver_for
from drivers.clock import MonotonicClock
from drivers.errors import SetupError
from drivers.served_clock import ServedClock
from metrology.errors import ThermobenchError
from sequences.safety import describe_unsafe

_RETRY_EVERY = 2.0  # real seconds
_RETRY_FOR = 600.0  # real seconds


def main(orders: str) -> None:
    # At a shutdown everyone is signalled, and the guardian must be the last to go.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    with hearing_session_end(lambda: None, lambda: time.sleep(SESSION_GRACE), LAST):
        if orders:
            _guard(json.loads(orders))
        os._exit(0)  # a thread may still be stuck in an instrument, or reading the pipe


def _guard(orders: dict[str, Any]) -> None:
    unpack(orders["drivers"])
    bench = parse_bench(from_copy(orders["bench"]), methods=False)
    folder = Path(orders["folder"])
    rig = Rig(bench.instruments, MonotonicClock())
    if orders["transcribed"]:
        rig = TranscribedRig(bench, rig.clock, folder, "guardian")
    for name in orders["sources"]:
        rig.instrument(name, driver_for(bench.instruments[name]))
    load_libraries(rig)
    with ExitStack() as afterwards, lock_as_guardian(rig):
        _reply("ready")
        if not orders["on_duty"] and sys.stdin.readline().strip() != BEAT:
            return  # nothing was switched on
        if not (cause := _keep_watch(orders["run"], orders["silence"])):
            return
        afterwards.enter_context(logging_to(folder))
        for unconfirmed in _rounds(bench, rig):
            event = _record(folder, cause, unconfirmed)
            _reply(unconfirmed)
            _notify(afterwards, bench, folder, event)


def _keep_watch(run: dict[str, Any], silence: float) -> str | None:
    """Follow the heartbeat. Returns why the bench must be seized, or None if all is safe."""
    heard: SimpleQueue[str] = SimpleQueue()
    Thread(target=_listen, args=(heard,), daemon=True).start()
    missed = 0  # counted, not timed: if the whole PC sleeps, the run is not to blame
    while missed * PULSE < silence:
        try:
            word, missed = heard.get(timeout=PULSE), 0
        except Empty:
            missed += 1
            continue
        if word == RELEASE:
            return None
        if word == TAKE_OVER:
            return "the run ended without confirming that the bench is safe"
        if word != BEAT:
            wait_for_end(run)  # until then it may hold the ports
            return "the run's process died"
    ended = "was ended" if end_process(run) else "could not be ended"
    return f"the run gave no sign of life for {silence:g} s, and {ended}"


def _listen(heard: SimpleQueue[str]) -> None:
    with suppress(OSError):
        for line in sys.stdin:
            heard.put(line.strip())
    heard.put("")


def _rounds(bench: BenchFile, rig: Rig) -> Iterator[dict[str, str]]:
    """Switch off, and retry. Yields the unconfirmed sources at first, and when they get fewer."""
    unconfirmed = seize(rig.in_use)
    yield unconfirmed
    end = time.monotonic() + _RETRY_FOR
    while unconfirmed and time.monotonic() < end and _lab_exists(bench):
        time.sleep(_RETRY_EVERY)
        if guardian_is_awaited(rig):
            return  # a new run or `thermobench safe` is waiting to do the same
        before, unconfirmed = unconfirmed, seize(i for i in rig.in_use if i.name in unconfirmed)
        if len(unconfirmed) < len(before):
            yield unconfirmed


def _lab_exists(bench: BenchFile) -> bool:
    """False once served twins have ended. Stop then: another program may get their ports."""
    try:
        if bench.general.served:
            ServedClock(bench.general.served).close()
    except SetupError:
        return False
    return True


def _record(folder: Path, cause: str, unconfirmed: dict[str, str]) -> Event:
    message = "; ".join([cause, *(describe_unsafe(unconfirmed) or ["every source was made safe"])])
    event = Event(0, 0.0, datetime.now(UTC).isoformat(timespec="milliseconds"), "guardian", message)
    if not holds_run(folder):  # a trial of `commission`
        return event
    try:
        with StoreWriter.reopen(folder) as store:
            event = store.postscript(event.kind, message)
            if store.get("status") == "running":
                store.set(status="interrupted", reason=cause, process=None)
    except ThermobenchError as error:
        log.warning("the guardian could not write to the store: %s", error)
    log_event(event)
    return event


def _notify(stack: ExitStack, bench: BenchFile, folder: Path, event: Event) -> None:
    try:
        stack.enter_context(notifying(bench, folder.name))(event)
    except Exception:
        log.exception("the guardian could not send its notification")


def _reply(content: object) -> None:
    with suppress(OSError):  # nobody may be left to hear it
        os.write(1, f"\n{REPLY}{json.dumps(content)}\n".encode("ascii"))
