"""The run's side of the guardian: a second process that switches off if the run dies or hangs."""

import json
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, Self

from bench.config.bench_file import BenchFile
from bench.config.descriptions import keep_descriptions
from bench.config.plugins import packed
from bench.lab.rig import Rig
from bench.lab.transcript import TranscribedRig
from bench.safety.threads import every
from bench.safety.windows import launch_apart
from bench.store.copies import copy_of
from bench.store.logfile import log
from bench.store.process import this_process
from drivers.catalogue import driver_for
from drivers.clock import Clock
from drivers.instrument import Source
from metrology.errors import ThermobenchError
from sequences.controls import Controls
from sequences.safety import DEADLINE

Tell = Callable[[str, str], None]
"""Takes an event's kind and message."""

# Real seconds. With two for switching off, MARGIN and SILENCE make the stated limit of 15 s.
PULSE = 0.25
MARGIN = 3.0
"""How far the main thread may overrun what it announced before the beats cease."""
SILENCE = 10.0
"""How long the guardian waits for a beat."""
_START_UP = 60.0  # for the guardian to report that it is ready

BEAT = "beat"
RELEASE = "release"
TAKE_OVER = "take over"
REPLY = "guardian: "
"""Begins each of the guardian's replies, to tell them from whatever a library prints."""

# Runs this very copy of the package. It takes its orders before the slow imports, since they do
# not fit into a pipe on Windows, and the run may not live to send the rest.
_PROGRAM = (
    "import sys; orders = sys.stdin.readline(); "
    "sys.argv[1] in sys.path or sys.path.insert(0, sys.argv[1]); "
    "from {} import main; main(orders)"
)


class GuardianError(ThermobenchError):
    """The guardian does not answer, so nothing is switched on."""


def launcher(module: str) -> list[str]:
    """The command that runs a module's `main`. -P keeps the working folder off its path."""
    return [sys.executable, "-P", "-c", _PROGRAM.format(module), str(Path(__file__).parents[2])]


def responsive(clock: Clock) -> bool:
    return time.monotonic() < clock.busy_until + MARGIN


class Guardian:
    """Starts and feeds the guardian. Close the links before leaving `with`: it may need them."""

    def __init__(self, bench: BenchFile, rig: Rig, folder: Path) -> None:
        keep_descriptions(bench.document)  # for `thermobench safe`
        self._rig = rig
        self._orders = {
            "run": this_process(),
            "folder": str(folder.resolve()),
            "bench": copy_of(bench.document),
            "drivers": packed(map(driver_for, bench.instruments.values())),
            "sources": [i.name for i in rig.in_use if isinstance(i, Source)],
            "transcribed": isinstance(rig, TranscribedRig),
            "silence": SILENCE,
        }
        self._beating = ExitStack()
        self._needed = self._lost = False
        self.unconfirmed: dict[str, str] | None = None
        """If it took over: the cause for each source that it could not make safe either."""

    def __enter__(self) -> Self:
        self._process = _Process()
        return self

    def __exit__(self, *details: object) -> None:
        self._beating.close()
        with suppress(OSError, GuardianError):
            if self._needed:
                self._process.send(TAKE_OVER)
                self.unconfirmed = self._process.reply(DEADLINE + 10.0)
        self._process.close(end=not self._needed)

    def brief(self) -> None:
        """Send the guardian its orders. A replacement is on duty at once, as outputs are on."""
        with suppress(OSError):  # `await_readiness` finds out why
            self._process.send(json.dumps(self._orders | {"on_duty": self._needed}))

    def await_readiness(self) -> None:
        self._process.reply(_START_UP)

    def arm(self, controls: Controls, event: Tell) -> None:
        """Start the heartbeat. From now on, the bench goes off if this process dies or hangs."""
        self._rig.clock.expect_blocking(PULSE)
        self._first_beat()
        self._needed = True
        self._beating.enter_context(every(PULSE, lambda: self._beat(controls, event)))

    def release(self) -> None:
        """Dismiss the guardian. Call this only when every source is confirmed safe."""
        self._needed = False
        self._beating.close()
        with suppress(OSError):
            self._process.send(RELEASE)

    def _first_beat(self) -> None:
        with suppress(OSError):  # the next beat finds out
            self._process.send(BEAT)
        log.info("the guardian is process %d", self._process.pid)

    def _beat(self, controls: Controls, event: Tell) -> None:
        if self._process.gone:
            if not self._lost:
                self._replace(controls, event)
        elif responsive(self._rig.clock):
            with suppress(OSError):  # the next beat finds it gone
                self._process.send(BEAT)

    def _replace(self, controls: Controls, event: Tell) -> None:
        self._process.close(end=True)
        try:
            self._process = _Process()
            self.brief()
            self.await_readiness()
            self._first_beat()
        except GuardianError as error:
            self._lost = True
            controls.stop = controls.stop or f"the loss of the guardian ({error})"
        else:
            event("guardian", "its process was ended, and a new one was started")


class _Process:
    def __init__(self) -> None:
        try:
            self._popen = launch_apart(launcher("bench.safety.guardian_process"))
        except OSError as error:
            raise GuardianError(f"the guardian did not start: {error.strerror}") from None
        self.pid = self._popen.pid
        self._replies: SimpleQueue[str | None] = SimpleQueue()
        self._last_words = "it ended with no message"
        self._reader = Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def gone(self) -> bool:
        return not self._reader.is_alive()

    def send(self, line: str) -> None:
        assert self._popen.stdin
        if self._popen.stdin.closed:
            raise BrokenPipeError
        unsent = f"{line}\n".encode("ascii")
        while unsent:
            unsent = unsent[self._popen.stdin.write(unsent) :]

    def reply(self, patience: float) -> Any:
        try:
            reply = self._replies.get(timeout=patience)
        except Empty:
            raise GuardianError(f"the guardian did not answer within {patience:g} s") from None
        if reply is None:
            raise GuardianError(f"the guardian did not start: {self._last_words}")
        return json.loads(reply)

    def close(self, end: bool) -> None:
        """Close the pipe. Unless `end` kills it, the guardian may go on switching off."""
        assert self._popen.stdin
        if end:
            self._popen.kill()
        with suppress(OSError):
            self._popen.stdin.close()
        self._reader.join(2.0)

    def _read(self) -> None:
        assert self._popen.stdout
        with self._popen.stdout as lines:
            for line in (raw.decode("utf-8", "replace").strip() for raw in lines):
                if line.startswith(REPLY):
                    self._replies.put(line.removeprefix(REPLY))
                elif line:
                    self._last_words = line
        self._replies.put(None)
        self._popen.wait()
