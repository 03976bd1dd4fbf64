"""Switching off the bench of a run that is over, and noting it in that run."""

from contextlib import suppress
from pathlib import Path

from bench.config.salvage import salvage_document
from bench.lab.rig import Rig
from bench.safety.forced_off import seize_bench
from bench.safety.locks import holders, lock_folder
from bench.store.copies import from_copy
from bench.store.reader import StoreReader
from bench.store.writer import StoreWriter
from drivers.clock import MonotonicClock
from metrology.errors import InputError, ThermobenchError
from sequences.safety import describe_unsafe


def make_safe(folder: Path) -> None:
    """Raises unless every source is confirmed safe."""
    with lock_folder(folder):
        with StoreReader.open(folder) as store:
            if store.get("seed") is not None:  # its addresses may be those of a real bench
                raise InputError(
                    "this run's twins ended with it, so there is nothing to switch off"
                )
            document = from_copy(store.get("bench_in_use") or store.get("bench"))
        found = salvage_document(document)  # the page may lack a driver's plug-in
        bench = found.bench()
        rig = Rig(bench.instruments, MonotonicClock())
        rig.use_every_source()
        if holders(rig):  # an old page must not end somebody else's night
            raise InputError("the bench is now in other use; 'thermobench safe' stops that too")
        seizure = seize_bench(bench)
        dangers = describe_unsafe({name: why for name, why in seizure.sources.items() if why})
        dangers += found.dangers
        if seizure.contested:
            dangers.append("another process holds the bench, and may switch it on again")
        events = [("unsafe", danger) for danger in dangers]
        with suppress(ThermobenchError), StoreWriter.reopen(folder) as writer:
            for event in events or [("made_safe", "every source, from the live page")]:
                writer.postscript(*event)
    if dangers:
        raise ThermobenchError("; ".join(dangers))
