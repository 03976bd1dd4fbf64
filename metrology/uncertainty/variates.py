"""Random streams: one for each error and block, so no result depends on the order of the work."""

import math
import threading
from hashlib import blake2b

import numpy as np

from metrology.arrays import Array
from metrology.uncertainty.inputs import Term

_ROOT_3 = math.sqrt(3)  # half-width of a rectangular distribution with u = 1
_ROOT_6 = math.sqrt(6)  # and of a triangular one
_FEWEST_PAIRED = 2000  # below it the calls cost more than they save


class _OfThread(threading.local):
    """Making a generator takes longer than a small draw, and every draw sets its state anyway."""

    def __init__(self) -> None:
        self.bits = np.random.SFC64(0)
        self.generator = np.random.Generator(self.bits)


_OWN = _OfThread()


class Streams:
    """Standard variates, with mean 0 and variance 1 (Student's t: scale 1). One per thread."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._bits, self._generator = _OWN.bits, _OWN.generator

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
        if term.joint:
            return term.joint(generator, trials)
        if term.shape == "normal":
            z = self._normal(size)
            if term.student:  # one estimate of the spread serves the whole term
                z *= np.sqrt(term.dof / generator.chisquare(term.dof, trials))
            return z
        if term.shape == "rectangular":
            return self._uniform(size, _ROOT_3)
        if term.shape == "triangular":
            return self._uniform(size, _ROOT_6 / 2) + self._uniform(size, _ROOT_6 / 2)
        return math.sqrt(2) * np.sin(self._uniform(size, math.pi / 2))

    def _uniform(self, size: tuple[int, int], limit: float) -> Array:
        """Uniform variates within ±limit, two from each 64-bit word."""
        count = size[0] * size[1]
        z = self._bits.random_raw((count + 1) // 2).view(np.int32)[:count].astype(float)
        z *= limit / 2**31
        return z.reshape(size)

    def _normal(self, size: tuple[int, int]) -> Array:
        """Box and Muller's pairs, in single precision, for which NumPy has vector instructions.

        That is three times as quick as its own normals. They have seven digits and reach 6.7
        standard deviations, which one in 10¹⁰ would pass.
        """
        count = size[0] * size[1]
        if count < _FEWEST_PAIRED:
            return self._generator.standard_normal(size)
        pairs = (count + 1) // 2
        words = self._bits.random_raw(pairs).view(np.uint32)
        radius = words[:pairs].astype(np.float32)
        radius += 0.5
        radius *= 2.0**-32
        np.log(radius, out=radius)
        radius *= -2.0
        np.sqrt(radius, out=radius)
        angle = words[pairs:].view(np.int32).astype(np.float32)
        angle *= math.pi / 2**31
        z = np.empty((2, pairs), np.float32)
        np.cos(angle, out=z[0])
        np.sin(angle, out=z[1])
        z *= radius
        return z.ravel()[:count].astype(float).reshape(size)


def drawn_variance(term: Term) -> float:
    """Variance of the term's variates; 1, as in first order, where they have none."""
    if term.joint and term.dof < math.inf:
        return math.nan  # it differs from member to member
    return term.dof / (term.dof - 2) if term.student and term.dof > 2 else 1.0
