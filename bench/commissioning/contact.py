"""A bench that is held throughout, and connected and guarded for each phase."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.config.bench_file import BenchFile
from bench.lab.clock import clock_of
from bench.lab.rig import Rig
from bench.lab.transcript import TranscribedRig
from bench.running.preflight import connect
from bench.safety.guardian_link import Guardian
from bench.safety.locks import await_guardian, lock_instruments
from bench.safety.signals import catching_signals
from drivers.clock import MonotonicClock
from drivers.instrument import Instrument
from metrology.errors import ThermobenchError
from sequences.controls import Controls
from sequences.equipment import Finding
from sequences.safety import describe_unsafe, switch_off

_SLICE = 0.2  # bench seconds between two looks for a stop


@dataclass(frozen=True)
class Contact:
    rig: TranscribedRig
    findings: list[Finding]
    """Of connecting."""

    def heed(self) -> None:
        self.rig.heed()

    def wait(self, seconds: float) -> None:
        end = self.rig.clock.now() + seconds
        while (left := end - self.rig.clock.now()) > 1e-9:
            self.heed()
            self.rig.clock.sleep(min(left, _SLICE / self.rig.clock.real_seconds(1.0)))
        self.heed()


@contextmanager
def holding(bench: BenchFile, names: Iterable[str]) -> Iterator[Rig]:
    """The locks, and the ear for a stop. The rig that it yields is never connected."""
    rig = Rig(bench.instruments, MonotonicClock())
    for name in names:
        rig.instrument(name, Instrument)
    with catching_signals() as signals, signals.stopping(rig.controls), lock_instruments(rig):
        yield rig


@contextmanager
def contacting(
    bench: BenchFile,
    folder: Path,
    names: Iterable[str],
    guarded: bool,
    controls: Controls | None = None,
    who: str = "commission",
) -> Iterator[Contact]:
    """However a guarded one ends, its sources are made safe: here, or else by the guardian."""
    with ExitStack() as stack:
        clock = stack.enter_context(clock_of(bench))
        rig = TranscribedRig(bench, clock, folder, who)
        rig.controls = controls or rig.controls
        for name in names:
            rig.instrument(name, Instrument)
        await_guardian(rig)
        guardian = stack.enter_context(Guardian(bench, rig, folder)) if guarded else None
        stack.enter_context(closing(rig))
        contact = Contact(rig, list(connect(rig)))
        if guardian:
            guardian.brief()
            guardian.await_readiness()
            guardian.arm(rig.controls, lambda kind, message: rig.note(f"{kind}: {message}"))
            stack.callback(_leave_safe, rig, guardian)
        yield contact


def _leave_safe(rig: TranscribedRig, guardian: Guardian) -> None:
    if unconfirmed := switch_off(rig.in_use):
        raise ThermobenchError("DANGER: " + "; ".join(describe_unsafe(unconfirmed)))
    guardian.release()
