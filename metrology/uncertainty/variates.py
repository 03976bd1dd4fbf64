"""Random streams: one for each error and block, so no result depends on the order of the work."""

import math
from hashlib import blake2b

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.inputs import Term

_ROOT_3, _ROOT_6 = math.sqrt(3), math.sqrt(6)


class Streams:
    """Standard variates, with mean 0 and variance 1 (Student's t: scale 1). One per thread."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._bits = np.random.SFC64(0)
        self._generator = np.random.Generator(self._bits)

    def draw(self, key: str, term: Term, trials: int) -> Array:
        # A hash as the state is ten times quicker than seeding a new generator.
        digest = blake2b(f"{self._label}\0{key}".encode(), digest_size=32).digest()
        self._bits.state = {
            "bit_generator": "SFC64",
            "state": {"state": np.frombuffer(digest, dtype="<u8")},
            "has_uint32": 0,
            "uinteger": 0,
        }
        generator, size = self._generator, (term.width, trials)
        if term.shape == "normal":
            z = generator.standard_normal(size)
            if term.student:  # one estimate of the spread serves the whole term
                z *= np.sqrt(term.dof / generator.chisquare(term.dof, trials))
            return z
        z = generator.random(size)
        if term.shape == "rectangular":
            z -= 0.5
            z *= 2 * _ROOT_3
        elif term.shape == "triangular":
            z -= generator.random(size)
            z *= _ROOT_6
        else:
            z = math.sqrt(2) * np.cos(math.pi * z)
        return z


def drawn_variance(term: Term) -> float:
    """Variance of the term's variates; 1, as in first order, where they have none."""
    return term.dof / (term.dof - 2) if term.student and term.dof > 2 else 1.0
