"""What the players of a timed trace share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from drivers.bases.meter import OVERLOAD
from drivers.errors import InstrumentError, OverloadError, SetupError
from drivers.roles import Tracer
from metrology.arrays import Array

Levels = Sequence[tuple[float, float]]
SLOWEST_RATE = 10.0  # readings/s; no source meter here integrates for much longer
_PACE_MARGIN = 1.3  # times the planned length of a trace
_SET_UP_AND_FETCH = 20.0  # real seconds


def readings_per_level(tracer: Tracer, levels: Levels, rate: float) -> list[int]:
    """How many readings each level gets. Refuses what instrument or bench file do not allow."""
    limits, (low, high) = tracer.trace_limits, tracer.current_limits
    if not SLOWEST_RATE <= rate <= limits.rate:
        cause = f"it takes {SLOWEST_RATE:g} to {limits.rate:g} readings a second, not {rate:g}"
        raise SetupError(tracer.name, cause)
    for amperes, seconds in levels:
        if not low <= amperes <= high:
            cause = f"{amperes:.4g} A is outside its limits, {low:.4g} to {high:.4g} A"
            raise SetupError(tracer.name, cause)
        if not 1 <= round(seconds * rate, 0) <= limits.readings:
            cause = f"a level of {seconds:g} s does not hold 1 to {limits.readings} readings"
            raise SetupError(tracer.name, cause)
    counts = [round(seconds * rate) for _, seconds in levels]
    if not 2 <= sum(counts) <= limits.readings:
        cause = f"a trace holds 2 to {limits.readings} readings, not {sum(counts)}"
        raise SetupError(tracer.name, cause)
    return counts


@contextmanager
def playing(tracer: Tracer, levels: Levels) -> Iterator[None]:
    """Wraps a trace, and switches the current off if the trace breaks off."""
    lasts = tracer.clock.real_seconds(sum(seconds for _, seconds in levels))
    tracer.clock.expect_work(_PACE_MARGIN * lasts + _SET_UP_AND_FETCH)
    try:
        yield
    except BaseException:
        with suppress(InstrumentError):
            tracer.make_safe()
        raise
    finally:
        tracer.clock.expect_work(0.0)


def refuse_overload(meter: str, volts: Array, span: float) -> Array:
    if np.abs(volts).max() >= OVERLOAD:
        raise OverloadError(meter, f"overload: the trace goes beyond the {span:g} V range")
    return volts
