"""Which process is writing a run, so that a reader can tell a live run from a dead one."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import psutil

_DYING = 0.5  # real seconds


def this_process() -> dict[str, Any]:
    return {"pid": os.getpid(), "born": _birth(psutil.Process())}


def is_alive(process: Mapping[str, Any] | None) -> bool:
    if not process:
        return False
    try:
        found = psutil.Process(process["pid"])
        same = abs(_birth(found) - process["born"]) < 2.0  # else the number has been reused
        return bool(same and found.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def end_process(process: Mapping[str, Any]) -> bool:
    """Kill it, unless its number has passed to another. Returns whether it is gone."""
    with suppress(psutil.Error):
        if is_alive(process):
            psutil.Process(process["pid"]).kill()
    return wait_for_end(process)


def wait_for_end(process: Mapping[str, Any]) -> bool:
    end = time.monotonic() + _DYING
    while is_alive(process):
        if time.monotonic() > end:
            return False
        time.sleep(0.01)
    return True


def _birth(process: psutil.Process) -> float:
    # Linux derives it from the boot time, which moves whenever the wall clock steps.
    return float(process.create_time() - (psutil.boot_time() if psutil.LINUX else 0.0))
