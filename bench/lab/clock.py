"""The clock of instruments outside this process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from bench.config.bench_file import BenchFile
from drivers.clock import Clock, MonotonicClock
from drivers.served_clock import ServedClock


@contextmanager
def clock_of(bench: BenchFile) -> Iterator[Clock]:
    """The real clock, or that of served twins, which runs freely again once we detach."""
    if served := bench.general.served:
        with closing(ServedClock(served)) as clock:
            yield clock
    else:
        yield MonotonicClock()
