"""One test's results and flags, and how a life test's have changed."""

import math

import numpy as np

from bench.methods.experiment.data import Data
from bench.methods.harman.life import HARMLESS, WATCHED
from bench.methods.harman.outputs import SOURCES
from metrology.errors import AnalysisError, InputError
from metrology.harman.fit import Estimate, Fit, fit_trace
from metrology.harman.module import Conditions, figures
from metrology.harman.priors import slow_share
from metrology.harman.trace import StepResponse, from_log
from metrology.results import Quantity
from metrology.uncertainty import Input, normal, rectangular

_UNSTATED_GAIN = 1e-3  # limit, of each meter in a table
_UNMEASURED_AIR = 1.0  # K; limit of a temperature that the recipe states
_ONE_POLARITY = 0.002  # relative limit of what is even in the current
_ONE_POLARITY_ON_SINK = 0.03  # the same, for a module on a sink
_SURE = 2.0  # standard deviations, before a trace is taken to show something
_SINK_ASYMMETRY = 0.003  # a free module has up to 0.15 %, and one on a sink 0.6 to 1 %
_LEAST_SINK_ASYMMETRY = 0.002  # a good sink has more, down to a third of the usual current
_SURE_OF_CREEP = 3.0  # standard deviations; a draught can bend a short trace in the same way
_MOST_FREE_CREEP = 6.0  # of the slow mode's usual share; thick leads give up to 4
_WORST_MISFIT = 4e-4
_WORST_MISFIT_ON_SINK = 1.3e-4
_COOLING_TIME = 42.0  # of a free module towards the room, in units of its τ
_MOST_DOTS = 500
_DECIMALS = 7
_LEAST_ZT = 0.01
_MOST_ZT = 4.0
_WARM = 1.0  # K
_LATEST_READING = 1 / 15  # in units of τ
_SHORTEST_TRACE = 0.5  # in units of τ


def _response_of(data: Data) -> StepResponse:
    return StepResponse(
        times=data.times("voltage"),
        volts=data.values("voltage"),
        steps=data.times("current"),
        currents=data.values("current"),
        aperture=float(data.values("aperture")[0]),
        timing=float(data.values("timing")[0]),
        settling=float(data.values("settling")[0]) if "settling" in data else None,
    )


def _fitted(trace: StepResponse, mounting: str) -> tuple[Fit, bool]:
    """The fit, and whether the module is on a sink, as stated or as the trace shows."""
    fit = fit_trace(trace, on_sink=True)
    if mounting == "sink" or _shows(fit.asymmetry, _SINK_ASYMMETRY):
        return fit, True
    return fit_trace(trace), False


def evaluate_test(data: Data) -> dict[str, Quantity | float]:
    count = {"cycles": float(data.values("cycles")[0])} if "cycles" in data else {}
    if "voltage" not in data:
        return {**count}
    trace, recipe, wiring = _response_of(data), data.recipe, data.wiring
    fit, on_sink = _fitted(trace, recipe.mounting)
    ohms = float(fit.values[0])
    is_plausible = fit.is_thermoelectric and _LEAST_ZT < fit.values[1] / ohms < _MOST_ZT
    if not is_plausible and data.accuracy("voltage") is None:
        _refuse_if_unsigned(trace)
    if not fit.is_thermoelectric:
        data.flag("shorted")
        return {**count}
    if not is_plausible:
        raise AnalysisError("its trace shows no time constant; it may be too short or too noisy")
    if ohms < 0:
        data.note("The voltage is opposite to the current. Its leads are taken to be swapped.")
    _flag(data, fit, on_sink)

    temperature, sizes = _temperature(data), recipe.module
    if sizes and temperature is not None and not sizes.suit(fit, float(temperature.value)):
        data.warn(
            f"{data.name} cannot be a sound module of the recipe's sizes. It has no ZT in vacuum, "
            "and its Z and ΔTmax are those in air."
        )
        sizes = None
    reverses = _reverses(trace)
    uneven = _ONE_POLARITY_ON_SINK if on_sink else _ONE_POLARITY
    conditions = Conditions(
        scale=_scale(data, math.copysign(1.0, ohms), reverses),
        polarity=rectangular(1.0, 0.0 if reverses else uneven, source="one_polarity"),
        leads=rectangular(wiring.leads, wiring.leads_tolerance, source="leads"),
        temperature=temperature,
        reference=recipe.reference,
        coefficient=rectangular(
            recipe.coefficient, recipe.coefficient_tolerance, source="coefficient"
        ),
        sizes=sizes,
        on_sink=on_sink,
    )
    found = figures(fit, conditions, data.trials)
    data.result.details |= {"reference": recipe.reference, "first_reading": fit.first_reading}
    if not (recipe.lot or recipe.life or data.records[0].meta.get("of_lot")):
        data.result.details["trace"] = _thinned(fit)
    if data.accuracy("voltage") is None and "trace" in data.result.details:
        data.note(_what_the_rate_gives(trace, fit, found))
    return {**found, **count}


def _refuse_if_unsigned(trace: StepResponse) -> None:
    """A log that shows a module once one column takes the other's signs is of no short."""
    volts, amperes = trace.volts, trace.currents[np.searchsorted(trace.steps[1:], trace.times)]
    if _reverses(trace):
        column, volts = "voltage", np.copysign(volts, amperes)
    else:
        column, amperes = "current", np.copysign(amperes, volts)
    try:
        signed = fit_trace(from_log(trace.times, amperes, volts))
    except (AnalysisError, InputError):  # the signs were those of noise
        return
    if signed.is_thermoelectric and not _is_unsteady(signed):
        raise AnalysisError(f"its {column} has no signs, though it reverses. Log it with its sign")


def _reverses(trace: StepResponse) -> bool:
    return bool(trace.currents.min() < -trace.currents.max() / 2 < 0)


def _thinned(fit: Fit) -> dict[str, list[float]]:
    """For the report's plot."""
    some = slice(None, None, math.ceil(len(fit.times) / _MOST_DOTS))
    columns = {"time": fit.times, "voltage": fit.volts, "residual": fit.residuals}
    return {name: column[some].round(_DECIMALS).tolist() for name, column in columns.items()}


def _flag(data: Data, fit: Fit, on_sink: bool) -> None:
    if on_sink and _is_poorly_sunk(fit):
        data.flag("poor_sink")
    if _is_unsteady(fit):  # nothing else that the fit says can be trusted then
        return data.flag("poor_clip")
    tau = fit.values[2]
    if on_sink and data.recipe.mounting != "sink":
        data.flag("on_sink")
    cooling = _WARM * data.recipe.coefficient / (_COOLING_TIME * tau)
    if not on_sink and _touches(fit):  # which can also look like cooling
        data.flag("touching")
    elif not on_sink and fit.warming.value < 0 and _shows(fit.warming, cooling):
        data.flag("warm")
    if fit.first_reading > _LATEST_READING * tau:
        data.flag("slow_meter")
    if fit.times[-1] < _SHORTEST_TRACE * tau:
        data.flag("short_trace")


def _is_unsteady(fit: Fit) -> bool:
    return fit.misfit > _WORST_MISFIT


def _is_poorly_sunk(fit: Fit) -> bool:
    """A poor contact adds a slow mode. The fit misses it, or sees what looks like a free module."""
    most_asymmetry = abs(fit.asymmetry.value) + _SURE * fit.asymmetry.u
    return fit.misfit > _WORST_MISFIT_ON_SINK or most_asymmetry < _LEAST_SINK_ASYMMETRY


def _touches(fit: Fit) -> bool:
    """A contact with one face ties ΔT to the module's mean temperature, which settles slowly."""
    by_leads = _MOST_FREE_CREEP * slow_share(fit.values[2])
    return fit.creep.value > max(by_leads, _SURE_OF_CREEP * fit.creep.u)


def _shows(estimate: Estimate, least: float) -> bool:
    return abs(estimate.value) > max(least, _SURE * estimate.u)


def _scale(data: Data, sign: float, reverses: bool) -> Input:
    """An offset that is alike at all levels is fitted. That of a supply is gone when it rests."""
    errors = []
    for signal in ("voltage", "current"):
        accuracy = data.accuracy(signal)
        limit, line = (
            (accuracy.gain, data.wiring.source) if accuracy else (_UNSTATED_GAIN, "meters")
        )
        errors.append(rectangular(0.0, limit, source=line))
    if not reverses and (accuracy := data.accuracy("current")):
        share = accuracy.limit(0.0) / float(np.abs(data.values("current")).max())
        errors.append(rectangular(0.0, share, source=data.wiring.source))
    return sum(errors[1:], errors[0]) + sign


def _temperature(data: Data) -> Input | None:
    wiring = data.wiring
    if "temperature" in data:
        kelvin, meter = float(data.values("temperature").mean()), data.accuracy("temperature")
        air = rectangular(kelvin, wiring.probe_tolerance, source="probe")
        if meter:
            air += rectangular(0.0, meter.limit(kelvin), source=wiring.thermometer)
    elif data.recipe.temperature:
        air = rectangular(data.recipe.temperature, _UNMEASURED_AIR, source="stated_temperature")
    else:
        data.note(
            "With no temperature there is no Z, ΔTmax, referred R or ZT in vacuum. "
            "The recipe can state one, as in `temperature: 23 °C`."
        )
        return None
    return air + rectangular(0.0, wiring.air_tolerance, source="module_and_air")


def _what_the_rate_gives(trace: StepResponse, fit: Fit, found: dict[str, Quantity]) -> str:
    def unseen(name: str) -> str:
        each = found[name]
        share = each.budget.get("fit_bias", 0.0) + each.budget.get("timing", 0.0)
        return f"{100 * each.u * math.sqrt(share) / each.value:.2f} %"

    return (
        f"At {1 / np.median(np.diff(trace.times)):.3g} readings a second, the first one that is "
        f"clear of a step comes {1000 * fit.first_reading:.3g} ms after it. What happens before "
        f"that is inferred, not seen. It adds a standard uncertainty of {unseen('resistance')} to "
        f"R at 100 Hz, {unseen('zt_air')} to ZT and {unseen('time_constant')} to τ."
    )


def evaluate_life(data: Data) -> dict[str, Input | float]:
    """From the first sound test to the last. What the two have in common cancels."""
    tests = [point.result for point in data.points if "cycles" in point.result.quantities]
    if not tests:
        return {}
    found: dict[str, Input | float] = {"cycles": max(t.quantities["cycles"].value for t in tests)}
    sound = [t.quantities for t in tests if set(t.flags) <= HARMLESS and "z" in t.quantities]
    for name in WATCHED if len(sound) > 1 else ():
        first, last = sound[0][name], sound[-1][name]
        u = math.hypot(_varying(first), _varying(last)) / first.value
        change = normal(last.value / first.value - 1, u, source="repeatability")
        found[f"{name.removesuffix('_referred')}_change"] = change
    return found


def _varying(quantity: Quantity) -> float:
    shares = (share for line, share in quantity.budget.items() if SOURCES.is_noise(line))
    return quantity.u * math.sqrt(sum(shares))
