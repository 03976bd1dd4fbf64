"""The names and units in which an operator reads the levels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metrology.outputs import Output
from metrology.units import ZERO_CELSIUS

ABSOLUTE_ABOVE = 150.0  # kelvin; no bench holds a difference this large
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


_TEMPERATURES = {
    "K": Scale("K", absolute=True),
    "°C": Scale("°C", 1.0, ZERO_CELSIUS, True),
    "°F": Scale("°F", 5 / 9, ZERO_CELSIUS - 32 * 5 / 9, True),
}


@dataclass(frozen=True)
class Scales:
    units: Mapping[str, str]
    """The SI unit of each level."""
    temperature: str = "K"
    """The unit of those that are no differences."""

    def of(self, name: str, size: float) -> Scale:
        """For values of about this size."""
        unit = self.units.get(name, "")
        if unit == "K" and size > ABSOLUTE_ABOVE:
            return _TEMPERATURES[self.temperature]
        if unit in ("V", "A", "W"):
            factor = next((factor for factor in _PREFIXES if size >= 0.1 * factor), 1.0)
            return Scale(_PREFIXES[factor] + unit, factor)
        suited = Output(name, name, unit).suited_to([size])
        return Scale(suited.shown_unit, 1 / suited.scale)

    def restated(self, title: str) -> str:
        """With its temperatures in this unit, to as many decimals as they had."""

        def convert(found: re.Match[str]) -> str:
            kelvin = float(found[1]) + _TEMPERATURES[found[3]].offset
            if found[3] == "K" and kelvin <= ABSOLUTE_ABOVE:
                return found[0]
            shown = _TEMPERATURES[self.temperature].of(kelvin)
            return f"{shown:z.{len(found[2] or '')}f} {self.temperature}"

        return re.sub(r"(-?\d+(?:\.(\d+))?) (K|°C)(?![\w/])", convert, title)


def spoken(name: str) -> str:
    """`rf_power` as `RF power`."""
    return _WORDS.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
