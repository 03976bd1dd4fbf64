"""What a plant wires to the twin of a source, a tracer or a load: `twin.wire(Device(...))`.

The plant's `advance` integrates `twin.current()`, which counts into the positive terminal. The
twin brings the plant up to the clock before it changes that current, and before it asks anything.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array


@dataclass(frozen=True)
class Device:
    """Two terminals, with a voltage of `emf() + resistance() * current` between them now."""

    resistance: Callable[[], float]
    emf: Callable[[], float] = lambda: 0.0
    ahead: Callable[[float, Array], Array] | None = None
    """`ahead(amperes, seconds)` gives its volts at these rising times from now, if that current
    flows from now on. It must change no state. Without it, the EMF stands still during a trace."""
    leads: float = 0.0
    """Ohms in the two current leads together, which four wires leave out of a reading."""

    def voltage(self, amperes: float) -> float:
        return self.emf() + (amperes * self.resistance() if amperes else 0.0)

    def voltages(self, amperes: float, seconds: Array) -> Array:
        if self.ahead is None:
            return np.full(len(seconds), self.voltage(amperes))
        return self.ahead(amperes, seconds)
