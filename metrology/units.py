"""The units that files may use, and their conversion to SI.

A closed table, because general parsers read `C` as coulomb and `mK` in `W/mK` as millikelvin.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

from metrology.errors import InputError

ZERO_CELSIUS = 273.15
TEMPERATURE = "temperature"
"""The kind of an absolute temperature. The kind `K` is a temperature difference."""

_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}


@dataclass(frozen=True)
class Unit:
    """A linear map from a written unit to SI."""

    scale: float
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.scale + self.offset


def _prefixed(symbol: str, prefixes: str) -> dict[str, float]:
    return {prefix + symbol: _PREFIXES[prefix] for prefix in ("", *prefixes)}


_SCALES: dict[str, dict[str, float]] = {
    "V": _prefixed("V", "mun"),
    "A": _prefixed("A", "mun"),
    "W": _prefixed("W", "kmun"),
    "J": _prefixed("J", "km"),
    "Ω": _prefixed("Ω", "Mkmu") | _prefixed("ohm", "Mkmu") | _prefixed("Ohm", "Mkmu"),
    "Hz": _prefixed("Hz", "GMk") | _prefixed("S/s", "Mk"),
    "K": _prefixed("K", "m"),
    "s": _prefixed("s", "mu") | {"sec": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "1": {"%": 1e-2, "ppm": 1e-6},
    "m": _prefixed("m", "mu") | {"cm": 1e-2},
    "dB": {"dB": 1.0},
}
_SCALES["s"] |= {"minutes": 60.0, "hours": 3600.0, "days": 86400.0, "seconds": 1.0}
# Units of several factors, by kind: what is above the line, and then each factor below it.
_COMPOUND: dict[str, tuple[dict[str, float], ...]] = {
    "W/(m·K)": ({"W": 1.0, "mW": 1e-3}, {"m": 1.0, "cm": 1e-2}, {"K": 1.0}),
    "J/(kg·K)": ({"J": 1.0, "kJ": 1e3}, {"kg": 1.0, "g": 1e-3}, {"K": 1.0}),
    "m²/s": ({"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6}, {"s": 1.0}),
    "kg/m³": ({"kg": 1.0, "g": 1e-3}, {"m3": 1.0, "cm3": 1e-6, "cc": 1e-6}),
}
_PER_DEGREE = {"°C": 1.0, "degC": 1.0}
_ABSOLUTE = {"K": Unit(1.0), "kelvin": Unit(1.0)} | dict.fromkeys(
    ("°C", "degC", "C", "celsius"), Unit(1.0, ZERO_CELSIUS)
)
_ABSOLUTE |= dict.fromkeys(("°F", "degF", "fahrenheit"), Unit(5 / 9, ZERO_CELSIUS - 32 * 5 / 9))
_SEVERAL = re.compile(r"(?:\.\.|[,;…–]|(?<![e^])-|\bto\b|\band\b)\s*[-+]?\d", re.IGNORECASE)
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"([x×*]?)\s*(?:1?e|10\^|10\*\*|10(?=-))([-+]?\d{1,2})[\s_*·]*(.+)", re.I)
_SPELT_OUT = {
    r"\^?\(-1\)?$": "-1",
    r"[\s_]per[\s_]": "/",
    r"(?<=.)[\s_*·⋅.]*([a-z])\^?-1$": r"/\1",
    r"(?<=v)[\s_](?=k$)": "/",
    r"micro[\s_-]?": "u",
    r"milli[\s_-]?": "m",
    r"volts?": "V",
    r"amp(ere)?s?": "A",
    r"watts?": "W",
    r"ohms": "ohm",
    r"(deg(rees?)?[\s_.]*|\bo)c(elsius)?$": "°C",
    r"(°|deg[\s_.]*)k$|kelvins?$": "K",
    r"^hrs?$|^hour$": "h",
    r"^mins$|^minute$": "min",
}
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@cache
def units_of(kind: str) -> dict[str, Unit]:
    """Every spelling accepted for a kind: an SI unit, a ratio such as `V/K`, or TEMPERATURE."""
    if kind == TEMPERATURE:
        return _ABSOLUTE
    if kind in _COMPOUND:
        return dict(_compound_units(*_COMPOUND[kind]))
    top, _, bottom = kind.partition("/")
    if not bottom:
        return {name: Unit(scale) for name, scale in _scales(top).items()}
    above = _scales(top) | ({"1": 1.0, "": 1.0} if top == "1" else {})
    below = _scales(bottom) | (_PER_DEGREE if bottom == "K" else {})
    return {f"{a}/{b}": Unit(x / y) for a, x in above.items() for b, y in below.items()}


def _compound_units(*factors: dict[str, float]) -> Iterator[tuple[str, Unit]]:
    """As in W/(m·K), W/mK, W/m/K and W·m^-1·K^-1."""
    for chosen in product(*(factor.items() for factor in factors)):
        (top, *below), (size, *divisors) = zip(*chosen, strict=True)
        unit = Unit(size / math.prod(divisors))
        inverses = [re.sub(r"\d?$", lambda power: f"-{power[0] or 1}", b, count=1) for b in below]
        spellings = ["/".join([top, *below])]
        for times in ("", *"·⋅*.-"):
            divisor = times.join(below)
            spellings += [f"{top}/({divisor})", f"{top}/{divisor}", times.join([top, *inverses])]
        for spelling in spellings:
            for written in (spelling, re.sub(r"(-?\d)", r"^\1", spelling)):
                yield written, unit
                yield written.replace("-", "−"), unit


def _scales(symbol: str) -> dict[str, float]:
    """A laboratory's method may have units of its own, such as Pa. Only those take prefixes."""
    return _SCALES.get(symbol) or _prefixed(symbol, "Mkmun" if symbol.isalpha() else "")


def _normalise(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    return re.sub(r"\s+", "", text).replace("μ", "u").replace("Μ", "u")


def find_unit(written: str, kind: str) -> Unit | None:
    """The unit as written, or in another letter case where that leaves one meaning."""
    known, text = units_of(kind), _normalise(written)
    if text in known:
        return known[text]
    if text == "mHz":  # a real unit, so not a misspelt MHz
        return None
    meanings = {unit for name, unit in known.items() if name.casefold() == text.casefold()}
    return meanings.pop() if len(meanings) == 1 else None


def find_column_unit(written: str, kind: str) -> Unit | None:
    """As `find_unit`, with the spellings of headings: `µV K⁻¹`, `uV_per_K`, `1e-6 V/K`."""
    if len(written) > 40:
        return None
    if unit := find_unit(written, kind):
        return unit
    if kind == "K" and (scale := find_column_unit(written, TEMPERATURE)):
        return Unit(scale.scale)  # a difference, headed in degrees
    text = unicodedata.normalize("NFKC", written.replace("˚", "°")).replace("−", "-").strip()
    factor = 1.0
    if scaled := _FACTOR.fullmatch(text):
        factor, text = 10.0 ** int(scaled[2]), scaled[3]
        if scaled[1] and factor > 1:  # authors write ×10⁶ both for mega and for micro
            return None
    for pattern, symbol in _SPELT_OUT.items():
        text = re.sub(pattern, symbol, text, flags=re.IGNORECASE)
    unit = find_unit(text, kind)
    return Unit(unit.scale * factor, unit.offset) if unit else None


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or an unambiguous decimal comma."""
    if _THOUSANDS.fullmatch(text):
        raise InputError(f"'{text}' could be a decimal or thousands: write it with a point")
    try:
        value = float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        raise InputError(f"'{text}' is not a number") from None
    if not math.isfinite(value):
        raise InputError(f"'{text}' is not a finite number")
    return value


def parse_quantity(text: str, kind: str) -> float:
    """Read `25 °C` or `12 mA` as a number in SI. Only a pure ratio may omit its unit."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise InputError(f"'{text}' is not a number with a unit; {_hint(kind)}")
    value, written = parse_number(match[1]), match[2]
    if not written:
        if kind == "1":
            return value
        raise InputError(f"'{text}' has no unit; {_hint(kind)}")
    if kind == "W" and written.casefold() == "dbm" and abs(value) < 300:
        return 1e-3 * math.pow(10, value / 10)
    unit = find_unit(written, kind)
    if unit is None:
        if _SEVERAL.search(text.strip()[len(match[1]) - 1 :]):
            raise InputError(f"'{text}' is not one number with a unit; {_hint(kind)}")
        raise InputError(f"'{text}' has the wrong unit; {_hint(kind)}")
    # Twelve digits make 25 °C and 298.15 K the same float.
    converted = float(f"{unit.to_si(value):.12g}")
    if not math.isfinite(converted):
        raise InputError(f"'{text}' is not a finite number")
    if kind == TEMPERATURE and converted <= 0:
        raise InputError(f"'{text}' is not above absolute zero")
    return converted


def celsius(kelvin: float, decimals: int = 1) -> str:
    """For messages, as a panel shows it."""
    return f"{round(kelvin - ZERO_CELSIUS, decimals) + 0.0:.{decimals}f} °C"


def _hint(kind: str) -> str:
    if kind == TEMPERATURE:
        return "write a temperature in K or °C"
    if kind == "K":
        return "write a temperature difference in K or mK"
    if "/" in kind:
        return f"write it in {kind} or a multiple"
    return "write it in " + ", ".join(list(units_of(kind))[:6])
