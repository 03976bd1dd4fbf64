"""What the meters' drivers share, whatever their dialect."""

import math
from collections.abc import Collection
from dataclasses import replace

from drivers.errors import ReadingError
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from metrology.errors import OutOfRangeError
from metrology.sensors import pt100

OVERLOAD = 1e37
"""A reading of this size or more is the meter's mark for an overload."""
SLOWEST_MAINS = 50.0  # Hz
PT100_RANGE = 1e3  # the 100 Ω range ends near 51 °C; both pass 1 mA


def known_range(span: float, ranges: Collection[float], unit: str, scale: float = 1.0) -> float:
    """The range that a bench file means. A refusal lists them in `unit`, worth `scale` in SI."""
    for known in ranges:
        if math.isclose(span, known):
            return known
    raise ValueError(f"the ranges are {', '.join(f'{r / scale:g} {unit}' for r in ranges)}")


def known_nplc(nplc: int, offered: Collection[int]) -> int:
    if nplc not in offered:
        raise ValueError(f"the meter takes {', '.join(map(str, offered))}")
    return nplc


def as_temperature(meter: str, ohms: Reading) -> Reading:
    """The temperature of a Pt100 with this resistance, by IEC 60751."""
    try:
        kelvin = pt100.temperature(ohms.value)
    except OutOfRangeError as error:
        raise ReadingError(meter, f"{error}; check the probe's four leads") from error
    slope, stated = pt100.sensitivity(kelvin), ohms.accuracy
    # Gain and offset stay apart: as one error, they could cancel in a slope against temperature.
    gain = stated.gain * ohms.value / slope / kelvin
    accuracy = Accuracy(pt100.HIGHEST, gain, stated.limit(0.0) / slope, noise=stated.noise / slope)
    return replace(ohms, value=kelvin, accuracy=accuracy)
