"""The names and units in which an operator reads the levels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metrology.units import ZERO_CELSIUS

_ABSOLUTE_ABOVE = 150.0  # kelvin; no bench holds a difference this large
_PREFIXES = {1.0: "", 1e-3: "m", 1e-6: "µ", 1e-9: "n"}
_WORDS = {"t": "T", "t_cold": "T_c", "delta_t": "ΔT", "rf": "RF", "dc": "DC"}


@dataclass(frozen=True)
class Scale:
    unit: str
    factor: float = 1.0
    offset: float = 0.0
    absolute: bool = False
    """A temperature, which shares no chart with a difference of two."""

    def of(self, values: Any) -> Any:
        return (values - self.offset) / self.factor


@dataclass(frozen=True)
class Scales:
    units: Mapping[str, str]
    """The SI unit of each level."""
    celsius: bool

    def of(self, name: str, size: float) -> Scale:
        """For values of about this size."""
        unit = self.units.get(name, "")
        if unit == "K" and size > _ABSOLUTE_ABOVE:
            return Scale("°C", 1.0, ZERO_CELSIUS, True) if self.celsius else Scale("K", 1, 0, True)
        if unit in ("V", "A", "W"):
            factor = next((factor for factor in _PREFIXES if size >= 0.1 * factor), 1.0)
            return Scale(_PREFIXES[factor] + unit, factor)
        return Scale("" if unit == "1" else unit)


def spoken(name: str) -> str:
    """`rf_power` as `RF power`."""
    return _WORDS.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
