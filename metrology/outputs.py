"""What a method declares of its results, once: how each is named and shown, and its flags."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, get_args

from metrology.units import ZERO_CELSIUS

Severity = Literal["note", "caution", "doubt", "withhold"]

_POWERS = {"p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_OTHER_SCALES = {
    ("1", "%"): 100.0,
    ("1", "ppm"): 1e6,
    ("1/K", "%/K"): 100.0,
    ("1/K", "ppm/K"): 1e6,
    ("K", "°C"): 1.0,
    ("s", "min"): 1 / 60,
    ("s", "h"): 1 / 3600,
}
# A prefix scales the whole unit only if its first symbol is not raised to a power.
_TAKES_A_PREFIX = re.compile(r"(V|A|Ω|W|Hz|F|H|S|C|J|N|Pa|T|K|m|s)($|[/·])")
_NO_PREFIX_UNASKED = ("K", "K/W")
_NEVER_ENLARGED = ("s", "m")  # nobody reads kiloseconds


@dataclass(frozen=True)
class Output:
    """One result of a method, such as `Output("Resistance", "R", "Ω")`."""

    words: str
    symbol: str
    unit: str = "1"
    """In SI, as values are stored. "1" is a pure number."""
    _: KW_ONLY
    shown: str = ""
    """The unit for people, such as "µV/K", "°C" or "%". By default a prefix suits the values."""
    place: bool = False
    """It says where a point was measured, as a temperature or a frequency does."""
    near: float = 0.0
    """Of a place: how far apart, in SI, two runs' points may be that count as the same.

    Without it, `compare` pairs points of one name that are within 5 % of each other.
    """
    by: str = ""
    """Which way found it, where several outputs are one quantity: "the joint fit"."""
    headline: bool = False
    """The main result. A list of runs shows the first that a run has, or else its first result."""
    detail: bool = False
    """A step on the way to the results. It is stored and reported, but not compared."""

    def __post_init__(self) -> None:
        if not self.unit:
            object.__setattr__(self, "unit", "1")
        _scale(self.unit, self.shown)

    @property
    def scale(self) -> float:
        """From SI to the unit shown. It is all that a difference or an uncertainty needs."""
        return _scale(self.unit, self.shown)

    @property
    def offset(self) -> float:
        """Taken from a value in SI before it is scaled."""
        return ZERO_CELSIUS if self.shown == "°C" else 0.0

    @property
    def shown_unit(self) -> str:
        """Empty for a pure number."""
        unit = self.shown or self.unit
        return "" if unit == "1" else unit

    @property
    def label(self) -> str:
        """Such as `η by the joint fit`."""
        return f"{self.symbol} by {self.by}" if self.by else self.symbol

    @property
    def heading(self) -> str:
        """For a column or an axis: `α, mV/K`."""
        return f"{self.label}, {self.shown_unit}" if self.shown_unit else self.label

    def as_shown(self, value: float) -> float:
        return (value - self.offset) * self.scale

    def suited_to(self, values: Iterable[float]) -> "Output":
        """With the prefix that suits the largest of these values, unless `shown` is given."""
        size = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        if self.shown or self.unit in _NO_PREFIX_UNASKED or not _TAKES_A_PREFIX.match(self.unit):
            return self
        if not size or (size >= 1 and self.unit in _NEVER_ENLARGED):
            return self
        power = 3 * math.floor(math.log10(float(f"{size:.3g}")) / 3)  # 0.9999 mA is 1 mA
        prefix = min(_POWERS, key=lambda prefix: abs(_POWERS[prefix] - power))
        return replace(self, shown=prefix + self.unit)


def _scale(unit: str, shown: str) -> float:
    if shown in ("", unit):
        return 1.0
    if (unit, shown) in _OTHER_SCALES:
        return _OTHER_SCALES[unit, shown]
    prefix = shown[0].replace("u", "µ").replace("μ", "µ")
    if prefix in _POWERS and shown[1:] == unit and _TAKES_A_PREFIX.match(unit):
        return float(f"1e{-_POWERS[prefix]}")
    others = "".join(f" or '{other}'" for si, other in _OTHER_SCALES if si == unit)
    raise ValueError(
        f"an output in '{unit}' cannot be shown in '{shown}': its unit is the SI unit, and "
        f"`shown` is that with a prefix{others}"
    )


@dataclass(frozen=True)
class Flag:
    """Something that a reader should know of a point.

    - `note`: usual, and harmless.
    - `caution`: the values hold, and are compared, but the point is not as it was meant to be.
    - `doubt`: the values may be wrong. Like a caution, it keeps a certificate from being issued.
    - `withhold`: the values must not be used, and are kept apart from the results.
    """

    meaning: str
    """A clause without a full stop."""
    severity: Severity = "doubt"
    defect: bool = False
    """The fault is the device's own, so it fails any specification."""

    def __post_init__(self) -> None:
        if self.severity not in get_args(Severity):
            known = ", ".join(get_args(Severity))
            raise ValueError(f"a flag's severity is one of {known}, not '{self.severity}'")


def flags_of(flags: Mapping[str, Flag], *severities: Severity) -> set[str]:
    return {name for name, flag in flags.items() if flag.severity in severities}


@dataclass(frozen=True)
class Sources:
    """What a method knows of the sources in its budgets. By default none cancels in `compare`."""

    bench: tuple[str, ...] = ()
    """Those that stay the same from run to run while the instruments do."""
    device: tuple[str, ...] = ()
    """Those that stay the same while the device does, too."""
    mounting: tuple[str, ...] = ()
    """Those that stay the same until the device is moved."""
    noise: tuple[str, ...] = ()
    """How the names begin of those that are new at every point."""
    words: Mapping[str, str] = field(default_factory=dict)
    """For people, where a source's name is not enough."""
    stated_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By source, the keys of the bench file's section or of the recipe that stand behind it.

    Unless all of them are written, the source is a default. With no keys it always is.
    """
    overridden_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By source, other keys that together may take the place of those in `stated_by`."""
    measured: tuple[str, ...] = ()
    """Those found from the run's own readings, besides `noise` and any with `scatter` in its name.

    A source that is neither here nor in `stated_by` is stated, as by a data sheet.
    """

    def is_noise(self, source: str) -> bool:
        """A signal's own scatter always is."""
        return source.startswith(self.noise) or source.endswith("_scatter")

    def in_words(self, budget: Mapping[str, float]) -> dict[str, float]:
        return {self.words.get(source, source): share for source, share in budget.items()}
