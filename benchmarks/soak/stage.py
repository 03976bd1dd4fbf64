"""Twins served from this process, and a run against them in another that can really be killed."""

import multiprocessing
import os
import signal
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from threading import Thread

import psutil

from bench.cli import main
from bench.config.bench_file import load_bench
from bench.lab.assembly import prepare_lab
from bench.lab.served import ServedLab
from bench.methods import MEASURING_METHODS
from bench.running.measuring import Observer, carry_on, start
from bench.running.resuming import lab_to_resume
from bench.safety.forced_off import seize_bench
from bench.safety.threads import every
from bench.store.database import holds_run
from bench.store.encoding import encode
from metrology.errors import ThermobenchError

NOTHING_TO_DO = "nothing to measure"
SIGNALS = [] if sys.platform == "win32" else ["SIGINT", "SIGTERM", "SIGHUP"]
STOPS = [*SIGNALS, "safe"]
"""The blows that a program hears of. `safe` is that command, given from elsewhere."""
BLOWS = ["SIGKILL", "SIGSTOP", *STOPS]

# Forked from a process that has imported everything, a start saves a second.
_processes = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
if sys.platform != "win32":
    _processes.set_forkserver_preload(
        [f"bench.methods.{method}.method" for method in MEASURING_METHODS]
        + ["bench.api", "drivers.daqmx.nidaqmx_transport", "pymodbus.client", "pyvisa", "pyvisa_py"]
        + ["bench.cli.terminal", "bench.commissioning.course", "benchmarks.soak.night"]
    )


class Stage:
    """A served lab, with the run's folder and what its starts have acknowledged."""

    def __init__(self, folder, bench, recipe, speed, seed=0):
        self.recipe, self.run = folder / "recipe.yaml", folder / "run"
        self.recipe.write_text(recipe, encoding="utf-8")
        (folder / "twins.yaml").write_text(bench, encoding="utf-8")
        self.lab = ServedLab(load_bench(folder / "twins.yaml"), folder / "lab", speed, seed)
        self.world = next(iter(self.lab.twins.values())).world
        self.acknowledged = []
        """Step and content of each record of each step that the store confirmed as done."""

    def __enter__(self):
        self.stack = ExitStack()
        self.stack.enter_context(self.lab)
        self.stack.enter_context(every(0.03, self.lab.tend))
        return self

    def __exit__(self, *details):
        self.stack.close()

    def start(self, prepare=None):
        """A new run, or else a resume. `prepare` is called first, in the new process."""
        arguments = self.recipe, self.lab.bench_path, self.run, prepare
        return self.stack.enter_context(Start(_measure, arguments, self))

    def note_switching(self):
        """From now on: a list with the real time and the name of each source that goes on."""
        clock, switched, were_on = self.world.clock, [], set()
        take_owed = type(clock).take_owed

        def after_each_exchange():
            on = {n for n, twin in self.lab.twins.items() if twin.energised or is_working(twin)}
            switched.extend((time.monotonic(), name) for name in on - were_on)
            were_on.clear()
            were_on.update(on)
            return take_owed(clock)

        clock.take_owed = after_each_exchange
        return switched

    def outputs_on(self):
        with self.world.clock:
            return [name for name, twin in self.lab.twins.items() if twin.energised]

    def thermostats_on(self):
        with self.world.clock:
            return [name for name, twin in self.lab.twins.items() if is_working(twin)]

    def truth(self, record):
        with self.world.clock:
            return self.lab._plants[0].truth(record)


class Start:
    """A process that can be struck. Its target is given a pipe to us, and then the arguments."""

    def __init__(self, target, arguments, stage=None):
        self._stage = stage
        self._pipe, theirs = _processes.Pipe()
        self.process = _processes.Process(target=target, args=(theirs, *arguments))
        self.process.start()
        theirs.close()
        self._handle = psutil.Process(self.process.pid)
        self.measuring, self.outcome, self.guardians = False, None, []
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()

    def __enter__(self):
        return self

    def __exit__(self, *details):
        for process in [*self.guardians, self._handle]:
            with suppress(psutil.Error):
                process.kill()

    def strike(self, blow):
        with suppress(psutil.Error):  # it has just ended by itself
            self.guardians = self.guardians + self._handle.children(recursive=True)
            if blow == "safe":
                seize_bench(load_bench(self._stage.lab.bench_path))
            elif blow == "SIGKILL":
                self._handle.kill()
            elif blow == "SIGSTOP":
                self._handle.suspend()
            else:
                self._handle.send_signal(getattr(signal, blow))

    def over(self):
        """Whether the run and its guardian are both gone."""
        if self.process.is_alive() or self._listener.is_alive():
            return False
        return not any(map(_lives, self.guardians))

    def _listen(self):
        with self._pipe, suppress(EOFError, OSError):
            while True:
                kind, content = self._pipe.recv()
                if kind == "truth":
                    self._pipe.send(self._stage.truth(content))
                elif kind == "done":
                    self._stage.acknowledged += content
                elif kind == "measuring":
                    self.guardians, self.measuring = self._handle.children(recursive=True), True
                    self._pipe.send(None)
                elif kind == "begun":
                    self.measuring = True
                else:
                    self.outcome = content


def is_working(twin):
    """Whether this is a thermostat that is neither in standby nor at its parking temperature."""
    target = getattr(twin, "target", None)
    parking = target and twin.settings.safe
    return bool(target) and not (isinstance(parking, float) and abs(target - parking) < 0.1)


def within(seconds, condition):
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            return False
        time.sleep(0.01)
    return True


def _lives(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class _Witness(Observer):
    def __init__(self, pipe):
        self._pipe = pipe

    def _ask(self, kind, content=None):
        self._pipe.send((kind, content))
        return self._pipe.recv()

    @contextmanager
    def watching(self, session, store, folder):
        taken, add, end = [], store.add, store.end

        def added(record):
            add(record)
            taken.append((record.step, encode(record).content()))

        def ended(outcome, time, note=""):
            end(outcome, time, note)
            self._pipe.send(("done", taken if outcome == "done" else []))
            taken.clear()

        store.add, store.end = added, ended
        store.truth = lambda record: self._ask("truth", record)
        self._ask("measuring")
        yield


def command(pipe, words, prepare=None):
    """A target for `Start`: the command line, in silence. The outcome has its exit status."""
    if prepare:
        prepare()
    with open(os.devnull, "w", encoding="utf-8") as sys.stdout:  # noqa: PTH123
        sys.stderr = sys.stdout
        pipe.send(("begun", None))
        pipe.send(("outcome", f"exit status {main([str(word) for word in words])}"))


def _measure(pipe, recipe, bench, folder, prepare):
    if prepare:
        prepare()
    try:
        if not holds_run(folder):
            outcome = start(prepare_lab(recipe, bench, sim=False), folder, _Witness(pipe))
        elif lab := lab_to_resume(folder):
            outcome = carry_on(lab, folder, _Witness(pipe))
        else:
            outcome = NOTHING_TO_DO
    except ThermobenchError as error:
        outcome = error
    pipe.send(("outcome", str(outcome)))
