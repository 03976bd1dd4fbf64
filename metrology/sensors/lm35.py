"""The LM35 gives 10 mV per degree Celsius."""

from metrology.arrays import Numeric
from metrology.units import ZERO_CELSIUS

SENSITIVITY = 0.010


def temperature(volts: Numeric) -> Numeric:
    return volts / SENSITIVITY + ZERO_CELSIUS


def voltage(kelvin: Numeric) -> Numeric:
    return (kelvin - ZERO_CELSIUS) * SENSITIVITY
