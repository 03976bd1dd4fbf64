"""A process switches the sources on and is killed. Its guardian must switch them off."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from bench.commissioning.checks import Check, judge
from bench.commissioning.contact import contacting
from bench.commissioning.sources import switch_on
from bench.config.bench_file import BenchFile, parse_bench
from bench.config.plugins import packed, unpack
from bench.safety.guardian_link import launcher
from bench.safety.signals import catching_signals
from bench.safety.threads import every
from bench.store.copies import copy_of, from_copy
from bench.store.process import end_process, this_process
from drivers.catalogue import driver_for
from drivers.errors import InstrumentError
from drivers.instrument import Source
from metrology.errors import ThermobenchError
from sequences.controls import Controls
from sequences.safety import describe_unsafe, switch_off

_READY = "ready to switch on"
_ON = "sources on: "
_PATIENCE = 120.0  # real seconds
_GLANCE = 0.02  # real seconds between two looks for a stop


def try_guardian(
    bench: BenchFile, folder: Path, names: list[str], controls: Controls
) -> Iterator[Check]:
    """The caller holds the bench."""
    try:
        excuse = _switch_on_and_kill(bench, folder, names, controls)
    finally:  # even after Ctrl-C, since this guardian has yet to prove itself
        killed = time.monotonic()
        left_on = _switch_off_the_rest(bench, folder, names)
    if controls.stop:
        raise KeyboardInterrupt(f"It was stopped by {controls.stop}.")
    took = math.ceil(time.monotonic() - killed)
    if excuse is not None:
        yield Check("guardian", "switch-off", "fail", f"the trial did not start: {excuse}")
        return
    for name in names:
        found = "left on after a kill" if name in left_on else f"safe within {took} s of a kill"
        cure = "the guardian cannot reach it, so do not leave a run alone"
        yield judge(name, "guardian", found, name not in left_on, cure)


def _switch_on_and_kill(
    bench: BenchFile, folder: Path, names: list[str], controls: Controls
) -> str | None:
    """Returns the process's last words if it never got so far."""
    drivers = packed(map(driver_for, bench.instruments.values()))
    orders = [copy_of(bench.document), str(folder.resolve()), names, drivers]
    pipe, last_words = subprocess.PIPE, "no answer in time"
    command, end = launcher(__name__), time.monotonic() + _PATIENCE

    def kill_if_unwanted() -> None:
        if controls.stop or time.monotonic() > end:
            victim.kill()

    with (
        suppress(BrokenPipeError),  # from closing its input, if it was killed before it read that
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT) as victim,
        every(_GLANCE, kill_if_unwanted),
    ):
        assert victim.stdin and victim.stdout
        try:
            _send(victim.stdin, json.dumps(orders))
            for line in (raw.decode("utf-8", "replace").strip() for raw in victim.stdout):
                if line == _READY and not controls.stop:
                    _send(victim.stdin, "go")
                if line.startswith(_ON):
                    end_process(json.loads(line.removeprefix(_ON)))
                    return None
                last_words = line
        finally:
            victim.kill()
    return last_words


def _send(pipe: IO[bytes], line: str) -> None:
    with suppress(OSError):  # it has died, and its last words say why
        pipe.write(f"{line}\n".encode())
        pipe.flush()


def _switch_off_the_rest(bench: BenchFile, folder: Path, names: list[str]) -> list[str]:
    with contacting(bench, folder, names, guarded=False) as contact:  # waits for that guardian
        sources = [contact.rig.instrument(name, Source) for name in names]
        left_on = [source for source in sources if _may_be_on(source)]
        if unconfirmed := switch_off(left_on, lambda source: source.seize()):
            raise ThermobenchError("DANGER: " + "; ".join(describe_unsafe(unconfirmed)))
    return [source.name for source in left_on]


def _may_be_on(source: Source) -> bool:
    try:
        return source.is_energised()
    except InstrumentError:
        return True


def main(orders: str) -> None:
    """The process that is killed."""
    copy, folder, names, drivers = json.loads(orders)
    unpack(drivers)
    bench = parse_bench(from_copy(copy), methods=False)
    with (
        catching_signals(),
        contacting(bench, Path(folder), names, guarded=True, who="doomed run") as contact,
    ):
        print(_READY, flush=True)
        if not sys.stdin.readline():  # the commissioning has been killed meanwhile
            return
        for source in (contact.rig.instrument(each, Source) for each in names):
            switch_on(source)
            if not source.is_energised():
                sys.exit(f"{source.name} did not go on")
        print(_ON + json.dumps(this_process()), flush=True)
        sys.stdin.read()  # ends if whoever was to kill us has gone
