"""The fit of a whole trace. For a small current a module is linear:

    V/I = R₀ + Σ aₖ·(1 − exp(−t/τₖ))        R(f) = R₀ + Σ aₖ/(1 + (2πf·τₖ)²)

The main mode is free. The others have fixed time constants, and sizes with priors. The readings
settle those that they resolve. What is left of the priors is the fit's bias: no residual shows it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from metrology.arrays import Array
from metrology.harman import priors
from metrology.harman.trace import ClearReadings, StepResponse

FREQUENCY = 100.0  # Hz, at which R is stated
_MAINS = (50.0, 60.0)  # Hz
_HUM_DEGREE = 3
_FEWEST_HUM_CYCLES = 20
_TIME_CONSTANTS = np.geomspace(0.02, 100.0, 22)  # s, among which the search begins
_READINGS_FOR_SEARCH = 300
_LEAST_OHMS = 0.02
_LEAST_RISE = 0.003
_ROUNDS = 12
_CONVERGED = 1e-4  # of τ
_BLOCKS = 40  # whose means show what the model does not follow
_CONTACT_MODE = 10.0  # of τ: the module's mean temperature settles through a loose contact


class Estimate(NamedTuple):
    value: float
    u: float


@dataclass(frozen=True, eq=False)
class Fit:
    values: Array
    """R at 100 Hz as the trace began, what heat adds to it at DC, and τ."""
    modes: tuple[Array, Array]
    """Their time constants, and the ohms that each adds to R."""
    scatter: Array
    """The covariance of `values` from the noise."""
    bias: Array
    """And from the modes that the readings do not resolve."""
    draught: Array
    """And from air that moves."""
    timing: Array
    """How far they move if every step is late by the limit of its time."""
    warming: Estimate
    """The relative change of R in a second."""
    asymmetry: Estimate
    """The share of the voltage that is even in the current."""
    creep: Estimate
    """The size of one more slow mode, were it fitted too, against the main mode."""
    misfit: float
    """The rms of what neither the model nor white noise explains, against the voltage's swing."""
    first_reading: float
    """Seconds from a step to the first reading that was used."""
    times: Array
    volts: Array
    residuals: Array

    def rise(self, seconds: float) -> float:
        """Of the voltage after a step, against R. Within a trace this is sure, even if τ is not."""
        taus, ohms = self.modes
        return float(ohms @ -np.expm1(-seconds / taus) / (self.values[0] or math.inf))

    @property
    def is_thermoelectric(self) -> bool:
        """Or else it is a short, or a plain resistor."""
        return bool(
            abs(self.values[0]) > _LEAST_OHMS and self.rise(self.times[-1] / 2) > _LEAST_RISE
        )


def fit_trace(trace: StepResponse, on_sink: bool = False) -> Fit:
    readings = ClearReadings(trace)
    volts, span = readings.volts, float(readings.times[-1])
    swing = float(np.ptp(volts)) or 1.0
    tau, main = _search(readings)
    minor = priors.minor_modes(tau, float(readings.age.min()), on_sink)
    count, bend = priors.bends(span)
    bends = legvander(2 * readings.times / span - 1, count + 1)[:, 2:]
    hum = [term for hertz in _MAINS for term in _hum(readings, hertz)]
    steady = np.column_stack([bends, *hum, readings.responses(minor.time_constants)])
    # The columns: the named terms, then the bends, the hum and the minor modes.
    at = {name: n for n, name in enumerate(_terms(readings, tau))}
    columns = np.arange(len(at) + steady.shape[1])
    named, draught = columns[: len(at)], columns[len(at) :][:count]
    modes = columns[-len(minor.shares) :]
    expected, doubt = np.zeros(len(columns)), np.full(len(columns), swing)
    doubt[named] = swing * priors.term_sizes(list(at), span, tau, on_sink)
    doubt[draught] = swing * bend
    rough = swing * priors.roughness(np.minimum(readings.age, span), readings.rate)
    noise, gradient = 1e-3 * swing, at["first_gradient"]

    for _ in range(_ROUNDS):
        design = np.column_stack([*_terms(readings, tau).values(), steady])
        expected[modes], doubt[modes] = minor.shares * main, minor.spreads * max(abs(main), noise)
        variance = noise**2 + rough**2
        weighted = design.T / variance
        posterior = np.linalg.inv(weighted @ design + np.diag(doubt**-2.0))
        gain = posterior @ weighted
        found = expected + gain @ (volts - design @ expected)
        residuals = volts - design @ found
        used, noise = noise, float(residuals.std()) or noise
        main = float(found[at["main"]]) or noise
        change = float(np.clip(found[at["slower"]] / main, -0.5, 0.5))
        tau = float(np.clip(tau * math.exp(change), _TIME_CONSTANTS[0], _TIME_CONSTANTS[-1]))
        if abs(found[gradient]) > doubt[gradient]:  # a hand or an earlier current has left one
            doubt[gradient] = 2 * abs(found[gradient])
        elif abs(change) < _CONVERGED and math.isclose(noise, used, rel_tol=0.1):
            break

    # The three results are linear in the coefficients, or nearly so.
    taus, thermal = np.append(tau, minor.time_constants), np.append(at["main"], modes)
    still_ohmic = 1 / (1 + (math.tau * FREQUENCY * taus) ** 2)
    results = np.zeros((3, len(columns)))
    results[0, at["ohmic"]] = 1 / readings.amperes
    results[:2, thermal] = np.array([still_ohmic, 1 - still_ohmic]) / readings.amperes
    results[2, at["slower"]] = tau / main
    slope = (readings.current[:, None] - design[:, thermal]) @ (found[thermal] / taus)
    by_reading, by_prior = results @ gain, results @ posterior / doubt
    wander = _wander(residuals)
    noise = max(noise, wander * math.sqrt(len(volts) / _BLOCKS))
    ohmic = float(found[at["ohmic"]]) or noise

    # The priors count as readings here: one row for each coefficient.
    creep = _one_more_term(
        design=np.vstack([design / np.sqrt(variance)[:, None], np.diag(1 / doubt)]),
        left=np.append(residuals / np.sqrt(variance), (expected - found) / doubt),
        term=np.append(
            main * readings.response(_CONTACT_MODE * tau) / np.sqrt(variance), np.zeros(len(doubt))
        ),
    )

    def relative(term: str, per: float = 1.0) -> Estimate:
        u = math.sqrt(abs(posterior[at[term], at[term]]))
        return Estimate(float(found[at[term]]) / ohmic / per, u / abs(ohmic) / per)

    return Fit(
        values=np.append(results[:2] @ found, tau),
        modes=(taus, results[1, thermal] * found[thermal]),
        scatter=_covariance(by_reading * noise),
        bias=_covariance(np.delete(by_prior, draught, axis=1)) + _covariance(by_reading * rough),
        draught=_covariance(by_prior[:, draught]),
        timing=by_reading @ slope * trace.timing,
        warming=relative("warming", per=span),
        asymmetry=relative("asymmetry"),
        creep=creep,
        misfit=wander / swing,
        first_reading=float(readings.age.min()),
        times=readings.times,
        volts=volts,
        residuals=residuals,
    )


def _terms(readings: ClearReadings, tau: float) -> dict[str, Array]:
    response, elapsed = readings.response(tau), readings.times / readings.times[-1]
    return {
        "ohmic": readings.current,
        "main": response,
        "slower": (readings.response(tau * (1 + _CONVERGED)) - response) / _CONVERGED,
        "offset": np.ones(len(response)),
        "drift": elapsed,
        "first_gradient": np.exp(-readings.times / tau),
        "warming": readings.current * elapsed,
        # With unlike faces, as on a sink, the legs' mean temperature swings with the gradient.
        "asymmetry": readings.current * response,
        "echo": readings.echo(tau),
    }


def _one_more_term(design: Array, left: Array, term: Array) -> Estimate:
    """Its coefficient, from the part of it that the design cannot stand in for. Rows have u = 1."""
    basis, _ = np.linalg.qr(design)
    distinct = term - basis @ (basis.T @ term)
    size = float(np.linalg.norm(distinct))
    return Estimate(float(distinct @ left) / size**2, 1 / size)


def _covariance(effects: Array) -> Array:
    """From a column of effects on the results for each independent error."""
    return effects @ effects.T


def _hum(readings: ClearReadings, hertz: float) -> list[Array]:
    """The mains is never quite on its frequency, so its phase may wander through the trace."""
    times, rate, span = readings.times, readings.rate, readings.times[-1]
    as_seen = abs(hertz - rate * round(hertz / rate))
    # Where the rate makes it look slow, a wandering hum could stand in for the module itself.
    powers = range(_HUM_DEGREE + 1 if as_seen * span > _FEWEST_HUM_CYCLES else 1)
    waves = np.sin(math.tau * hertz * times), np.cos(math.tau * hertz * times)
    return [wave * (2 * times / span - 1) ** power for wave in waves for power in powers]


def _search(readings: ClearReadings) -> tuple[float, float]:
    """The best single mode of a coarse grid: its τ, and its size in volts."""
    # An odd stride, so that hum at half the rate does not become an offset of some levels.
    some = slice(None, None, len(readings.volts) // _READINGS_FOR_SEARCH | 1)
    current, volts = readings.current[some], readings.volts[some]
    tried = []
    for tau, response in zip(_TIME_CONSTANTS, readings.responses(_TIME_CONSTANTS).T, strict=True):
        gradient = np.exp(-readings.times[some] / tau)
        design = np.column_stack([response[some], current, np.ones(len(volts)), gradient])
        found = np.linalg.lstsq(design, volts)[0]
        tried.append((float(np.sum((volts - design @ found) ** 2)), float(tau), float(found[0])))
    return min(tried)[1:]


def _wander(residuals: Array) -> float:
    """The rms of their slow part, beyond what white noise gives it."""
    blocks = np.array_split(residuals, min(_BLOCKS, len(residuals) // 2))
    slow = np.mean([block.mean() ** 2 - block.var(ddof=1) / len(block) for block in blocks])
    return math.sqrt(max(float(slow), 0.0))
