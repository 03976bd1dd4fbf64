"""An instrument's accuracy on one range, as its data sheet states it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Accuracy:
    """Limits of error: half-widths of rectangles, in the unit of the reading unless relative."""

    range: float
    gain: float = 0.0
    """Relative to the reading."""
    offset: float = 0.0
    nonlinearity: float = 0.0
    quantisation: float = 0.0
    noise: float = 0.0
    """Not a limit: the standard deviation of single readings."""

    def limit(self, reading: float) -> float:
        """The worst-case error of a reading, noise aside."""
        return self.gain * abs(reading) + self.offset + self.nonlinearity + self.quantisation
