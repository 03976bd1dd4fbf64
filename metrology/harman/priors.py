"""What the fit takes a module and its box to be like, where the readings cannot tell."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metrology.arrays import Array

# Heat behind the legs' contacts, the strips and ceramics makes fast modes, here an octave apart.
_SLOWEST_FAST_MODE = 1 / 8  # of τ
_FASTEST_MODE = 1e-4  # s; any faster is ohmic at 100 Hz
_FAST_SHARE = 0.003  # of the main mode, for each, in a module whose τ is 1 s
_FAST_SHARE_POWER = -0.4  # of τ: the contacts of a short leg count for more
_CERAMIC_MODE = 1 / 250  # of τ; faster modes than this thin out
_THINNING_POWER = 0.35
_FAST_SPREAD = 1.5  # times its share
_SPREAD_IF_SEEN = 5.0  # one joint may fill an octave, and the readings are left room to show it

# The leads cool one face more than the other, so the current slowly shifts a free module's mean
# temperature. A short trace hardly shows that mode either.
_SLOW_MODE = 25.0  # of τ
_SLOW_SHARE = 0.0065  # in a module whose τ is 1 s
_SLOW_SHARE_POWER = -0.9
_LARGEST_SLOW_SHARE = 0.03
_SLOW_SPREAD = 0.8  # times its share

# The rest are standard deviations, against the whole swing of the voltage. Left free, these terms
# could together stand in for the main mode of a short trace.
_TERMS = {"drift": 3e-4, "first_gradient": 1e-3}
_ASYMMETRY = 0.03  # against the slow mode's share, which has the same cause
_TERMS_ON_SINK = {"first_gradient": 0.01, "asymmetry": 0.01, "echo": 0.01, "warming": 1e-4}
_WARMING = 2e-4  # in each τ, as of a module that is 5 K from the air
_BEND = 4e-5  # by a draught: a face follows a twentieth of its air, and the test makes 3 K
_GUST = 12.0  # s; a longer trace has larger bends, and more of them
_BENDS_IN_A_GUST = 3
_MOST_GUSTS = 4.0
_ROUGHNESS = 7e-6
_SAME_AGE = 0.2  # readings whose ages agree within this share have that error in common


class Modes(NamedTuple):
    time_constants: Array
    shares: Array
    """Of the main mode."""
    spreads: Array
    """The standard deviations of those."""


def slow_share(tau: float) -> float:
    return float(min(_SLOW_SHARE * tau**_SLOW_SHARE_POWER, _LARGEST_SLOW_SHARE))


def minor_modes(tau: float, first_reading: float, on_sink: bool) -> Modes:
    slowest = tau * _SLOWEST_FAST_MODE
    fast = slowest / 2 ** np.arange(math.log2(slowest / _FASTEST_MODE))
    thinning = np.minimum(1.0, fast / (_CERAMIC_MODE * tau)) ** _THINNING_POWER
    shares = _FAST_SHARE * tau**_FAST_SHARE_POWER * thinning
    spreads = shares * np.where(fast > first_reading, _SPREAD_IF_SEEN, _FAST_SPREAD)
    if on_sink:
        return Modes(fast, shares, spreads)
    slow = slow_share(tau)
    return Modes(
        np.append(fast, _SLOW_MODE * tau),
        np.append(shares, slow),
        np.append(spreads, _SLOW_SPREAD * slow),
    )


def term_sizes(names: Sequence[str], span: float, tau: float, on_sink: bool) -> Array:
    """For a trace that lasts `span` seconds. A term that is not listed here is free."""
    uneven = _ASYMMETRY * slow_share(tau)
    sizes = _TERMS | {"warming": _WARMING * span / tau, "asymmetry": uneven, "echo": uneven}
    if on_sink:
        sizes |= _TERMS_ON_SINK
    return np.array([sizes.get(name, 1.0) for name in names])


def bends(span: float) -> tuple[int, float]:
    """By how many polynomials a draught bends a trace of so many seconds, and the size of each."""
    gusts = min(max(1.0, span / _GUST), _MOST_GUSTS)
    return round(_BENDS_IN_A_GUST * gusts), _BEND * gusts


def roughness(ages: Array, rate: float) -> Array:
    """No module is quite linear. Without this, a quiet meter would let the fit read into that."""
    return _ROUGHNESS * np.sqrt(1 + ages * rate * _SAME_AGE)
