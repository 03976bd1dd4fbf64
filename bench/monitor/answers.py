"""The page's answers. However many ask, the store is read at most a few times a second."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from threading import Event, RLock
from typing import Any

from bench.monitor.condition import WAITING, Condition
from bench.monitor.making_safe import make_safe
from bench.monitor.queue_view import QueueView
from bench.monitor.view import RunView
from bench.queueing.ledger import Ledger, holds_queue
from bench.report.plain import plain
from bench.report.result_files import REPORT
from bench.store.commands import Command, send_command
from bench.store.database import holds_run
from bench.store.result_state import refuse_outdated
from metrology.errors import InputError, ThermobenchError

FRESH_FOR = 0.25  # real seconds


class Answers:
    """Follows a run's folder, or whichever run is the present one in a queue's."""

    def __init__(self, folder: Path, recipes: Path | None = None) -> None:
        """The page may add the recipes in the folder `recipes` to a queue."""
        self.last_visit = -float("inf")
        self.closing = False
        """The run that started this page is gone."""
        self.may_be_on = False
        self.told_the_end = Event()
        self._folder = folder.resolve()
        self._queue = QueueView(self._folder, recipes and recipes.resolve())
        self._view: RunView | None = None
        self._lock = RLock()
        self._answers: dict[str, tuple[float, Any, bytes]] = {}

    def state(self) -> bytes:
        self.last_visit = time.monotonic()
        return self._fresh("state", self._state)[1]

    def levels(self, recent: bool) -> bytes:
        def read() -> dict[str, Any]:
            view = self._view
            return view.levels(recent) if view else {"now": [], "figures": []}

        return self._fresh(f"levels {recent}", read)[1]

    def results(self) -> bytes:
        self._fresh("state", self._state)  # which finds the run, and starts its analysis
        return self._fresh("results", lambda: self._view and self._view.results.latest)[1]

    def report(self, item: str = "") -> bytes:
        """Of this item of a queue, or else of the run that is shown."""
        with self._lock:
            state, view = self._fresh("state", self._state)[0], self._view
            folder = view.folder if view and state.get("report") else None
            if item:
                folder = self._queue.report_folder(item)
        if folder:
            refuse_outdated(folder)
            with suppress(OSError):
                return (folder / REPORT).read_bytes()
        raise InputError("there is no report yet: it is written when the run ends")

    def command(self, run: str, command: Command, subject: str) -> None:
        """`run` is the one that the sender was looking at, so a late click never hits the next."""
        with self._lock:
            state = self._fresh("state", self._state)[0]
            if not (self._view and state["condition"].running and state["run"] == run):
                raise InputError("that run is not going on")
            if command == "skip" and state["step"] and state["step"]["key"] != subject:
                raise InputError("it is too late to skip that step, which has already ended")
            send_command(self._view.folder, command, subject)

    def edit_queue(self, action: str, subject: str, devices: list[str]) -> list[str]:
        """Outside the lock, as a rehearsal takes a while. Returns any warnings."""
        if not holds_queue(self._folder):
            raise InputError("this page shows a single run, and no queue")
        return self._queue.edit(action, subject, devices)

    def make_safe(self, run: str) -> None:
        with self._lock:
            state, view = self._fresh("state", self._state)[0], self._view
        if not (view and state["run"] == run) or state["condition"].running:
            raise InputError("that run is not over: stop it instead")
        make_safe(view.folder)  # outside the lock, as a source may take a while to answer

    def _fresh(self, name: str, read: Callable[[], Any]) -> tuple[Any, bytes]:
        with self._lock:
            if name not in self._answers or time.monotonic() > self._answers[name][0]:
                content = read()
                self._answers[name] = (time.monotonic() + FRESH_FOR, content, encode(content))
            return self._answers[name][1:]

    def _state(self) -> dict[str, Any]:
        closing = self.closing
        try:
            state = self._read_state()
        except ThermobenchError as error:
            state = self._unreadable(error)
        over = not (state.get("analysing") or state["condition"].running)
        self.may_be_on = state["condition"].may_be_on
        if closing and over and not self.may_be_on:
            self.told_the_end.set()
            return state | {"last": True}
        return state

    def _read_state(self) -> dict[str, Any]:
        if not holds_queue(self._folder):
            return self._run_state(self._folder) | {"queue": ""}
        ledger = Ledger.load(self._folder)
        return self._queue.state(ledger, self._run_state(ledger.present_folder()))

    def _run_state(self, folder: Path) -> dict[str, Any]:
        try:
            if self._view is None or self._view.folder != folder:
                self._view = RunView(folder) if holds_run(folder) else None
                self._answers.clear()
            return self._view.state() if self._view else {"condition": WAITING}
        except ThermobenchError as error:
            return self._unreadable(error)

    def _unreadable(self, error: ThermobenchError) -> dict[str, Any]:
        self._view = None
        return {"condition": Condition("unreadable", "The run cannot be read", "alarm", str(error))}


def encode(content: Any) -> bytes:
    return json.dumps(plain(_unpacked(content)), separators=(",", ":")).encode()


def _unpacked(content: Any) -> Any:
    """With blocks and conditions as plain mappings."""
    if is_dataclass(content) and not isinstance(content, type):
        return vars(content)
    if isinstance(content, dict):
        return {key: _unpacked(value) for key, value in content.items()}
    return [_unpacked(item) for item in content] if isinstance(content, list) else content
