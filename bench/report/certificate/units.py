"""A unit such as `W/(m·K²)`, as the digital SI writes it."""

import re

_NAMES = {
    **{"A": "ampere", "C": "coulomb", "F": "farad", "H": "henry", "Hz": "hertz", "J": "joule"},
    **{"K": "kelvin", "N": "newton", "Pa": "pascal", "S": "siemens", "T": "tesla", "V": "volt"},
    **{"W": "watt", "Wb": "weber", "dB": "decibel", "kg": "kilogram", "m": "metre"},
    **{"mol": "mole", "rad": "radian", "s": "second", "Ω": "ohm"},
}
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", "^()")
_FACTOR = re.compile(r"([^\d-]+)(-?\d+)?")


def digital_si(unit: str) -> str:
    """One that it does not know is marked with a bar, as units outside the SI are."""
    above, *below = unit.translate(_PLAIN).split("/")
    written = ""
    for sign, product in ((1, above), *((-1, each) for each in below)):
        for factor in re.split(r"[·*\s]+", product.strip()):
            if factor == "1":
                continue
            found = _FACTOR.fullmatch(factor)
            if not found or found[1] not in _NAMES:
                return f"|{unit}"
            power = sign * int(found[2] or 1)
            written += f"\\{_NAMES[found[1]]}" + ("" if power == 1 else f"\\tothe{{{power}}}")
    return written or r"\one"
