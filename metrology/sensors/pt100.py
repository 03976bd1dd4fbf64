"""The Pt100 of IEC 60751 (α = 0.00385), by the Callendar–Van Dusen equation. In kelvin and ohms."""

from metrology.errors import OutOfRangeError
from metrology.units import ZERO_CELSIUS

_R0 = 100.0  # Ω at 0 °C
_A = 3.9083e-3  # /°C
_B = -5.775e-7  # /°C²
_C = -4.183e-12  # /°C⁴, below 0 °C only
_LOWEST = -200.0  # °C
_HIGHEST = 850.0  # °C
_ROUNDING = 1e-9
HIGHEST = ZERO_CELSIUS + _HIGHEST


def resistance(kelvin: float) -> float:
    t = _celsius(kelvin)
    return _R0 * (1 + _A * t + _B * t**2 + (_C * (t - 100) * t**3 if t < 0 else 0))


def sensitivity(kelvin: float) -> float:
    """dR/dT, in Ω/K."""
    t = _celsius(kelvin)
    return _R0 * (_A + 2 * _B * t + (_C * (4 * t - 300) * t**2 if t < 0 else 0))


def temperature(ohms: float) -> float:
    low, high = resistance(ZERO_CELSIUS + _LOWEST), resistance(HIGHEST)
    if not low <= ohms <= high:
        raise OutOfRangeError(f"{ohms:.6g} Ω is outside a Pt100's {low:.2f} to {high:.2f} Ω")
    # The curve is concave, so Newton's steps rise to the root and stay within the range.
    kelvin = ZERO_CELSIUS + max(_LOWEST, (ohms / _R0 - 1) / _A)
    for _ in range(5):
        kelvin += (ohms - resistance(kelvin)) / sensitivity(kelvin)
    return kelvin


def _celsius(kelvin: float) -> float:
    t = kelvin - ZERO_CELSIUS
    if not _LOWEST - _ROUNDING <= t <= _HIGHEST + _ROUNDING:
        raise OutOfRangeError(f"{t:.6g} °C is outside a Pt100's {_LOWEST:g} to {_HIGHEST:g} °C")
    return t
