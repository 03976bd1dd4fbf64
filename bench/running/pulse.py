"""A thread beside the run: it syncs telemetry, publishes the run's state, and takes commands."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from bench.results.so_far import provide_if_asked
from bench.safety.threads import every
from bench.store.commands import apply_commands, discard_commands
from bench.store.database import StoreError
from bench.store.writer import StoreWriter
from sequences.session import Session

PERIOD = 0.25  # real seconds


@contextmanager
def pulse(store: StoreWriter, session: Session, folder: Path) -> Iterator[None]:
    published_plan: object = None

    def publish() -> None:
        nonlocal published_plan
        live = dict(vars(session.progress), seconds_left=session.progress.seconds_left)
        live["utc"] = datetime.now(UTC).isoformat(timespec="milliseconds")
        live["stalled_for"] = max(0.0, time.monotonic() - session.equipment.clock.busy_until)
        plan = live.pop("plan")
        with suppress(StoreError):  # the run meets it at its next row, and switches off
            store.flush(live=live, **({} if plan is published_plan else {"plan": plan}))
            published_plan = plan

    def beat() -> None:
        apply_commands(folder, session.controls)
        publish()

    discard_commands(folder)
    try:
        with every(PERIOD, beat), every(PERIOD, lambda: provide_if_asked(store, folder)):
            yield
    finally:
        publish()
        discard_commands(folder)
