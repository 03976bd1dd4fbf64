"""Making a bench safe from outside its run, as the guardian and `thermobench safe` do."""

import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from bench.config.bench_file import BenchFile
from bench.lab.rig import Rig
from bench.safety.locks import InUseError, demanding, holders, lock_instruments
from drivers.clock import MonotonicClock
from drivers.instrument import Instrument, Source
from sequences.safety import switch_off

_PATIENCE = 15.0  # real seconds; by then the guardian has ended a run that is stalled
_POLL_INTERVAL = 0.25  # real seconds


@dataclass(frozen=True)
class Seizure:
    sources: dict[str, str | None]
    """By name: None if it is confirmed safe, or else why not."""
    stopped: list[str]
    """Folders of the runs that were stopped."""
    contested: bool
    """Another process still has the bench, and may switch it on again."""


def load_libraries(rig: Rig) -> None:
    """Load the libraries before any deadline starts: NI's alone can take many seconds."""
    for instrument in rig.in_use:
        instrument.load_libraries()


def seize(instruments: Iterable[Instrument]) -> dict[str, str]:
    """Force every source safe. Returns the cause for each that is not confirmed safe."""
    return switch_off(instruments, lambda source: source.seize())


def seize_bench(bench: BenchFile) -> Seizure:
    """Make every source in the file safe. A run that uses any of them is stopped first."""
    rig = Rig(bench.instruments, MonotonicClock())
    unbuilt = rig.use_every_source()
    with demanding(rig), ExitStack() as stack:
        load_libraries(rig)
        stopped = _wait_for_holders(rig)
        contested = True
        with suppress(InUseError):  # no lock stands in the way of switching off
            stack.enter_context(lock_instruments(rig))
            contested = False
        unconfirmed = seize(rig.in_use)
        if not unconfirmed:  # closing would wait for one that hangs
            rig.close()
    sources = {i.name: unconfirmed.get(i.name) for i in rig.in_use if isinstance(i, Source)}
    return Seizure(sources | unbuilt, stopped, contested)


def _wait_for_holders(rig: Rig) -> list[str]:
    """Wait for runs to release the instruments. Returns the folders of those that did."""
    seen: set[str] = set()
    end = time.monotonic() + _PATIENCE
    while (folders := holders(rig)) and time.monotonic() < end:
        seen |= folders
        time.sleep(_POLL_INTERVAL)
    return sorted(seen - folders - {""})
