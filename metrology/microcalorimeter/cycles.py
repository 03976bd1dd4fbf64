"""From one run's stretches to its cycles, each with the asymptotes under HF and under LF.

The recipe's `asymptotes` chooses one of the paper's three ways:

- fit: e + A·exp(−t/τ) is fitted to every step. A step that does not fix its own τ to 2 % takes the
  load's median τ, with its uncertainty.
- end: the mean over the last τ of steps that last 10τ. What is left of the step goes into u.
- single-cycle: the last cycle, fitted with one τ.

Two corrections take out the generators' steps. e2 is scaled by the sensor's output under HF over
that under LF, and e1_short to exactly half the level that was set for e1.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metrology.microcalorimeter.assumptions import FEWEST_READINGS, Assumptions, Way, shortest_step
from metrology.microcalorimeter.exponential import (
    Exponential,
    TimeConstant,
    fit_freely,
    fit_with,
    typical,
)
from metrology.microcalorimeter.remarks import Remarks
from metrology.microcalorimeter.stretches import LOADS, Stretch
from metrology.microcalorimeter.zero import Zero, zero_before

_NOMINAL_TAU_U = 0.1
_TIMING = 0.98  # a step of just the required length must pass, though τ is only estimated


@dataclass(frozen=True, eq=False)
class Asymptote:
    """Less the bias, and positive for heating whichever way the thermopile is wired."""

    value: float
    u: float
    stretch: Stretch
    fit: Exponential

    @property
    def time(self) -> float:
        return float(self.stretch.time[-1])


@dataclass(frozen=True, eq=False)
class Cycle:
    hf: Asymptote
    lf: Asymptote
    zero: Zero

    @property
    def frequency(self) -> float:
        return self.hf.stretch.frequency

    @property
    def load(self) -> str:
        return self.hf.stretch.load


class FittedStretches:
    """The stretches of one origin, each fitted once."""

    def __init__(self, stretches: Sequence[Stretch], assumptions: Assumptions) -> None:
        self.stretches = stretches
        self._assumptions = assumptions
        self._free = {
            s: fit_freely(s.time, s.voltage)
            for s in stretches
            if s.power != "off" and len(s.time) >= FEWEST_READINGS
        }
        nominal = assumptions.time_constant
        overall = typical(self._free.values()) or TimeConstant(nominal, _NOMINAL_TAU_U * nominal)
        self.tau = {
            load: typical(fit for s, fit in self._free.items() if s.load == load) or overall
            for load in LOADS
        }

    def cycles(self, way: Way, remarks: Remarks) -> list[Cycle]:
        """Those that are usable in this way. The remarks say why any other is not."""
        pairs = [pair for pair in self._pairs(remarks) if self._long_enough(pair, way, remarks)]
        if way == "single-cycle":
            pairs = list({(hf.load, hf.frequency): (hf, lf) for hf, lf in pairs}.values())
        cycles = [self._cycle(hf, lf, way, remarks) for hf, lf in pairs]
        # A stored short comes without a sensor, and only its own heating shows the polarity.
        heating = [c.hf.value for c in cycles if c.load == "sensor"]
        heating = heating or [c.hf.value - c.lf.value for c in cycles]
        if sum(heating) >= 0:
            return cycles
        return [
            Cycle(replace(c.hf, value=-c.hf.value), replace(c.lf, value=-c.lf.value), c.zero)
            for c in cycles
        ]

    def _pairs(self, remarks: Remarks) -> Iterator[tuple[Stretch, Stretch]]:
        for hf, lf in zip(self.stretches, [*self.stretches[1:], None], strict=False):
            if hf.power != "hf":
                continue
            if lf is None or (lf.power, lf.load) != ("lf", hf.load):
                cause = f"no LF step follows {hf.describe()}, so it is left out"
                remarks.add(hf.frequency, "cycle_left_out", cause)
                continue
            for stretch, gap in ((hf, hf.longest_gap(lf)), (lf, lf.longest_gap())):
                if gap:
                    cause = (
                        f"{stretch.describe()} has a gap in the readings of {gap[1] / 60:.0f} min "
                        f"after {gap[0]:.0f} s, and what the power did meanwhile is unknown"
                    )
                    remarks.add(hf.frequency, "gap", cause)
            yield hf, lf

    def _long_enough(self, pair: tuple[Stretch, Stretch], way: Way, remarks: Remarks) -> bool:
        tau = self.tau[pair[0].load].value
        needed, purpose = shortest_step(way)
        for stretch in pair:
            count = len(stretch.time)
            if count < FEWEST_READINGS or stretch.duration < _TIMING * needed * tau:
                cause = (
                    f"{stretch.describe()} is too short to {purpose}, so its cycle is left out "
                    f"({count} readings in {stretch.duration / 60:.0f} min, where "
                    f"{FEWEST_READINGS} in {needed * tau / 60:.0f} min are needed)"
                )
                remarks.add(pair[0].frequency, "step_too_short", cause)
                return False
        return True

    def _cycle(self, hf: Stretch, lf: Stretch, way: Way, remarks: Remarks) -> Cycle:
        tau = self.tau[hf.load]
        zero = zero_before(hf, self.stretches, self._assumptions.zero_duration, tau.value)
        if zero.time is None:
            cause = f"there is no zero with the {hf.load}, so the bias is not subtracted"
            remarks.add(hf.frequency, "no_zero", cause)
        if way == "single-cycle":
            tau = typical([self._free[hf], self._free[lf]]) or tau
        asymptotes = []
        for stretch in (hf, lf):
            fit = None if way == "single-cycle" else self._free[stretch]
            if fit is None or fit.misfit:  # a τ bent to suit a disturbance misleads further
                fit = fit_with(tau, stretch.time, stretch.voltage)
            value, u = _end(stretch, fit) if way == "end" else (fit.asymptote, fit.u)
            if misfit := fit.misfit:
                cause = (
                    f"{stretch.describe()} is not a single exponential "
                    f"(residuals reach {1e9 * misfit:.0f} nV)"
                )
                remarks.add(hf.frequency, "not_exponential", cause)
            asymptotes.append(Asymptote(value - zero.value, math.hypot(u, misfit), stretch, fit))
        return Cycle(asymptotes[0], asymptotes[1], zero)


def _end(stretch: Stretch, fit: Exponential) -> tuple[float, float]:
    """The mean over the last τ. What is left of the step there goes into the uncertainty."""
    end = stretch.last(fit.tau.value)
    left = fit.amplitude * np.exp((stretch.time[0] - stretch.time[end]) / fit.tau.value).mean()
    noise = fit.noise / math.sqrt(len(stretch.time[end]))
    return float(stretch.voltage[end].mean()), math.hypot(noise, left) or fit.u
