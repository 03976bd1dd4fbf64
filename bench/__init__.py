"""The application: command line, configuration, wiring, run store, readers and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bench.api import (
        Run,
        Runs,
        analyze,
        compare,
        open_model,
        open_run,
        open_runs,
        predict,
        resume,
        run,
    )
    from bench.running.following import Progress

__all__ = [
    "Progress",
    "Run",
    "Runs",
    "analyze",
    "compare",
    "open_model",
    "open_run",
    "open_runs",
    "predict",
    "resume",
    "run",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `thermobench --help` does not wait for NumPy.
    if name in __all__:
        return getattr(import_module("bench.api"), name)
    raise AttributeError(f"module 'bench' has no attribute '{name}'")
