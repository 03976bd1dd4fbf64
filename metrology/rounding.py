"""GUM rounding (JCGM 100, 7.2.6): two digits of the uncertainty, and the value to match."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal

_PREFIXED_UNITS = frozenset({"V", "V/K", "A", "Ω", "W", "Hz"})
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_EXACT_DIGITS = 9  # shown when there is no uncertainty to round to
_PLAIN_POWERS = range(-6, 9)  # beyond these, zeros are too many to count
_WIDE = Context(prec=700, rounding=ROUND_HALF_EVEN)  # holds any two floats side by side


def round_to_uncertainty(value: float, u: float) -> tuple[str, str]:
    """Both as text, ending at the second significant digit of `u`: ("127.732", "0.071")."""
    rounded, rounded_u = _rounded(value, u)
    return _text(rounded), _text(rounded_u)


def format_quantity(value: float, u: float, unit: str) -> str:
    """For instance "54.10 ± 0.52 mV/K". An exact value (u = 0) stands alone; NaN shows as "n/a"."""
    if math.isnan(value):
        return "n/a"
    unit = "" if unit == "1" else unit
    rounded, rounded_u = _rounded(value, u)
    leading = max((x.adjusted() for x in (rounded, rounded_u) if x.is_finite() and x), default=0)
    power = 0
    if unit in _PREFIXED_UNITS and 3 * (leading // 3) in _PREFIXES:
        power = 3 * (leading // 3)
        unit = _PREFIXES[power] + unit
    exponent = 0 if leading - power in _PLAIN_POWERS else leading
    text = _text(rounded, power + exponent)
    if u != 0:
        text += f" ± {_text(rounded_u, power + exponent)}"
    if exponent:
        text = f"({text})e{exponent}" if u != 0 else f"{text}e{exponent}"
    return f"{text} {unit}".rstrip()


def with_prefix(value: float, unit: str, sign: str = "") -> str:
    """Three digits, for a message: "1.5 µV", or "+20 mK" with the `sign` "+"."""
    power = 3 * (Decimal(f"{value:.2e}").adjusted() // 3) if value else 0
    if unit == "K":
        power = -3 if power < 0 else 0
    if power in _PREFIXES and (unit in _PREFIXED_UNITS or unit == "K"):
        value, unit = value / 10**power, _PREFIXES[power] + unit
    return f"{value:{sign}.3g} {'' if unit == '1' else unit}".rstrip()


def _rounded(value: float, u: float) -> tuple[Decimal, Decimal]:
    if not math.isfinite(u) or u == 0:
        return Decimal(f"{value:.{_EXACT_DIGITS}g}").normalize(_WIDE), Decimal(f"{u:g}")
    rounded_u = Decimal(f"{abs(u):.1e}")
    exact = Decimal(repr(float(value)))
    return exact.quantize(rounded_u, context=_WIDE) if exact.is_finite() else exact, rounded_u


def _text(number: Decimal, power: int = 0) -> str:
    if not number.is_finite():
        return "n/a" if number.is_nan() else "-∞" if number < 0 else "∞"
    scaled = number.scaleb(-power, context=_WIDE)
    return f"{scaled if scaled else abs(scaled):f}"
