"""Trials in blocks, each with its own streams. Blocks of long records are spread over the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.audit import Auditor
from metrology.uncertainty.problem import SHARED, Errors, Problem
from metrology.uncertainty.variates import Streams

T = TypeVar("T")

_BLOCK = 20 * 2**10  # larger blocks leave the cache; smaller ones spend their time in calls
_BLOCK_CELLS = 2**20  # variates held at once
_MOST_THREADS = 8
_LONG_RECORD = 32  # variates of one error; with fewer, threads mostly wait for the interpreter
_TRIALS_A_CHECK = 400  # in the first block; each later block has one check
_MOST_CHECKS = 24


class Sampler:
    def __init__(self, problem: Problem, seed: int, point: int | str, auditor: Auditor) -> None:
        self.problem, self.auditor = problem, auditor
        self._seed, self._point = seed, point
        self._merged = Errors(
            {name: item.merge() if item.merge else item for name, item in problem.inputs.items()}
        )

    def variates(self, label: str, trials: int) -> dict[str, Array]:
        """Draws for a budget, which keep the sources apart."""
        streams = Streams(f"{self._seed}/{self._point}/{label}")
        terms = self.problem.errors.terms
        return {key: streams.draw(key, term, trials) for key, term in terms.items()}

    def trials(self, count: int, batch: int = 0) -> Array:
        """(outputs, count), with every error drawn."""
        out = np.empty((len(self.problem.outputs), count))
        size = block_size(self._merged.width)
        if count > size:
            _keep_the_heap()

        def fill(start: int) -> None:
            part = out[:, start : start + size]
            trials, streams = part.shape[1], Streams(f"{self._seed}/{batch}")
            variates = {}
            for key, term in self._merged.terms.items():
                if key.startswith(SHARED):
                    # In blocks of its own, since another point may have other inputs besides.
                    own = block_size(term.width)
                    first = start - start % own
                    whole = streams.draw(f"{first}/{key}", term, min(own, count - first))
                    variates[key] = whole[:, start - first : start - first + trials]
                else:
                    variates[key] = streams.draw(f"{start}/{self._point}/{key}", term, trials)
            values = self._merged.values(variates)
            self.problem.run(values, trials, part)
            if start or batch:
                self.auditor.check(values, part, turn=batch + start // size)
            else:
                self.auditor.check(values, part, min(1 + count // _TRIALS_A_CHECK, _MOST_CHECKS))
                self.auditor.check_corners(values)
                self.auditor.check_reductions(values, part)

        long = any(term.width >= _LONG_RECORD for term in self._merged.terms.values())
        _in_parallel(fill, range(0, count, size), long and self.problem.vectorised)
        return out


def _keep_the_heap() -> None:
    """Stops glibc from handing each block's memory back, which cost a third of the time.

    It keeps twice the largest allocation that it has seen freed, up to 32 MB (mallopt(3)).
    """
    np.empty(30 * 2**20, np.uint8)


def block_size(width: int) -> int:
    """Trials of a block, given the variates of a trial. Each size divides the larger ones."""
    size = _BLOCK
    while size * width > _BLOCK_CELLS and size > 10:
        size //= 2
    return size


def _in_parallel(work: Callable[[int], T], jobs: range, worthwhile: bool) -> list[T]:
    threads = min(cores(), len(jobs) // 2, _MOST_THREADS) if worthwhile else 1
    if threads < 2:
        return [work(job) for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, jobs))


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
