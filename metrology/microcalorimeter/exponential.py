"""v(t) = asymptote + amplitude·exp(−(t − start)/τ), by least squares."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.fits import fit_linear

_TRIED = np.geomspace(0.01, 10, 40)  # time constants to start from, in durations of the step
_ITERATIONS = 30
_CONVERGED = 1e-7
_DETERMINED = 0.02  # u(τ)/τ
_SIGNIFICANT = 4.0  # standard deviations of the residuals' serial correlation
_NEGLIGIBLE = 1e-3  # of the amplitude
_FINEST = 1e-13  # V; keeps the weights of noiseless readings finite


@dataclass(frozen=True)
class TimeConstant:
    value: float
    u: float


@dataclass(frozen=True, eq=False)
class Exponential:
    asymptote: float
    u: float
    amplitude: float
    tau: TimeConstant
    residuals: Array

    @property
    def noise(self) -> float:
        """From successive differences, which a slow misfit hardly touches."""
        return math.sqrt(np.mean(np.diff(self.residuals) ** 2) / 2)

    @property
    def misfit(self) -> float:
        """The largest residual if they show a pattern (von Neumann's test), or else zero."""
        variance, noise = float(np.mean(self.residuals**2)), self.noise
        pattern = math.sqrt(max(0.0, variance - noise**2))
        chance = _SIGNIFICANT / math.sqrt(len(self.residuals))
        beyond_chance = pattern**2 > min(chance, 0.75) * variance
        matters = pattern > max(noise, _NEGLIGIBLE * abs(self.amplitude), _FINEST)
        return float(np.abs(self.residuals).max()) if beyond_chance and matters else 0.0


def fit_freely(time: Array, voltage: Array) -> Exponential | None:
    """All three parameters, or None if the step does not determine its own τ."""
    t = time - time[0]
    decays = np.exp(-t / (t[-1] * _TRIED[:, None]))
    decays -= decays.mean(axis=1, keepdims=True)
    explained = (decays @ (voltage - voltage.mean())) ** 2 / (decays**2).sum(axis=1)
    tau = float(t[-1] * _TRIED[explained.argmax()])
    for _ in range(_ITERATIONS):
        decay = np.exp(-t / tau)
        try:
            fit = fit_linear(np.column_stack([np.ones_like(t), decay, decay * t / tau]), voltage)
        except AnalysisError:
            return None
        asymptote, amplitude, bend = fit.coefficients.tolist()
        if not abs(amplitude) > max(abs(bend), _FINEST):
            return None
        change, relative_u = bend / amplitude, float(fit.u[2]) / abs(amplitude)
        if abs(change) < max(_CONVERGED, 1e-3 * relative_u):
            if relative_u > _DETERMINED:
                return None
            found = TimeConstant(tau, tau * max(relative_u, _CONVERGED))
            u = max(float(fit.u[0]), _FINEST)
            return Exponential(asymptote, u, amplitude, found, fit.residuals)
        tau *= math.exp(change)
    return None


def fit_with(tau: TimeConstant, time: Array, voltage: Array) -> Exponential:
    """With τ from elsewhere, whose uncertainty is carried into the asymptote's."""
    t = (time - time[0]) / tau.value
    design = np.column_stack([np.ones_like(t), np.exp(-t)])
    fit = fit_linear(design, voltage)
    asymptote, amplitude = fit.coefficients.tolist()
    per_relative_tau = fit_linear(design, amplitude * t * np.exp(-t)).coefficients[0]
    u = math.hypot(fit.u[0], per_relative_tau * tau.u / tau.value, _FINEST)
    return Exponential(asymptote, u, amplitude, tau, fit.residuals)


def typical(fits: Iterable[Exponential | None]) -> TimeConstant | None:
    """The median τ and its spread, so that one disturbed step does not spoil the others."""
    found = [fit for fit in fits if fit]
    found = [fit for fit in found if not fit.misfit] or found
    if not found:
        return None
    values = np.array([fit.tau.value for fit in found])
    middle = float(np.median(values))
    spread = 1.48 * float(np.median(np.abs(values - middle)))
    return TimeConstant(middle, max(spread, min(fit.tau.u for fit in found)))
