"""What a method declares that it reads, and the instruments that it reads them from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from drivers.instrument import Instrument
from drivers.roles import Reading
from metrology.accuracy import Accuracy
from sequences.equipment import Equipment
from sequences.interlocks import Limit, LimitKind
from sequences.wiring import Wiring, named_instruments

_KINDS: dict[str, LimitKind] = {"K": "temperature", "A": "current", "V": "voltage", "W": "power"}


class Instruments:
    """A method's instruments by their keys in its wiring, as `rig.meter`, and `rig.wiring`.

    An optional one that the bench lacks is None. One in a nested section is `rig.section_key`.
    """

    def __init__(self, wiring: Wiring, equipment: Equipment) -> None:
        self.wiring: Any = wiring
        self._by_key = {
            "_".join(path): equipment.instrument(name, role)
            for path, name, role in named_instruments(wiring)
        }
        self._last_used: Instrument | None = None

    def __getattr__(self, key: str) -> Any:
        if key in self._by_key:
            self._last_used = self._by_key[key]
            return self._last_used
        if getattr(self.wiring, key, "") is None:
            return None
        raise AttributeError(f"the wiring has no instrument '{key}', but {', '.join(self._by_key)}")


@dataclass(frozen=True)
class Signal:
    """Something to read, such as `Signal("V", lambda rig: rig.meter.read_voltage())`."""

    unit: str
    """In SI."""
    read: Callable[[Instruments], Reading | float | None] | None = None
    """Gives None if this bench cannot read it. With no function, `run.add` records it."""
    _: KW_ONLY
    limit: str | tuple[str, str] | None = None
    """The key in the wiring of its largest size, or the keys of its lowest and highest value."""
    watched: bool = True
    """Read it all the time, for the interlocks and the live page. If not, only `run.read` does."""
    accuracy: Accuracy | None = None
    """For readings that bring none: bare numbers, and those in another program's table."""
    absolute: bool | None = None
    """Of kelvin: whether it is a temperature, or a difference. A table in °C needs to know."""
    headings: tuple[str, ...] = ()
    """What else a table may call it."""

    def take(self, rig: Instruments) -> tuple[Reading | float | None, Instrument | None]:
        """A reading, and the instrument that gave it."""
        rig._last_used = None
        return self.read(rig) if self.read else None, rig._last_used

    @property
    def limit_keys(self) -> tuple[str, ...]:
        return (self.limit,) if isinstance(self.limit, str) else self.limit or ()


def limits_of(signals: Mapping[str, Signal], wiring: Wiring) -> list[Limit]:
    """A key that the bench file may leave out, and does, sets no limit."""
    limits = []
    for name, signal in signals.items():
        stated = [getattr(wiring, key) for key in signal.limit_keys]
        if all(each is None for each in stated):
            continue
        low, high = stated if len(stated) == 2 else (-abs(stated[0]), abs(stated[0]))
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        limits.append(Limit(_KINDS.get(signal.unit, "other"), name, signal.unit, low, high))
    return limits


def value_of(reading: Reading | float) -> float:
    return reading.value if isinstance(reading, Reading) else float(reading)
