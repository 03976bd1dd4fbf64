"""How far an asymptote may have moved since its zero was read.

The drift is a rectangle, whose half-width is the largest of four bounds:

- recipe: its `drift_bound`.
- fit: the slope of a line through the cycles, times the time since the zero.
- long_run: the same with the slope of the run in `repeatability_from`.
- seen: the range of the cycles, or how far the LF asymptote has moved since the first cycle (with
  the short: since the zero).

The paper's budget of e1 adds up to 80.7 nV, not the 82.1 nV printed, and no stated rule leads from
its drift rates to its 80 nV. The bundled `drift_bound` is that 80 nV as a half-width.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.microcalorimeter.cycles import Cycle
from metrology.microcalorimeter.series import Asymptotes

FEWEST_FOR_REPEATABILITY = 3


@dataclass(frozen=True)
class Repeatability:
    """One asymptote's behaviour over a long run."""

    scatter: float
    """Standard deviation of single cycles about their line."""
    dof: int
    slope: float


def repeatability_of(found: Asymptotes) -> Repeatability | None:
    line = found.series.line
    if line is None or len(found.series) < FEWEST_FOR_REPEATABILITY:
        return None
    scatter = float(np.sqrt(np.sum(line.residuals**2) / line.dof))
    return Repeatability(scatter, line.dof, found.series.slope)


def drift_bounds(
    found: Asymptotes, run: Sequence[Cycle], stated: float, stored: Repeatability | None
) -> dict[str, float]:
    """Half-widths by where they come from. The largest counts."""
    series = found.series
    return {
        "recipe": stated,
        "long_run": abs(stored.slope) * found.age if stored else 0.0,
        "fit": abs(series.slope) * found.age,
        "seen": max(float(np.ptp(series.value)), _lf_excursion(found.cycles, run)),
    }


def _lf_excursion(cycles: Sequence[Cycle], run: Sequence[Cycle]) -> float:
    """LF heats alike at every frequency, so it shows a jump that falls between two of them."""
    if cycles[0].load == "short":
        return max(abs(cycle.lf.value) for cycle in cycles)
    first = next(c for c in run if c.load == "sensor" and c.zero.time == cycles[0].zero.time)
    reference = _lf_output(first)
    excursions = [
        abs(cycle.lf.value - first.lf.value * output / reference)
        for cycle in cycles
        if reference and (output := _lf_output(cycle))
    ]
    return max(excursions, default=0.0)


def _lf_output(cycle: Cycle) -> float:
    output = cycle.lf.stretch.sensor_output
    return 0.0 if output is None else float(output.mean()) - cycle.zero.sensor_output
