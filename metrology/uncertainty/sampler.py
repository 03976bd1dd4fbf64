"""Trials in blocks, each with its own streams, spread over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.problem import SHARED, Errors, Problem
from metrology.uncertainty.variates import Streams

BLOCK = 10_000
_BLOCK_CELLS = 2**20  # variates held at once
_MOST_THREADS = 8


class Sampler:
    def __init__(self, problem: Problem, seed: int, point: int | str) -> None:
        self.problem = problem
        self._seed, self._point = seed, point
        merged = {name: item.merged or item for name, item in problem.inputs.items()}
        self._merged = Errors(merged)

    def variates(self, errors: Errors, label: str, trials: int) -> dict[str, Array]:
        streams = Streams(f"{self._seed}/{label}")
        return {
            key: streams.draw(
                key if key.startswith(SHARED) else f"{self._point}/{key}", term, trials
            )
            for key, term in errors.terms.items()
        }

    def trials(self, count: int, first_block: int = 0) -> Array:
        """(outputs, count), with every error drawn."""
        out = np.empty((len(self.problem.outputs), count))
        size = block_size(self._merged)

        def fill(start: int) -> None:
            part = out[:, start : start + size]
            trials = part.shape[1]
            variates = self.variates(self._merged, f"{first_block}/{start}", trials)
            self.problem.run(self._merged.values(variates), trials, part)

        in_parallel(fill, range(0, count, size), self.problem.vectorised)
        return out


def block_size(errors: Errors) -> int:
    return max(16, min(BLOCK, _BLOCK_CELLS // max(errors.width, 1)))


def in_parallel(work: Callable[[int], None], jobs: Iterable[int], worthwhile: bool) -> None:
    jobs = list(jobs)
    threads = min(cores(), len(jobs) // 2, _MOST_THREADS) if worthwhile else 1
    if threads < 2:
        for job in jobs:
            work(job)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, jobs))


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
