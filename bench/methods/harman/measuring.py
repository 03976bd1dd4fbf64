"""One quick test: a first look, and then the trace that suits the module."""

import math

import numpy as np

from drivers.errors import OverloadError, VoltageLimitError
from drivers.roles import Reading, Trace
from metrology.harman.fit import Fit, fit_trace
from metrology.harman.module import SEEBECK_OF_A_COUPLE
from metrology.harman.trace import StepResponse
from sequences.experiment.measurement import Measurement

_LOOK_CURRENT = 0.01  # A
_LOOK_TIME = 0.8  # s
_LOOK_CURRENT_OF_A_SUPPLY = 0.04  # A, as its setting may be off by several mA
_LOOK_READINGS = 60  # at least, or a slow meter looks for longer
_MOST_CURRENT = 0.1  # A; a source meter's next range is three times worse
_FASTEST = 1000.0  # readings/s
_SLOWEST = 10.0  # readings/s
_USUAL_ZT = 0.7
_RISEN = (0.005, 0.95)  # the least and the most of the way that it is taken to have gone by then
_SHARE_OF_MAX_CURRENT = 0.02
_COLDEST = 230.0  # K, of the cold face at I_max = α·T/R
# That share drops this many volts in a module whose τ is 1 s, and more in a larger one.
_USUAL_VOLTS = 0.07  # V
_USUAL_VOLTS_POWER = 0.7  # the exponent of τ
_SHORTEST = 1.5  # s
_QUICK = 12.0  # s
_LONGEST = 120.0  # s
_TAUS = 2.8
# A module that proves slower than it looked is very large, or on a sink. It is played again.
_FEWEST_TAUS = {"free": 1.5, "sink": 3.0}
_TAUS_IF_SLOW = 4.0


def quick_test(run: Measurement) -> None:
    look = first_look(run)
    if look is None:
        run.flag("open")
    else:
        amperes, seconds = _suited(run, look)
        trace = _play(run, amperes, seconds)
        fit = _fit(trace)
        tau = float(fit.values[2])
        needed = _FEWEST_TAUS[run.recipe.mounting] * tau
        if seconds < needed and fit.is_thermoelectric and not run.recipe.duration:
            trace = _play(run, amperes, min(_TAUS_IF_SLOW * tau, _LONGEST))
        _record(run, trace)
    run.read("temperature")


def first_look(run: Measurement) -> Trace | None:
    """None if no current will flow."""
    lowest, highest = run.source.current_limits
    gentle = _LOOK_CURRENT if lowest < 0 else _LOOK_CURRENT_OF_A_SUPPLY
    amperes = min(gentle, run.recipe.current or gentle, highest)
    try:
        return _play(run, amperes, max(_LOOK_TIME, _LOOK_READINGS / run.source.trace_limits.rate))
    except (VoltageLimitError, OverloadError):
        run.switch_off()
        return None


def _suited(run: Measurement, look: Trace) -> tuple[float, float]:
    """The current and the length of the trace."""
    fit, soon = _fit(look), _LOOK_TIME / 3
    ohms = abs(float(fit.values[0]))
    # So short a look shows how fast a large module's voltage rises, but not how far.
    tau = -soon / math.log1p(-float(np.clip(fit.rise(soon) / _USUAL_ZT, *_RISEN)))
    volts = _USUAL_VOLTS * tau**_USUAL_VOLTS_POWER
    if sizes := run.recipe.module:
        at_most = sizes.couples * SEEBECK_OF_A_COUPLE * _COLDEST
        volts = min(volts, _SHARE_OF_MAX_CURRENT * at_most)
    amperes = min(volts / max(ohms, 1e-6), _MOST_CURRENT, run.source.current_limits[1])
    seconds = min(_SHORTEST + _TAUS * tau, _QUICK)
    if run.recipe.mounting == "sink":  # which doubles τ, though not in so short a look
        seconds = min(_SHORTEST + _TAUS_IF_SLOW * 2 * tau, _LONGEST)
    return run.recipe.current or float(f"{amperes:.2g}"), run.recipe.duration or seconds


def _fit(trace: Trace) -> Fit:
    currents = np.array([each.value for each in trace.currents])
    timing = trace.aperture, trace.timing, trace.settling
    return fit_trace(StepResponse(trace.times, trace.volts, trace.steps, currents, *timing))


def _play(run: Measurement, amperes: float, seconds: float) -> Trace:
    """+I, −I, +I. A source that cannot reverse rests in the middle."""
    run.say(f"{1000 * amperes:.3g} mA for {seconds:.1f} s")
    source = run.source
    middle = max(-amperes, source.current_limits[0])
    most = source.trace_limits
    rate = max(_SLOWEST, min(most.rate, _FASTEST, (most.readings - 3) / seconds))
    levels = [(amperes, seconds / 4), (middle, seconds / 2), (amperes, seconds / 4)]
    trace: Trace = source.trace(levels, rate)
    run.wait(0.0)
    return trace


def _record(run: Measurement, trace: Trace) -> None:
    volts = zip(trace.volts.tolist(), (trace.start + trace.times).tolist(), strict=True)
    run.add("voltage", [Reading(each, trace.accuracy, time) for each, time in volts], run.source)
    for level, began in zip(trace.currents, trace.start + trace.steps, strict=True):
        run.add("current", Reading(level.value, level.accuracy, float(began)), run.source)
    for name in ("aperture", "timing", "settling"):
        run.add(name, getattr(trace, name))
